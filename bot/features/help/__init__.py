"""`help`. Its pages come from the table in `bot.commands.verbs`, so it has no service of its own.

grammar, values, views
"""
