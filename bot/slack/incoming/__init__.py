"""What comes in from Slack.

listeners        acknowledges each request, over HTTP or `socket_mode`
answering        checks access, runs the command and shows the answer
messages         takes mentions and direct messages as commands
channel_events   hears that a channel was archived, deleted or given another ID
queries          records what has come, since it may come twice and to any replica
"""
