"""What `noisy` answers with."""

from dataclasses import dataclass
from datetime import datetime

from bot.core.backlog import Total
from bot.core.ids import Group, User

MINUTES = 10  # how far back it looks


@dataclass(frozen=True)
class Sender:
    user: User
    messages: int
    name: str = ""


@dataclass(frozen=True)
class BusyGroup:
    group: Group
    name: str
    messages: int
    per_minute: float
    at_least: bool  # the read was capped, so every count here may be higher
    since: datetime | None  # the oldest message counted
    senders: tuple[Sender, ...]  # those who wrote most
    size: int | None = None  # None is unknown


@dataclass(frozen=True)
class FailedGroup:
    group: Group
    name: str
    problem: str


@dataclass(frozen=True)
class NoisyReport:
    groups: tuple[BusyGroup, ...]  # the busiest few, in order
    active: int  # all that were found to have messages
    at: datetime
    checked: int  # users
    failed: tuple[Total, ...] = ()
    failed_groups: tuple[FailedGroup, ...] = ()
    warnings: tuple[str, ...] = ()  # about parts of the watch list that were not covered
    named: tuple[User, ...] = ()
    group: Group | None = None  # if one was asked about. With neither, it is the watch list.
    minutes: int = MINUTES

    @property
    def ok(self) -> bool:
        return not (self.failed or self.failed_groups or self.warnings)
