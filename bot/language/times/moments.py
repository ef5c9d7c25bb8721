"""Times of day and moments: "9am", "tomorrow 10:00", "monday", "2027-01-05 18:00 Tokyo"."""

import re
from calendar import monthrange
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from bot.core import limits
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.language.doubt import Option, Standing, guesses, joint
from bot.language.times import zones

MORNING = time(9)  # for a day with no time
WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = "january february march april may june july august september october november december"
_NAMED_TIMES = {
    **dict.fromkeys(("morning", "早上"), MORNING),
    **dict.fromkeys(("noon", "midday", "中午"), time(12)),
    **dict.fromkeys(("evening", "eod", "end of day"), time(18)),
    "midnight": time(0),
}
_HALVES = {"am": 0, "pm": 12, "早上": 0, "上午": 0, "凌晨": 0, "下午": 12}
_NIGHT = "晚上"  # which runs on into the small hours
_CLOCK = (
    r"(?:(?P<before>早上|上午|凌晨|下午|晚上) ?)?(?P<hour>\d{1,2})"
    r"(?:[:.点](?P<minute>\d\d)分?|点(?P<half>半)?|(?P<whole>h| o'clock))? ?(?P<after>[ap]\.?m\.?)?"
)
TIME = re.sub(r"\?P<\w+>", "?:", rf"(?:{_CLOCK}|{'|'.join(_NAMED_TIMES)})")
_DAY_AND_TIME = (
    re.compile(rf"(?:(?P<day>.+?)(?:,? at |,? |(?<=\d\d)t|(?<=[^\x00-\x7f])))??(?P<time>{TIME})"),
    re.compile(rf"(?P<time>{TIME}),? (?:on )?(?P<day>.+)"),
    re.compile(r"(?P<day>.+)(?P<time>)"),
)
_TONIGHT = (
    (r"^(?:tonight (?:at )?|今晚|今天晚上)(?=\d)|^(?=\d.* (?:tonight|at night)$)", _NIGHT),
    (r"^tonight$", "today evening"),
    (r"^tonight (?:at )?| (?:tonight|at night)$", ""),
)
_DAWN = 5
_FIRST_WORKING_HOUR = 7  # so `5:30` could as well be the afternoon, and `9:30` hardly


def times_of_day(phrase: str, *, working_hours: bool = False) -> list[Option[time]]:
    """With `working_hours`, a bare `9` is in the morning."""
    if phrase in ("eod", "end of day") and not working_hours:
        doubt = f"{quoted(phrase)} could be the end of the working day, or midnight."
        return guesses(doubt, _NAMED_TIMES[phrase], time(0))
    if phrase in _NAMED_TIMES:
        return [Option(_NAMED_TIMES[phrase])]
    if not (found := re.fullmatch(_CLOCK, phrase)):
        return []
    hour, minute = int(found["hour"]), int(found["minute"] or (30 if found["half"] else 0))
    half = _HALVES.get((found["after"] or "").replace(".", "") or found["before"])
    if minute > 59 or hour > 24 or (hour == 24 and minute) or (half is not None and hour == 0):
        return []
    if found["before"] == _NIGHT and not found["after"]:
        return [Option(time(hour % 12 + (12 if hour % 12 >= _DAWN else 0), minute))]
    if half is not None:
        return [Option(time(hour % 12 + half, minute))] if hour <= 12 or half else []
    early, precise = hour < _FIRST_WORKING_HOUR, bool(found["minute"])
    if hour > 12 or phrase[0] == "0" or (not early and (precise or working_hours)):
        return [Option(time(hour % 24, minute))]
    doubt = f"{quoted(phrase)} could be in the morning or in the afternoon."
    written = Option(time(hour, minute), Standing.LITERAL if precise else Standing.GUESS, doubt)
    other = Option(time((hour + 12) % 24, minute), Standing.GUESS, doubt)
    return [other, written] if early else [written, other]


def weekday(name: str) -> int | None:
    """Gives the day's number, with Monday as 0."""
    if found := re.fullmatch(r"(?:周|星期)([一二三四五六日天])", name):
        return min("一二三四五六日天".index(found[1]), 6)
    stems = name, name.removesuffix("s")
    days = (n for n, day in enumerate(WEEK) for s in stems if len(s) > 2 and day.startswith(s))
    return next(days, None)


def read(phrase: str, now: datetime, zone: str) -> list[Option[datetime]]:
    """Gives the next such moment. Raises `UsageError` for one that is past, or too far off."""
    found = _next(phrase, now, zone)
    return _in_range(found, phrase, now) if found else []


def past(phrase: str, now: datetime, zone: str) -> list[Option[datetime]]:
    """Gives the latest such moment that has been."""
    today = now.astimezone(ZoneInfo(zone)).date()
    for word, days in (("today", 0), ("yesterday", 1)):
        if word in phrase.split():
            phrase = f"{today - timedelta(days)} {phrase.replace(word, '').strip()}".strip()
    for days in (1, 7, 365):  # as often as a time, a weekday and a date come round
        found = _next(phrase, now - timedelta(days), zone)
        if been := [each for each in found if each.value <= now]:
            return been
    return []


def _next(phrase: str, now: datetime, zone: str) -> list[Option[datetime]]:
    words = re.sub(r"(.+) (today|tomorrow)$", r"\2 \1", phrase).split(" ")  # a zone comes last
    for cut in range(len(words), max(0, len(words) - 4), -1):
        named = " ".join(words[cut:])
        found = [
            joint(moment.value.astimezone(UTC), moment, place)
            for place in (zones.read(named) if named else [Option(zone)])
            for moment in _local(" ".join(words[:cut]), now.astimezone(ZoneInfo(place.value)))
        ]
        if found:
            return found
    return []


def _in_range(found: list[Option[datetime]], phrase: str, now: datetime) -> list[Option[datetime]]:
    if not (ahead := [each for each in found if each.value > now]):
        raise UsageError(f"{quoted(phrase)} has passed. Give a time that is still to come.")
    if not (near := [each for each in ahead if each.value - now <= limits.DURATION]):
        raise UsageError(f"{quoted(phrase)} is more than {limits.DURATION.days} days away.")
    return near


def _local(phrase: str, now: datetime) -> list[Option[datetime]]:
    phrase = re.sub(r"^(?:at|on|the|this) ", "", phrase)
    for tonight, replacement in _TONIGHT:
        phrase = re.sub(tonight, replacement, phrase)
    for pattern in _DAY_AND_TIME:
        if not (found := pattern.fullmatch(phrase)):
            continue
        another_day = found["day"] not in (None, "today", "今天")
        clocks = times_of_day(found["time"] or "morning", working_hours=another_day)
        # The small hours of a day's night are on the day after it.
        at_night = another_day and found["time"].startswith(_NIGHT)
        moments = [
            joint(_first_after(now, day.value, clock.value) + timedelta(is_late), day, clock)
            for day in _days(found["day"] or "", now.date())
            for clock in clocks
            for is_late in [at_night and clock.value.hour < _DAWN]
        ]
        if moments:
            return moments
    return []


def _first_after(now: datetime, days: tuple[date, ...], clock: time) -> datetime:
    moments = [datetime.combine(day, clock, now.tzinfo) for day in days]
    return next((each for each in moments if each.astimezone(UTC) > now), moments[-1])


def _days(phrase: str, today: date) -> list[Option[tuple[date, ...]]]:
    """Each option lists the dates that fit, of which the first still to come is meant."""

    def later(*days: int) -> tuple[date, ...]:
        return tuple(today + timedelta(days=n) for n in days)

    if phrase in ("", "today", "今天"):
        return [Option(later(0) if phrase else later(0, 1))]
    if phrase in ("tomorrow", "tmrw", "tmr", "tomorow", "tommorow", "明天"):
        return [Option(later(1))]
    name = phrase.removeprefix("next ")
    day = 0 if phrase == "next week" else weekday(name)
    if day is None:
        return _dates(phrase, today)
    ahead = (day - today.weekday()) % 7
    if name == phrase:
        return [Option(later(ahead, ahead + 7))]
    if day <= today.weekday():
        return [Option(later(ahead or 7))]
    doubt = f"{quoted(phrase)} could be this week or next."
    return [Option(later(n), Standing.GUESS, doubt) for n in (ahead, ahead + 7)]


def _dates(phrase: str, today: date) -> list[Option[tuple[date, ...]]]:
    phrase = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b| of\b|,", "", phrase)
    year, orders = None, []
    if found := re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)", phrase):
        year, orders = found[1], [(int(found[2]), int(found[3]))]
    elif found := re.fullmatch(r"(\d\d?)/(\d\d?)(?:/(\d{4}))?", phrase):
        first, second, year = int(found[1]), int(found[2]), found[3]
        orders = list(dict.fromkeys([(first, second), (second, first)]))
    elif found := re.fullmatch(r"(?:([a-z]{3,}) (\d\d?)|(\d\d?) ([a-z]{3,}))(?: (\d{4}))?", phrase):
        name, year = found[1] or found[4], found[5]
        months = enumerate(_MONTHS.split(), 1)
        orders = [(n, int(found[2] or found[3])) for n, month in months if month.startswith(name)]
    dates = []
    for month, day in orders:
        years = [int(year)] if year else range(today.year, today.year + 5)  # for 29 February
        real = [y for y in years if 1970 < y < 9000 and 0 < month < 13]
        if days := tuple(date(y, month, day) for y in real if 0 < day <= monthrange(y, month)[1]):
            dates.append(days)
    if len(dates) < 2:
        return [Option(each) for each in dates]
    doubt = f"{quoted(phrase)} could have the day or the month first."
    return [Option(each, Standing.GUESS, doubt) for each in dates]
