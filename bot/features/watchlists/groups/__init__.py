"""`watch add group:ID`: a group's members, whoever they are at each check.

service, queries
"""
