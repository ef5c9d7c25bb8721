"""Threshold alerts, and the one rule that decides them."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from bot.core.backlog import Total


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


def decide(count: int | None, threshold: int, *, firing: bool, snoozed: bool) -> Verdict:
    if count is None:
        return Verdict.CHECK_FAILED
    if firing:
        return Verdict.RECOVERED if count <= clearing_level(threshold) else Verdict.STILL_HIGH
    if count <= threshold:
        return Verdict.NOT_OVER
    return Verdict.SNOOZED if snoozed else Verdict.CROSSED


@dataclass(frozen=True)
class AlertRule:
    channel: str
    threshold: int
    every: timedelta
    author: str
    next_run: datetime
    snoozed_until: datetime | None = None


@dataclass(frozen=True)
class AlertSettings:
    rule: AlertRule | None
    firing: int = 0
    watching: bool = True
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class AlertFired:
    post_key: str
    threshold: int
    crossed: tuple[Total, ...]  # highest first
    unchecked: int = 0  # candidates


@dataclass(frozen=True)
class AlertCleared:
    threshold: int
    recovered: tuple[Total, ...]
    still_firing: int


@dataclass(frozen=True)
class AlertHandled:
    actor: str
    snoozed_until: datetime | None = None  # None for a plain acknowledgement
