"""Changes to people's chat state. Each is planned, confirmed if need be, recorded, and then run.

service      confirms a plan and puts it on record; retries what failed
runner       carries a recorded change through, whether new or left by a process that died
summaries    a plan and its outcome, each in a line of text
queries, values, views
mutes/       `mute`, `unmute` and `mutes`, with timers and windows
mark_read/   `read` and `receipt`
undo/        `undo`, and the Stop button
"""
