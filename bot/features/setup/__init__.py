"""`setup`: a channel's watch list, alert, hours and digest, saved together. Also the greeting.

The form itself is in `bot.slack.forms.setup`.
"""
