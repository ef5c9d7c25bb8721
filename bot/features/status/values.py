"""What `status` and the Home tab show."""

from dataclasses import dataclass

from bot import __version__
from bot.core.results import Check
from bot.features.audit.values import AuditReport
from bot.features.backlog.values import LastCheck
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
