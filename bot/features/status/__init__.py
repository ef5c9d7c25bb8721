"""`status`, the Home tab, and the figures behind `/readyz` and `/metrics`.

service                  checks the providers, the database and the timers
grammar, values, views
"""
