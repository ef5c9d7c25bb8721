"""Word to an author of a channel that takes no posts."""

from bot.core.commands import ChannelOff
from bot.features.monitors.channels.values import (
    LONGEST_WAIT,
    CannotAnnounce,
    CannotPost,
    ChannelPaused,
)
from bot.views.pieces import WARNING
from bot.views.reply import Bold, Button, Buttons, Line, Mention, Note, Reply, Text, Views, prose

_HOW_TO_RESUME = (
    "It resumes when the channel is unarchived. If it does not, type `digest` or `alert` there."
)


def paused(notice: ChannelPaused) -> Reply:
    why = f", because the channel was {'deleted' if notice.deleted else 'archived'}."

    return [
        Text(
            [
                WARNING,
                Bold("The bot has paused"),
                " your digest or alert in ",
                Mention(notice.channel),
                why,
            ]
        ),
        *([] if notice.deleted else [Note(prose(_HOW_TO_RESUME))]),
        Buttons([Button("Turn off", ChannelOff(notice.channel), style="danger")]),
    ]


def cannot_post(notice: CannotPost) -> Reply:
    return [
        Text(
            [
                WARNING,
                Bold("The bot cannot post"),
                " your digest or alert in ",
                Mention(notice.channel),
            ]
        ),
        Text(prose(notice.cause)),
        Note(
            ["The schedule is kept, and you will not be told this again until a post has worked."]
        ),
    ]


def _cannot_announce(notice: CannotAnnounce) -> Reply:
    what_next = (
        f"The change stands, and is in `audit`. Announcements wait up to {LONGEST_WAIT.days} days "
        "for the channel to be mended. You will not be told this again until one has been posted."
    )
    where: Line = [" your change in the audit channel, ", Mention(notice.channel)]
    return [
        Text([WARNING, Bold("The bot cannot announce"), *where]),
        Text(prose(notice.cause)),
        Note(prose(what_next)),
    ]


VIEWS: Views = {CannotPost: cannot_post, CannotAnnounce: _cannot_announce, ChannelPaused: paused}
