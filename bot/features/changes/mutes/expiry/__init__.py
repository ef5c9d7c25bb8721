"""The end of a timed mute.

service   puts an end on record when it is due, and lifts the mute
timers    works through each provider's queue of due ends
notices   tells authors and the audit channel how it went
queries, values, views
"""
