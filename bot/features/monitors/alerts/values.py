"""Alerts, and the rules that decide them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from bot.core.backlog import Row, Total
from bot.core.ids import Target
from bot.features.backlog.waiting.rules import Wait
from bot.features.monitors.rules import Monitor

REMIND_AFTER = timedelta(minutes=30)


class Verdict(StrEnum):
    CROSSED = "crossed"
    RECOVERED = "recovered"
    STILL_HIGH = "still high"
    NOT_OVER = "not over"
    SNOOZED = "snoozed"
    CHECK_FAILED = "check failed"


def clearing_level(threshold: int) -> int:
    """80% of the threshold. The gap keeps a count near the threshold from flapping."""
    return threshold * 4 // 5


def decide(
    count: int | None, threshold: int, *, firing: bool, snoozed: bool, capped: bool = False
) -> Verdict:
    if count is None:
        return Verdict.CHECK_FAILED
    if capped:
        count = max(count, threshold + 1)
    if firing:
        return Verdict.RECOVERED if count <= clearing_level(threshold) else Verdict.STILL_HIGH
    if count <= threshold:
        return Verdict.NOT_OVER
    return Verdict.SNOOZED if snoozed else Verdict.CROSSED


def review_waits(
    now: Sequence[Wait], raised: Sequence[Wait], unknown: Collection[Target], over: timedelta | None
) -> tuple[list[Wait], list[Wait]]:
    """Those that have newly passed the limit, and those raised earlier that have ended.

    A conversation that was answered and is waiting anew fires only once its old wait has cleared.
    """
    current = {wait.target: wait for wait in now}
    ended = [
        old
        for old in raised
        if old.target not in unknown
        and not (old.target in current and current[old.target].continues(old.newest))
    ]
    firing = {old.target for old in raised}
    return [wait for wait in now if wait.is_over(over) and wait.target not in firing], ended


@dataclass(frozen=True)
class AlertRule:
    channel: str
    threshold: int | None
    every: timedelta
    author: str
    next_run: datetime
    snoozed_until: datetime | None = None
    waiting: timedelta | None = None
    notify: tuple[str, ...] = ()


@dataclass(frozen=True)
class AlertSettings:
    rule: AlertRule | None
    firing: int = 0
    watching: bool = True
    warnings: tuple[str, ...] = ()
    waits_firing: int = 0


class Ending(StrEnum):
    RECOVERED = "recovered"
    CLOSED = "closed"  # the rule or the watch list changed


@dataclass(frozen=True)
class AlertFired:
    post_key: str
    threshold: int
    crossed: tuple[Total, ...]  # highest first
    unchecked: int = 0  # candidates
    senders: tuple[tuple[Row, ...], ...] = ()  # for each of the first of `crossed`
    waits: tuple[Wait, ...] = ()  # longest first
    waiting: timedelta | None = None
    notify: tuple[str, ...] = ()
    # What has happened since it was posted.
    acknowledged_by: str = ""
    snoozed_by: str = ""
    snoozed_until: datetime | None = None
    answered: tuple[Target, ...] = ()
    ending: Ending | None = None


@dataclass(frozen=True)
class AlertRevised:
    """Takes the place of the alert's message."""

    alert: AlertFired


@dataclass(frozen=True)
class AlertReminder:
    notify: tuple[str, ...]


@dataclass(frozen=True)
class AlertCleared:
    threshold: int
    recovered: tuple[Total, ...]
    still_firing: int
    answered: tuple[Wait, ...] = ()


@dataclass(frozen=True)
class AlertHandled:
    actor: str
    snoozed_until: datetime | None = None  # None for a plain acknowledgement


@dataclass(frozen=True)
class LastCheck:
    """What a channel's digest or alert last found."""

    channel: str
    monitor: Monitor
    at: datetime
    threshold: int | None
    over: int
    highest: Total | None
    waiting: timedelta | None
    waits: int  # those over that limit
    longest: Wait | None
    whole: bool  # everyone was checked
