"""Mutes that start later, once or on a schedule. `bot.core.windows` says when one is open.

service   sets a window, and issues an ordinary timed mute each time that it opens
queries, values, views
"""
