"""`alert`: a post as soon as a watched user is over a threshold, or a customer has waited too long.

service       sets the rule, and answers Acknowledge and Snooze
checks        runs one check, if it is working time
posts         builds the alert that a check raises, and queues its recoveries
rules         decides who has crossed a limit, and who has recovered
views         builds an alert's message
follow_ups    queues the edits to that message, and the one reminder
blind_spots   tells the channel what the alert cannot see
grammar, queries, values
"""
