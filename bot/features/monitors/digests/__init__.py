"""`digest`: who has a backlog, now or on a schedule.

service      shows, sets and pauses the schedule
runs         makes one digest
attachment   the whole digest as a CSV file
grammar, queries, values, views
"""
