"""What `hours` answers with."""

from dataclasses import dataclass
from datetime import datetime

from bot.core.windows import Window


@dataclass(frozen=True)
class WorkingHours:
    hours: Window | None
    opens_at: datetime | None = None  # if it is outside them now
    has_an_alert: bool = False
    replaced: Window | None = None  # the hours that these have just taken the place of
