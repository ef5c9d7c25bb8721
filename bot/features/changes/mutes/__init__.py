"""`mute`, `unmute`, `extend` and `mutes`. A conversation is muted while any mute covers it.

service                   plans mutes and unmutes, and lists those in force
covers                    says which covers a change adds and removes
write_rules               says what that asks of the provider, and what to keep after its reply
rules                     takes one conversation of a change through those two
sending                   applies the rules under each user's lock, and calls the provider
group_settings            reads a whole group's settings in few calls
aftermath                 says how things stand after a change, and tells other authors
repairs                   notices a write that may land after its lock was lost
reminders                 tells authors of mutes that are about to end, or never will
grammar, reason_grammar   read a line, and find the reason in it
queries, values, views
extending/                moves a mute's end
expiry/                   ends timed mutes
windows/                  starts mutes later, once or on a schedule
"""
