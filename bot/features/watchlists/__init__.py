"""`watch`: whom a channel's digest and alert cover.

grammar, service, queries, values, views   users who are watched by name
groups/                                    the members of a group
everyone/                                  whoever the webhooks report
ignored/                                   `ignore`: senders who are not customers
importing/                                 users from a file or a paste
"""
