"""Who is waiting for a user's reply: the one rule, for every provider.

A wait runs from the oldest message from the other side that is not recalled and is newer than the
user's own last message, the bot's last mark-read, and the last "No reply needed".
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from bot.core.backlog import Reading, Total
from bot.core.english import counted
from bot.core.ids import Conv, Target, User

# Both providers keep 7 days by default. Past this, older messages may have been forgotten.
NEAR_EXPIRY = timedelta(days=6)
NAMED_ONLY = (
    "Waits are checked only for the users and groups that this channel watches by name, not for "
    "everyone under `watch add all`."
)


class Message(NamedTuple):
    at: int  # Unix milliseconds
    own: bool
    key: str


@dataclass(frozen=True)
class Page:
    messages: Sequence[Message]  # newest first, without the recalled
    size: int  # with the recalled
    more: bool


@dataclass(frozen=True)
class Wait:
    user: User
    customer: str
    since: datetime
    seconds: int
    messages: int
    at_least: bool  # the walk was cut short, so it may be longer
    newest: int  # the time of its latest message, in Unix milliseconds
    user_name: str = ""
    customer_name: str = ""

    @property
    def target(self) -> Target:
        return Target(self.user, Conv(self.customer))

    def is_over(self, limit: timedelta | None) -> bool:
        return not limit or self.seconds >= limit.total_seconds()

    def continues(self, message_time: int) -> bool:
        """Whether a message that was unanswered then is still part of this wait."""
        return self.at_least or milliseconds(self.since) <= message_time


@dataclass(frozen=True)
class WaitingReport:
    waits: tuple[Wait, ...]  # longest first
    at: datetime
    checked: int  # users
    failed: tuple[Total, ...] = ()
    left_unread: int = 0  # conversations, for a cap, the deadline or a failure
    over: timedelta | None = None
    named: tuple[User, ...] = ()  # none if they are the channel's watch list
    warnings: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return not (self.failed or self.left_unread)


def milliseconds(moment: datetime | None) -> int:
    return round(moment.timestamp() * 1000) if moment else 0


def unanswered(messages: Iterable[Message], after: int) -> tuple[list[Message], bool]:
    """From messages newest first, and whether they reach back to where the wait began."""
    found: list[Message] = []
    for message in messages:
        if message.own or message.at <= after:
            return found, True
        found.append(message)
    return found, False


def wait_in(target: Target, reading: Reading, no_reply_to: int, now: datetime) -> Wait | None:
    seen = (Message(at, False, "") for at in reading.times or ())
    found, is_whole = unanswered(seen, no_reply_to)
    if not found:
        return None
    since = datetime.fromtimestamp(found[-1].at / 1000, UTC)
    seconds = max(0, int((now - since).total_seconds()))
    at_least = reading.count.at_least and (not is_whole or len(found) >= reading.count.value)
    return Wait(target.user, target.conv.id, since, seconds, len(found), at_least, found[0].at)


def longest_first(waits: Iterable[Wait]) -> tuple[Wait, ...]:
    return tuple(sorted(waits, key=lambda wait: (wait.since, wait.target)))


def left_unread(conversations: int) -> str:
    return (
        f"{counted(conversations, 'conversation')} could not be read this time, so a wait may be "
        "missing. What was read is remembered, and the next check goes further."
    )
