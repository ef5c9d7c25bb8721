"""What a channel has set up to watch by itself, and whether that is working.

digests/    `digest`: a post on a schedule
alerts/     `alert`: a post as soon as a limit is passed
hours/      `hours`: when a channel works, and so when its alert speaks
channels/   channels that refuse posts, close or get a new ID
rules       when a channel is told what its digest or alert cannot see
queries     those concerns, and each monitor's last check
values
"""
