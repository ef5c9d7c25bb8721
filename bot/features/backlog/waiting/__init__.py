"""`waiting`: the customers who await a reply.

rules                    decides whether a conversation is waiting, and since when
search                   reads the conversations that the rule is applied to
service                  `waiting`, and the No reply needed button
queries                  stores No reply needed
grammar, values, views
"""
