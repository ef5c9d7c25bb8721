"""`noisy`: the busiest groups of some users, and who is writing in them.

search                   finds the users' active groups, and reads each one once
rules                    makes a rate and top senders of a group's messages, and ranks the groups
service                  `noisy`: whose groups to look at, and the names and sizes of the busiest
grammar, values, views
"""
