"""A group, and its members as its provider lists them."""

from dataclasses import dataclass
from typing import NamedTuple

from bot.core.ids import Conv, Group, Target, User


class Member(NamedTuple):
    id: str
    setting: str | None = None  # see `bot.core.changes`; None where the provider does not say
    behind: int | None = None  # messages after their read position


@dataclass(frozen=True)
class Roster:
    name: str
    size: int
    members: tuple[Member, ...] | None  # None if there are more than were asked for


@dataclass(frozen=True)
class NamedGroup:
    group: Group
    name: str = ""
    spared: tuple[str, ...] = ()  # the IDs of members whom a change leaves out

    def targets(self, roster: Roster) -> list[Target]:
        conv = Conv(self.group.id, is_group=True)
        spared = set(self.spared)
        ids = (each.id for each in roster.members or () if each.id not in spared)
        return [Target(User(self.group.provider, id_), conv) for id_ in ids]
