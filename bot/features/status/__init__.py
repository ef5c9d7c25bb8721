"""`status`, the Home tab, and the figures behind `/readyz` and `/metrics`.

service                  checks the providers, Slack, the database, timers and posts
grammar, values, views
"""
