"""A conversation's history, without its text, and which of it is unanswered."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

# Both providers keep 7 days by default. Past this, older messages may have been forgotten.
NEAR_EXPIRY = timedelta(days=6)


class Message(NamedTuple):
    at: int  # Unix milliseconds
    own: bool
    key: str


@dataclass(frozen=True)
class Page:
    messages: Sequence[Message]  # newest first, without the recalled
    size: int  # with the recalled
    more: bool


def milliseconds(moment: datetime | None) -> int:
    return round(moment.timestamp() * 1000) if moment else 0


def unanswered(messages: Iterable[Message], after: int) -> tuple[list[Message], bool]:
    """Picks the unanswered from messages that are newest first, and says whether they reach back to
    where the wait began.
    """
    found: list[Message] = []
    for message in messages:
        if message.own or message.at <= after:
            return found, True
        found.append(message)
    return found, False
