"""Who is waiting for a user's reply: the one rule, for every provider.

A wait runs from the oldest message from the other side that is not recalled and is newer than the
user's own last message, the bot's last mark-read, and the last "No reply needed".
"""

from collections.abc import Iterable
from datetime import UTC, datetime

from bot.core import messages
from bot.core.backlog import Reading
from bot.core.english import counted
from bot.core.ids import Target
from bot.core.messages import Message
from bot.features.backlog.waiting.values import Wait

NAMED_ONLY = (
    "Waits are checked only for the users and groups that this channel watches by name, not for "
    "everyone under `watch add all`."
)


def wait_in(target: Target, reading: Reading, no_reply_to: int, now: datetime) -> Wait | None:
    seen = (Message(at, False, "") for at in reading.times or ())
    found, is_whole = messages.unanswered(seen, no_reply_to)
    if not found:
        return None
    since = datetime.fromtimestamp(found[-1].at / 1000, UTC)
    seconds = max(0, int((now - since).total_seconds()))
    at_least = reading.count.at_least and (not is_whole or len(found) >= reading.count.value)
    return Wait(
        user=target.user,
        customer=target.conv.id,
        since=since,
        seconds=seconds,
        messages=len(found),
        at_least=at_least,
        newest=found[0].at,
    )


def longest_first(waits: Iterable[Wait]) -> tuple[Wait, ...]:
    return tuple(sorted(waits, key=lambda wait: (wait.since, wait.target)))


def left_unread(conversations: int) -> str:
    return (
        f"{counted(conversations, 'conversation')} could not be read this time, so a wait may be "
        "missing. What was read is remembered, and the next check goes further."
    )
