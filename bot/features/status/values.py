"""What `status` and the Home tab show."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from bot import __version__
from bot.core.results import Check, Notice
from bot.features.audit.values import AuditReport
from bot.features.backlog.values import LastCheck
from bot.features.backlog.waiting.values import WaitingReport
from bot.features.changes.mutes.values import MutesReport
from bot.features.monitors.digests.values import DigestSchedule


@dataclass(frozen=True)
class StatusReport:
    checks: tuple[Check, ...]
    warnings: tuple[str, ...] = ()
    version: str = __version__

    @property
    def ok(self) -> bool:
        return all(check.ok for check in self.checks)


@dataclass(frozen=True)
class Overview:
    mutes: MutesReport
    digests: tuple[DigestSchedule, ...]
    changes: AuditReport
    status: StatusReport
    checks: tuple[LastCheck, ...] | None = ()  # None if the viewer's channels are not known
    own_waits: WaitingReport | Notice | None = None  # of a viewer who is linked


class JobKind(StrEnum):
    ALERT = "alert"
    DIGEST = "digest"
    WINDOW = "window"
    TIMER = "timer"
    CHANGE = "change"


@dataclass(frozen=True)
class Overdue:
    kind: JobKind
    subject: str  # a monitor's channel, or else an audit entry's ID
    due_at: datetime
    owner: str  # the channel or the person that relies on it
    usual: timedelta = timedelta()  # how long it may take for its size alone


@dataclass(frozen=True)
class Noticed:
    kind: JobKind
    subject: str
    due_at: datetime
    noticed_at: datetime
    told: bool = False
