"""Everything that knows Slack.

incoming/     commands, clicks, messages and events
outgoing/     replies and posts
forms/        the two modals
access        who may do what, and where
directory     what Slack says about people and channels
api, pacing   the Web API, inside its rate limits
token_check   whether Slack takes the token, for `status`
manifest      the app's manifest
"""
