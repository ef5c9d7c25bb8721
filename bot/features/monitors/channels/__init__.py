"""Channels that refuse posts, are archived or deleted, or get a new ID.

service   pauses and resumes their monitors, and tells the authors
queries, values, views
"""
