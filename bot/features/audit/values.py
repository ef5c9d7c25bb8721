"""The audit trail's entries, and a page of them."""

from dataclasses import dataclass
from datetime import datetime

from bot.core.changes import Action
from bot.core.commands import Audit
from bot.core.ids import User


@dataclass(frozen=True)
class AuditEntry:
    id: int
    at: datetime
    actor: str
    channel: str | None
    action: str
    summary: str
    reason: str
    outcome: str
    permanent: bool = False  # a change or a setting, rather than a look-up or a refusal

    @property
    def is_change(self) -> bool:
        return self.permanent and self.action in tuple(Action)

    @property
    def is_look_up(self) -> bool:
        return not self.permanent and self.outcome in ("ok", "partial")


@dataclass(frozen=True)
class AuditReport:
    user: User | None
    entries: tuple[AuditEntry, ...]
    more: bool
    asked: Audit | None = None
