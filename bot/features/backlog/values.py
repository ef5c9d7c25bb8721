"""What a sweep found, as it is kept for the Home tab."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum

from bot.core.backlog import Total
from bot.features.backlog.waiting.values import Coverage, Wait


class Monitor(StrEnum):
    ALERT = "alert"
    DIGEST = "digest"


@dataclass(frozen=True)
class LastCheck:
    """What a channel's digest or alert last found."""

    channel: str
    monitor: Monitor
    at: datetime
    threshold: int | None
    over: int
    highest: Total | None
    waiting: timedelta | None
    waits: int  # those over that limit
    longest: Wait | None
    whole: bool  # everyone was checked
    took: timedelta = timedelta()
    coverage: Coverage = field(default_factory=Coverage)  # of the waits
