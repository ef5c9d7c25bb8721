"""What `unread` answers with."""

from dataclasses import dataclass
from datetime import datetime

from bot.core.backlog import Abilities, Backlog, Presence, Total
from bot.core.groups import NamedGroup
from bot.core.ids import Conv, User


@dataclass(frozen=True)
class MutedUntil:
    """The longest of the bot's mutes on a conversation."""

    conv: Conv
    ends_at: datetime | None
    actor: str


@dataclass(frozen=True)
class UnreadReport:
    user: User
    name: str
    presence: Presence
    backlog: Backlog
    named: tuple[Conv, ...]
    direct: Abilities
    group: Abilities
    at: datetime
    mutes: tuple[MutedUntil, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.backlog.problems and all(row.count for row in self.backlog.rows)


@dataclass(frozen=True)
class TotalsReport:
    totals: tuple[Total, ...]  # highest first, then the unknown
    caveat: str = ""
    watched: bool = False  # they are the channel's watch list

    @property
    def ok(self) -> bool:
        return not self.caveat and all(total.count for total in self.totals)


@dataclass(frozen=True)
class GroupReport:
    group: NamedGroup
    size: int
    behind: int  # members who have not read to the end
    furthest: tuple[Total, ...]
    unknown: str = ""  # why nobody's position is known, if so
    unplaced: int = 0  # members whose position is not known
