"""A window that has been set, and the posts about it."""

from dataclasses import dataclass, replace
from datetime import datetime

from bot.core.windows import Opening
from bot.features.changes.values import EXAMPLES, Plan


@dataclass(frozen=True)
class WindowRule:
    id: int
    at: datetime
    actor: str
    channel: str | None
    plan: Plan  # for a group, with no items
    next: Opening
    size: int = 0  # how many items the plan had, if it has been made brief
    beside: tuple["WindowRule", ...] = ()  # when it is set: earlier ones for the same people

    def brief(self) -> "WindowRule":
        plan = replace(self.plan, items=self.plan.items[:EXAMPLES])
        return replace(self, plan=plan, size=len(self.plan.items))


@dataclass(frozen=True)
class WindowMissed:
    rule: WindowRule
    cause: str
    following: Opening | None = None
    trying: bool = False  # it is still open


@dataclass(frozen=True)
class WindowCancelled:
    rule: WindowRule
    actor: str
