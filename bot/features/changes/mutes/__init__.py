"""`mute`, `unmute` and `mutes`. The bot keeps a hold on each conversation that it has muted.

service                   plans mutes, unmutes and extensions, and lists those in force
rules                     decides each conversation of a change, in the light of earlier ones
write_rules               decides one write to the provider, and what to hold after its reply
sending                   applies those rules under each user's lock, and calls the provider
group_settings            reads a whole group's settings in few calls
repairs                   notices a write that may land after its lock was lost
reminders                 tells authors of mutes that are about to end, or never will
grammar, reason_grammar   read a line, and find the reason in it
queries, values, views
expiry/                   ends timed mutes
windows/                  starts mutes later, once or on a schedule
"""
