"""`unread`: counts for one user's conversations, for several users, or for a group's members.

grammar, service, values, views
"""
