"""An alert's rule, and the posts that it makes."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum

from bot.core.backlog import Row, Total
from bot.core.ids import Target, User
from bot.features.backlog.waiting.values import Coverage, Wait
from bot.features.monitors.hours.values import WorkingHours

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
    paused: bool = False  # with no end
    paused_until: datetime | None = None
    after_hours: bool = False  # its last check fell outside working hours

    def is_paused(self, now: datetime) -> bool:
        return self.paused or bool(self.paused_until and self.paused_until > now)


@dataclass(frozen=True)
class AlertSettings:
    rule: AlertRule | None
    firing: int = 0
    watching: bool = True
    warnings: tuple[str, ...] = ()
    waits_firing: int = 0
    hours: WorkingHours | None = None


class Ending(StrEnum):
    RECOVERED = "recovered"
    CLOSED = "closed"  # the rule or the watch list changed
    UNKNOWN = "unknown"  # the history of one of its waits went, and no answer was seen


@dataclass(frozen=True)
class OpeningList:
    """What is open when working hours begin, besides what has just crossed a limit."""

    waits: tuple[Wait, ...]  # the longest
    waiting: int
    over: tuple[Total, ...]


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
    lost: tuple[Target, ...] = ()
    # More about the check that raised it.
    coverage: Coverage = field(default_factory=Coverage)
    in_working_time: bool = False
    at_opening: OpeningList | None = None  # if it is the first of a working day
    unlinked: tuple[User, ...] = ()  # whom `notify agent` could not mention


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
    lost: tuple[Wait, ...] = ()
    any_lost: bool = False  # now or earlier


@dataclass(frozen=True)
class AlertHandled:
    actor: str
    snoozed_until: datetime | None = None  # None for a plain acknowledgement
