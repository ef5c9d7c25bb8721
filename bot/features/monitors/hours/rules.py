"""Working time."""

from datetime import datetime, timedelta

from bot.core.windows import Window

_WEEK = timedelta(days=7)
_FURTHEST = 20 * _WEEK  # no provider keeps a message that long


def opens_at(hours: Window | None, now: datetime) -> datetime | None:
    """Gives the next opening time, or None during working hours. With no hours, it always is."""
    opening = hours and hours.first_ending_after(now)
    return opening.start if opening and opening.start > now else None


def on_the_clock(hours: Window | None, working_time: timedelta, now: datetime) -> timedelta:
    """Says how long ago a wait must have begun, to have lasted that much working time by now."""
    if not hours:
        return working_time
    left, end = working_time, now
    while now - end < _FURTHEST:
        for opening in reversed(list(hours.openings(end - _WEEK, end))):
            began, ended = max(opening.start, end - _WEEK), min(opening.end, end)
            if ended - began >= left:
                return now - (ended - left)
            left -= ended - began
        end -= _WEEK
    return _FURTHEST
