"""What goes out to Slack.

surfaces           the places where an answer can be shown
reply_routing      which of them a click or a form is answered on
progress           progress messages for a slow command
outbox_sender      sends digests, alerts and notices from the outbox, with its `queries`
setbacks           whether a post that did not go waits or is dropped, and who is told
blocks, markup     a reply as Block Kit and mrkdwn
display_names      names in place of mentions, which would notify
deployment_label   this deployment's label and command names
"""
