"""The database, which is the only state. Each feature keeps its own queries.

database, sql, tables                 connections, pieces of SQL, and every table
locks, file_locks, postgres_locks     locks that hold across processes
schema, replicas, migrations/         upgrades, and waiting for older replicas
address, connecting, privileges       reaching PostgreSQL, and saying why that fails
sessions, tls                         following a fail-over; certificates
copying, pruning                      `db copy`, and how long rows are kept
audit, outbox, estimates, apps        the rows that several features write
"""
