"""A digest, and its schedule."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from bot.core.backlog import Count, Measure, Presence, Row, Total
from bot.core.ids import User
from bot.features.backlog.waiting.values import Coverage, Wait
from bot.features.monitors.values import TOP_ROWS

TREND_POINTS = 8
CHART_POINTS = 14


@dataclass(frozen=True)
class DigestSchedule:
    channel: str
    schedule: str
    zone: str
    threshold: int
    author: str
    next_run: datetime
    waiting: timedelta | None = None
    paused: bool = False  # with no end
    paused_until: datetime | None = None


@dataclass(frozen=True)
class DigestSettings:
    schedule: DigestSchedule | None
    next_runs: tuple[datetime, ...] = ()
    watching: bool = True
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Run:
    """One digest's headline figures."""

    at: datetime
    over: int
    totals: dict[Measure, int]
    complete: bool  # the provider answered for every user that it was asked about
    sampled: bool = False  # there were more candidates than one run checks

    @property
    def comparable(self) -> bool:
        return self.complete and not self.sampled


@dataclass(frozen=True)
class DigestRow:
    user: User
    count: Count
    trend: tuple[int, ...] = ()  # earlier counts, oldest first
    is_new: bool = False
    name: str = ""
    presence: Presence = Presence.UNKNOWN
    largest: tuple[Row, ...] = ()
    longest: Wait | None = None

    @property
    def change(self) -> int | None:
        return self.count.value - self.trend[-1] if self.trend else None


@dataclass(frozen=True)
class Digest:
    channel: str
    threshold: int
    zone: str
    run: Run
    earlier: tuple[Run, ...]  # oldest first
    over: tuple[DigestRow, ...]  # highest first
    recovered: tuple[Total, ...]
    failed: tuple[Total, ...]
    checked: int
    candidates: int
    was_due: datetime | None = None  # set when the digest is late
    warnings: tuple[str, ...] = ()  # why a backlog may be missing from it
    longest: Wait | None = None  # of the users in its rows, or with `waiting`, of all named users
    waiting: timedelta | None = None
    waits: tuple[Wait, ...] = ()  # the longest of each user who is over that, longest first
    coverage: Coverage = field(default_factory=Coverage)  # of those waits

    @property
    def ok(self) -> bool:
        return not self.failed

    @property
    def overflows(self) -> bool:
        return max(map(len, (self.over, self.recovered, self.failed, self.waits))) > TOP_ROWS
