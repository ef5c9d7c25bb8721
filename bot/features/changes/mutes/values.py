"""The covers that the bot holds, and the lists and reminders of them."""

from dataclasses import dataclass, field
from datetime import datetime

from bot.core.changes import NOTIFY
from bot.core.groups import NamedGroup
from bot.core.ids import Group, Target, User
from bot.features.changes.mutes.windows.values import WindowRule
from bot.features.changes.values import MuteRow


@dataclass(frozen=True)
class Cover:
    """One mute's claim on one conversation."""

    change_id: int
    ends_at: datetime | None = None
    # These two are facts about the conversation, so all of its covers agree on them.
    restore_to: str = NOTIFY
    confirmed: bool = True  # false until the provider has been heard to agree
    origin: int | None = None  # for an extension, the mute that it began as
    author: str = field(default="", compare=False)
    window_id: int | None = field(default=None, compare=False)

    def is_of(self, change_id: int) -> bool:
        return change_id in (self.change_id, self.origin)

    def is_typed_by(self, actor: str) -> bool:
        return self.author == actor and not self.window_id

    def has_run_out(self, now: datetime) -> bool:
        return bool(self.ends_at and self.ends_at <= now)


Covers = tuple[Cover, ...]  # of one conversation, oldest first


@dataclass(frozen=True)
class Before:
    """What a change took away from a conversation, which is what undo brings back.

    `muted` with no covers is the user's own mute.
    """

    muted: bool
    hold: Cover | None = None  # as rows from before format 0010 have it
    covers: Covers = ()

    @property
    def removed(self) -> Covers:
        return (self.hold,) if self.hold else self.covers


@dataclass(frozen=True)
class MuteLifted:
    """Tells an author that someone else has ended their mute."""

    change_id: int
    actor: str
    reason: str
    theirs: tuple[int, ...]
    group: NamedGroup | None
    count: int
    examples: tuple[Target, ...]


@dataclass(frozen=True)
class Running:
    change_id: int
    actor: str
    summary: str
    left: int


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
    running: tuple[Running, ...] = ()
