"""An alert's rule, and the posts that it makes."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from bot.core.backlog import Row, Total
from bot.core.ids import Target
from bot.features.backlog.waiting.values import Wait

REMIND_AFTER = timedelta(minutes=30)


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
    unchecked: int = 0  # users whom the webhooks report, and there was no time to check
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
    """An edit that takes the place of an alert's message."""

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
