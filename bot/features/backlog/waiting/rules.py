"""Who is waiting for a user's reply: the one rule, for every provider.

A wait runs from the oldest message from the other side that is not recalled, and is newer than the
user's last answer, the bot's last mark-read, and the last "No reply needed". `bot.core.messages`
says what an answer is. "Nobody is waiting" needs evidence, so this also words what was not seen.
"""

from collections.abc import Iterable
from datetime import UTC, datetime

from bot.core import messages
from bot.core.backlog import Reading
from bot.core.english import counted
from bot.core.ids import Target
from bot.core.messages import Message
from bot.features.backlog.waiting.values import Coverage, Wait

_INSTANT_SECONDS = 3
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
        answered=max(reading.settled or 0, no_reply_to),
    )


def is_a_robot(user_id: str) -> bool:
    return user_id.startswith("@RBT#")


def hidden_since(reading: Reading, no_reply_to: int) -> int | None:
    """Gives when a wait would have begun, had a reply that looks automatic not ended it."""
    asked_at, seconds = reading.last_reply or (0, 0)
    return asked_at if asked_at > no_reply_to and seconds <= _INSTANT_SECONDS else None


def longest_first(waits: Iterable[Wait]) -> tuple[Wait, ...]:
    return tuple(sorted(waits, key=lambda wait: (wait.since, wait.target)))


def left_unread(conversations: int) -> str:
    return (
        f"{counted(conversations, 'conversation')} could not be read this time, so a wait may be "
        "missing. What was read is remembered, and the next check goes further."
    )


def gaps(coverage: Coverage) -> str:
    """Says in a few words, for a headline, why a wait may be missing."""
    found = (
        (coverage.failed, "user", "not checked"),
        (coverage.unread, "conversation", "not read"),
        (coverage.full, "user", "with a full list"),
        (coverage.lost, "wait", "closed as unknown"),
        (coverage.instant, "conversation", "ending in an instant reply"),
    )
    return ", ".join(f"{counted(count, noun)} {words}" for count, noun, words in found if count)


def full_lists(users: int) -> str:
    return (
        f"For {counted(users, 'user')}, the provider's list of conversations is full. An older "
        "wait that the bot has never seen may be missing."
    )


def instant_replies(conversations: int) -> str:
    return (
        f"In {counted(conversations, 'conversation')}, the last reply came within "
        f"{_INSTANT_SECONDS} seconds, and counts as an answer. If your app sends such replies by "
        f"itself, set `BOT_AUTO_REPLY_SECONDS={_INSTANT_SECONDS}`."
    )


def explained(coverage: Coverage) -> list[str]:
    lost = (
        f"The history of {counted(coverage.lost, 'wait')} has expired or been deleted in the last "
        "day, and the bot saw no answer."
    )
    found = (
        (coverage.unread, left_unread(coverage.unread)),
        (coverage.full, full_lists(coverage.full)),
        (coverage.lost, lost),
        (coverage.instant, instant_replies(coverage.instant)),
    )
    return [sentence for count, sentence in found if count]
