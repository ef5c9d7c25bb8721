"""`audit` and `unreadbot audit export`. Features write to the trail through `bot.store.audit`.

grammar, service, queries, views, values   a page of the trail, and the export
rules                                      which entries share a line, and how one is worded
"""
