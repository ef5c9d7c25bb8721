"""`link`: which chat ID a person in Slack has, for `me`, `notify agent` and the Home tab.

A link grants no right, so anyone may make their own.
"""
