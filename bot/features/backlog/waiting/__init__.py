"""`waiting`: the customers who await a reply.

rules                    decides whether a conversation is waiting, and since when
search                   finds many users' waits, and checks a customer's side of one
conversations            reads one user's conversations, and applies the rule to them
findings                 what a search found, and what it could not see
service                  `waiting`, and the No reply needed button
queries                  stores No reply needed
grammar, values, views
"""
