"""A channel's ignored senders."""

from collections.abc import Sequence
from dataclasses import replace

from bot.core.commands import Ignore
from bot.core.ids import Group, User
from bot.features.watchlists.ignored.values import Ignored
from bot.views import pieces
from bot.views.csv_text import BYTE_ORDER_MARK, csv_line
from bot.views.reply import (
    Answer,
    Bold,
    Button,
    Buttons,
    Code,
    Entry,
    File,
    Line,
    Note,
    Reply,
    Text,
    Views,
    prose,
)

_NAMED = 40
MEANING = "Their waits are left out of this channel's answers, digest and alert. Counts are not."


def _named(users: Sequence[User], groups: Sequence[Group]) -> Line:
    members: list[Line] = [["the members of ", Code(str(group))] for group in groups]
    return pieces.some([*members, *([Code(str(user))] for user in users)], _NAMED)


def _namesakes(found: Ignored, change: Ignore) -> Reply:
    if not found.namesakes:
        return []
    still, label = ("ignored", "Stop ignoring") if change.remove else ("counted", "Ignore")
    words = [pieces.WARNING, f"Still {still}, on another provider: ", *_named(found.namesakes, [])]
    return [
        Entry(words, [Button(f"{label} there too", Ignore(found.namesakes, None, change.remove))])
    ]


def _ignored(found: Ignored) -> Reply:
    if change := found.change:
        if not (change.users or change.group):
            was = "were not being ignored" if change.remove else "were being ignored already"
            return [Text(prose(f"They {was}, so nothing was changed. `ignore` lists who is."))]
        named = _named(change.users, list(filter(None, [change.group])))
        undo = Button("Undo", replace(change, remove=not change.remove), Answer.REPLACE)
        headline = Bold("No longer ignoring" if change.remove else "Ignoring")
        meaning: Reply = [] if change.remove else [Note([MEANING])]
        return [
            Text([headline, " ", *named]),
            *_namesakes(found, change),
            *meaning,
            Buttons([undo]),
        ]
    if not (found.users or found.groups):
        return [Text(prose("This channel ignores nobody. To leave out a spammer: `ignore USER`."))]
    reply: Reply = [Text([Bold("Ignoring"), " ", *_named(found.users, found.groups)])]
    if len(found.users) + len(found.groups) > _NAMED:
        rows = [("provider", "user_id"), *found.users]
        reply.append(File("ignored.csv", BYTE_ORDER_MARK + "".join(map(csv_line, rows))))
    return reply


VIEWS: Views = {Ignored: _ignored}
