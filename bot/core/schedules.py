"""When a digest is due.

Clock times follow cron across daylight saving: a time that happens twice runs once, and a time
that is skipped runs when the gap ends.
"""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

from bot.core import clock
from bot.core.durations import format_duration, is_duration, parse_duration
from bot.core.english import quoted
from bot.core.errors import UsageError

_FORMS = (
    "Write it like `hourly`, `every 15m`, `daily 9am`, `weekdays 09:00,17:30`, `mon,thu 10:00` "
    'or `"0 9 * * 1-5"`.'
)
_WEEK = ("sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday")
_DAY_SETS = {"daily": "*", "weekdays": "1-5", "weekends": "0,6"}
_TIME = re.compile(r"([0-9]{1,2})(?::([0-9]{2}))?(am|pm)?")
LATE_AFTER = timedelta(minutes=1)


@dataclass(frozen=True)
class Schedule:
    text: str  # in a form that `parse_schedule` reads back
    crons: tuple[str, ...] = ()
    interval: timedelta | None = None

    def next_after(self, moment: datetime, zone: str) -> datetime:
        local = moment.astimezone(ZoneInfo(zone))
        if self.interval:
            # Counted from midnight in standard time, so the gaps stay even all year.
            offset = (local.utcoffset() or timedelta()) - (local.dst() or timedelta())
            origin = clock.from_unix(0) - offset
            return origin + ((moment - origin) // self.interval + 1) * self.interval
        return min(_next_cron_time(cron, local) for cron in self.crons)

    def upcoming(self, moment: datetime, zone: str, count: int) -> list[datetime]:
        return [moment := self.next_after(moment, zone) for _ in range(count)]


def pace_warnings(interval: timedelta | None) -> list[str]:
    if not interval or interval >= timedelta(minutes=1):
        return []
    return [
        f"Every {format_duration(interval)} is more often than once a minute. Each run uses rate "
        "limits that your app shares, and may post here. `every 5m` suits most channels."
    ]


def _next_cron_time(cron: str, local: datetime) -> datetime:
    # Inside a repeated hour, the first match can be that hour's earlier pass.
    matches = (match.astimezone(UTC) for match in CronSim(cron, local))
    return next(match for match in matches if match > local.astimezone(UTC))


def parse_schedule(text: str) -> Schedule:
    text = " ".join(text.lower().split())
    if text == "hourly":
        return Schedule(text, crons=("0 * * * *",))
    if text.startswith("every ") and is_duration(length := text.removeprefix("every ")):
        if interval := parse_duration(length):
            return Schedule(f"every {format_duration(interval)}", interval=interval)
    elif re.match(r"[0-9*]", text) and len(text.split()) == 5:
        return Schedule(text, crons=(_checked_cron(text),))
    elif by_day := _days_and_times(text):
        return by_day
    raise UsageError(f"{quoted(text)} is not a schedule. {_FORMS}")


def on_the_days_of(earlier: str, daily: str) -> str:
    """Puts a daily schedule's times on the days that the earlier one names, if it names any."""
    days, *cron = earlier.split(" ")
    if len(cron) != 4:
        return daily.replace("daily", days) if days in _DAY_SETS or _weekdays(days) else daily
    if cron[1:3] == ["*", "*"] and re.fullmatch(r"[\w,*-]+", cron[3]):
        week = CronSim(earlier, clock.from_unix(0)).weekdays
        names = ",".join(_WEEK[n % 7][:3] for n in range(1, 8) if n % 7 in week or n in week)
        sets = {"mon,tue,wed,thu,fri": "weekdays", "sat,sun": "weekends"}
        return daily if cron[3] == "*" else daily.replace("daily", sets.get(names, names))
    times = parse_schedule(daily).crons
    if len(times) > 1:
        raise UsageError(
            f"Several times do not fit the days of {quoted(earlier)}. Give a cron line."
        )
    return " ".join([*times[0].split()[:2], *cron[1:]])


def _checked_cron(text: str) -> str:
    try:
        next(CronSim(text, clock.from_unix(0)))
    except (CronSimError, ValueError, StopIteration) as error:
        cause = str(error).lower() or "it never comes round"
        raise UsageError(f"{quoted(text)} is not a usable cron line: {cause}.") from None
    return text


def _days_and_times(text: str) -> Schedule | None:
    tight = re.sub(r" (?=[ap]m\b)", "", re.sub(r" ?, ?", ",", text)).replace(" at ", " ")
    days, _, times = tight.partition(" ")
    weekdays = _DAY_SETS.get(days) or _weekdays(days)
    if not weekdays or not times:
        return None
    moments = sorted({_time_of_day(time) for time in times.split(",")})
    return Schedule(
        f"{days} {','.join(f'{hour:02}:{minute:02}' for hour, minute in moments)}",
        crons=tuple(f"{minute} {hour} * * {weekdays}" for hour, minute in moments),
    )


def _weekdays(text: str) -> str | None:
    numbers: set[int] = set()
    for part in text.split(","):
        ends = [
            next((n for n, day in enumerate(_WEEK) if len(name) > 2 and day.startswith(name)), -1)
            for name in part.split("-", 1)
        ]
        if -1 in ends:
            return None
        numbers.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return ",".join(map(str, sorted(numbers)))


def _time_of_day(text: str) -> tuple[int, int]:
    match = _TIME.fullmatch(text)
    if match and (match[2] or match[3]):
        hour, minute, half = int(match[1]), int(match[2] or 0), match[3]
        if minute < 60 and (1 <= hour <= 12 if half else hour < 24):
            if half:
                hour = hour % 12 + (12 if half == "pm" else 0)
            return hour, minute
    raise UsageError(
        f"{quoted(text)} is not a time of day. Write it like `9am` or `17:30`, with commas "
        "between times and any zone after them, like `Asia/Tokyo`."
    )


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() - {"localtime", "Factory"}}


def find_zone(text: str) -> str | None:
    return _zones().get(text.lower())


def zone_name(zone: str) -> str:
    """Writes a zone as people do, in a form that the bot reads back."""
    if fixed := re.fullmatch(r"Etc/GMT([+-])([1-9]\d?)", zone):
        return f"UTC{'-' if fixed[1] == '+' else '+'}{fixed[2]}"
    return zone
