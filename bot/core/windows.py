"""A mute that is to start later, once or again and again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from bot.core.schedules import parse_schedule, zone_name

_DAY = timedelta(days=1)
_OVER_A_WEEK = timedelta(days=9)
_MOST_CLOCK_CHANGE = timedelta(hours=2)


class Opening(NamedTuple):
    start: datetime
    end: datetime


@dataclass(frozen=True)
class Window:
    """A window has either `once`, or the other fields."""

    once: Opening | None = None
    days: str = ""  # as a schedule names them: the days on which it starts
    start: time = time()
    end: time = time()
    zone: str = "UTC"
    outside: bool = False  # it is open at all other times instead

    def first_ending_after(self, moment: datetime) -> Opening | None:
        """Gives the next opening, which may be open already."""
        if self.once:
            return self.once if self.once.end > moment else None
        if self.outside:
            return self._gap_ending_after(moment)
        opening = self._starting_after(moment - _DAY - _MOST_CLOCK_CHANGE)
        while opening.end <= moment:
            opening = self._starting_after(opening.start)
        return opening

    def openings(self, start: datetime, end: datetime) -> Iterator[Opening]:
        """Gives those that overlap the span, in order."""
        while (opening := self.first_ending_after(start)) and opening.start < end:
            yield opening
            start = opening.end

    def _gap_ending_after(self, moment: datetime) -> Opening | None:
        around = replace(self, outside=False).openings(moment - _OVER_A_WEEK, moment + _OVER_A_WEEK)
        gaps = (Opening(one.end, other.start) for one, other in pairwise(around))
        return next((gap for gap in gaps if gap.end > max(gap.start, moment)), None)

    def _starting_after(self, moment: datetime) -> Opening:
        """Clock changes are handled as in a digest's schedule."""
        start = parse_schedule(f"{self.days} {self.start:%H:%M}").next_after(moment, self.zone)
        end = parse_schedule(f"daily {self.end:%H:%M}").next_after(start, self.zone)
        usual = (_since_midnight(self.end) - _since_midnight(self.start)) % _DAY or _DAY
        # If the clocks skip both of its times, the next such end is a day away.
        return Opening(start, end if end - start <= usual + _MOST_CLOCK_CHANGE else start + usual)


def _since_midnight(clock: time) -> timedelta:
    return timedelta(hours=clock.hour, minutes=clock.minute)


def written_window(window: Window) -> str:
    if window.once:
        return "from {:%Y-%m-%d %H:%M} until {:%Y-%m-%d %H:%M} UTC".format(*window.once)
    end = "24:00" if window.end == window.start else f"{window.end:%H:%M}"
    outside = "outside " if window.outside else ""
    return f"{outside}{window.days} {window.start:%H:%M}-{end} {zone_name(window.zone)}"
