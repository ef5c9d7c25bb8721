"""Unread counts, as the providers give them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum

from bot.core.ids import Conv, User


class Measure(StrEnum):
    """What a number counts. Numbers of different measures are never added together."""

    UNREAD = "unread"
    APPROXIMATE = "approximate"
    UNANSWERED = "unanswered"


class Presence(StrEnum):
    ONLINE = "online"
    PUSH_ONLY = "reachable by push"
    OFFLINE = "offline"
    UNKNOWN = "online state unknown"


@dataclass(frozen=True)
class Count:
    value: int
    measure: Measure
    at_least: bool = False
    capped: bool = False  # the provider stopped counting, so it could be over any threshold

    def is_over(self, threshold: int) -> bool:
        return self.capped or self.value > threshold


@dataclass(frozen=True)
class Row:
    conv: Conv
    count: Count | None  # None is unknown, and `problem` says why
    name: str = ""
    problem: str = ""
    muted: bool | None = None  # None where neither the provider nor the bot knows


def with_caps(total: Count, rows: Iterable[Row]) -> Count:
    """A total is capped if one of its conversations is."""
    capped = any(row.count and row.count.capped for row in rows)
    return replace(total, at_least=True, capped=True) if capped else total


@dataclass(frozen=True)
class Reading:
    """One conversation's unanswered messages, good for as long as its `version` stands."""

    version: int
    count: Count
    at: datetime
    times: tuple[int, ...] | None = None  # of those messages, newest first, in Unix milliseconds
    # Up to when the other side's messages are seen to be answered, or with no `times`, recalled.
    # None in what earlier releases stored, by other rules.
    settled: int | None = None
    last_reply: tuple[int, int] | None = None  # see `bot.core.messages.Unanswered`
    lost: bool = False  # a wait has gone from the history, and no answer was seen


@dataclass(frozen=True)
class Backlog:
    total: Count | None  # one-to-one conversations only
    rows: tuple[Row, ...] = ()  # highest first
    remainder: int = 0  # the part of the total that no row accounts for
    left_out: int = 0  # conversations that were not read
    problems: tuple[str, ...] = ()


def ranked(rows: list[Row]) -> tuple[Row, ...]:
    """Sorts the highest rows first, then the unknown, then the empty."""
    return tuple(sorted(rows, key=lambda row: (-row.count.value if row.count else -0.5, row.conv)))


@dataclass(frozen=True)
class Abilities:
    """What a provider can do to one kind of conversation."""

    mute: bool
    read: bool
    receipt: bool


@dataclass(frozen=True)
class Total:
    user: User
    count: Count | None
    problem: str = ""
    name: str = ""


def highest_first(totals: list[Total]) -> tuple[Total, ...]:
    return tuple(sorted(totals, key=lambda t: (-t.count.value if t.count else 1, t.user)))
