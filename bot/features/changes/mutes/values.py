"""The mutes that the bot holds, and the lists and reminders of them."""

from dataclasses import dataclass
from datetime import datetime

from bot.core.changes import NOTIFY
from bot.core.ids import Group, Target, User
from bot.features.changes.mutes.windows.values import WindowRule
from bot.features.changes.values import MuteRow


@dataclass(frozen=True)
class Hold:
    change_id: int
    ends_at: datetime | None = None
    restore_to: str = NOTIFY
    confirmed: bool = True  # false until the provider has been heard to agree


@dataclass(frozen=True)
class Before:
    """How a conversation stood before a change, which is what undo brings back."""

    muted: bool
    hold: Hold | None = None


@dataclass(frozen=True)
class EndingSoon:
    row: MuteRow


@dataclass(frozen=True)
class StillMuted:
    rows: tuple[MuteRow, ...]
    total: int


@dataclass(frozen=True)
class MuteInForce:
    target: Target
    change_id: int
    actor: str
    reason: str
    ends_at: datetime | None
    confirmed: bool


@dataclass(frozen=True)
class MutesReport:
    user: User | None
    mutes: tuple[MuteInForce, ...]
    offset: int
    total: int
    group: Group | None = None
    rows: tuple[MuteRow, ...] = ()
    windows: tuple[WindowRule, ...] = ()
    more: bool = False
