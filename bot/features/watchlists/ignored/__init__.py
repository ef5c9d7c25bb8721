"""`ignore`: the senders who are not customers in a channel, such as spammers and colleagues.

grammar, queries, service, values, views
"""
