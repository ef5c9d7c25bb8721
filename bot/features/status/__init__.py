"""`status`, the Home tab, and the figures behind `/readyz` and `/metrics`.

service                  checks the providers, Slack, the database, timers and posts
late_jobs, queries       the one check that each job has succeeded when it should have
grammar, values, views
"""
