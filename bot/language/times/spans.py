"""Stretches of time: "from 22:00 until 06:00", "daily 22:00-07:00"."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.schedules import parse_schedule
from bot.core.windows import Opening, Window
from bot.language.doubt import Option, guesses, joint
from bot.language.times import lengths, moments, zones
from bot.language.times.moments import TIME, times_of_day
from bot.language.times.recurrences import days_and_rest

Span = Window | datetime  # a moment, for one that starts now

_ONCE = re.compile(
    r"(?:from|between|starting(?: at| from)?) (.+?)"
    r"(?: (until|till|to|and|through|for) | ?- ?(?=\d\d?(?:[:.]| ?[ap]m)))(.+)"
)
_DAY_FIRST = re.compile(r"^(?:on )?(today|tomorrow|[a-z]{3,6}day|\d{4}-\d\d-\d\d) (from|between) ")
_DAY_LAST = re.compile(
    rf"^(?:from|between) ({TIME}) ?(?:-|until|till|to|and) ?({TIME}) (?:on )?(\w+)$"
)
_OUTSIDE = r"\boutside(?: of)? "
_HOURS = re.compile(rf"({TIME})[-,]({TIME})")


def read(phrase: str, now: datetime, zone: str) -> list[Option[Span]]:
    """Raises `UsageError` for a span that is past."""
    if len(re.findall(r"\d+(?:[:.]\d\d)?|noon|midnight|day\b|tomorrow|now", phrase)) < 2:
        return []
    phrase = _DAY_LAST.sub(_day_first, phrase)
    words = re.sub(r"^tonight,? (?:from )?(?=\d)", "from ", phrase).split(" ")
    for cut in range(max(1, len(words) - 3), len(words) + 1):
        named, rest = " ".join(words[cut:]), " ".join(words[:cut])
        found = [
            joint(span.value, span, place)
            for place in (zones.read(named) if named else [Option(zone)])
            for span in _repeating(rest, now, place.value) or _once(rest, now, place.value)
        ]
        if found:
            return found
    return []


def working_hours(phrase: str, zone: str) -> list[Option[Window]]:
    """Reads "weekdays 9-17 Tokyo". Here `9 to 5` can mean only one thing."""
    words = re.sub(r"\btill?\b", "to", re.sub(r"^(?:only |during )+| only$", "", phrase)).split(" ")
    for cut in range(max(1, len(words) - 3), len(words) + 1):
        named, (days, rest) = " ".join(words[cut:]), days_and_rest(" ".join(words[:cut]))
        if not (hours := _HOURS.fullmatch(rest.replace(", ", ",").strip())):
            continue
        found = [
            joint(each.value, each, place)
            for place in (zones.read(named) if named else [Option(zone)])
            for some in ([days] if days else ["weekdays", "daily"])
            for each in _working(some, hours[1], hours[2], place.value)
        ]
        if found:
            no_days = f"{quoted(phrase)} does not say on which days."
            return found if days else guesses(no_days, *(each.value for each in found))
    return []


def _working(days: str, first: str, second: str, zone: str) -> list[Option[Window]]:
    try:
        parse_schedule(f"{days} 00:00")
    except UsageError:
        return []
    found = []
    for start in times_of_day(first, working_hours=True):
        ends = [e for e in times_of_day(second) if e.value != start.value or second[:2] == "24"]
        same_day = sorted(end.value for end in ends if end.value > start.value)
        # A working day is over an hour long, and ends at the first such time after its start.
        long_enough = [end for end in same_day if end.hour > start.value.hour + 1]
        if times_of_day(second)[1:]:
            earliest = min(end.value for end in ends)
            ends = [Option(next(iter(long_enough), earliest))]
            if long_enough and first.isdecimal() and int(first) > 12:  # on a 24-hour clock
                doubt = f"{quoted(second)} could be the next morning, or that same day."
                ends = guesses(doubt, earliest, long_enough[0])
        found += [joint(Window(None, days, start.value, e.value, zone), start, e) for e in ends]
    return found


def _outside(hours: Window) -> Window:
    if hours.days != "daily":
        return replace(hours, outside=True)
    if hours.start == hours.end:
        raise UsageError("Those hours take up the whole week, so nothing is outside them.")
    return replace(hours, start=hours.end, end=hours.start)


def _day_first(found: re.Match[str]) -> str:
    """A closing day is both times' day, unless the span has to cross midnight to reach it."""
    start, end = (times_of_day(found[n], working_hours=True) for n in (1, 2))
    is_a_day = found[3] in ("today", "tomorrow") or moments.weekday(found[3]) is not None
    if is_a_day and start and end and start[0].value < end[0].value:
        return f"from {found[3]} {found[1]} until {found[2]}"
    return found[0]


def _repeating(phrase: str, now: datetime, zone: str) -> list[Option[Span]]:
    everyday = re.sub(r"\b(?:every night|nightly|at night)\b", "daily", phrase)
    everyday, outside = re.subn(_OUTSIDE, "daily ", everyday)
    days, rest = days_and_rest(re.sub(r"\btill?\b", "to", everyday))
    hours = _HOURS.fullmatch(rest)
    if not hours or not (days or re.search(r"[:.点]|[ap]m|noon|night", rest)):
        return []
    if not days and _ONCE.fullmatch(phrase):
        return []
    try:
        parse_schedule(f"{days or 'daily'} 00:00")
    except UsageError:
        return []
    first, second = hours.groups()
    daily: list[Option[Span]] = [
        joint(Window(None, days or "daily", start.value, end.value, zone), start, end)
        for start in times_of_day(first)
        for end in times_of_day(second)
        if start.value != end.value or second.startswith("24")
    ]
    if outside:
        return [joint(_outside(each.value), each) for each in _working(days, first, second, zone)]
    one_day = len(days) == 3 and not re.search(r"every|each|days\b", phrase)
    if days and not one_day:
        return daily
    doubt = f"{quoted(phrase)} could be once, or again and again."
    once = _once(f"from {days} {hours[1]} until {hours[2]}".replace("  ", " "), now, zone)
    return guesses(doubt, *(each.value for each in (*once[:2], *daily)))


def _once(phrase: str, now: datetime, zone: str) -> list[Option[Span]]:
    if not (found := _ONCE.fullmatch(_DAY_FIRST.sub(r"\2 \1 ", phrase))):
        return []
    first, link, second = found.groups()
    starts = [Option(now)] if first == "now" else moments.read(first, now, zone)
    spans: list[Option[Span]] = []
    for start in starts:
        for end in _ends(second, link == "for", start.value, now, zone):
            span = end.value if first == "now" else Window(Opening(start.value, end.value))
            spans.append(joint(span, start, end))
    if len(spans) == 1 and times_of_day(first) and (times_of_day(second) or link == "for"):
        # Typed at 22:05, "from 22:00 until 06:00" is more likely tonight than tomorrow night.
        began = moments.read(first, now - timedelta(days=1), zone)[0].value
        if began <= now < (ends := _ends(second, link == "for", began, began, zone)[0].value):
            either: list[Span] = [ends, spans[0].value]
            return guesses(f"{quoted(first)} has passed for today.", *either)
    return spans


def _ends(
    phrase: str, is_length: bool, start: datetime, now: datetime, zone: str
) -> list[Option[datetime]]:
    if is_length:
        return [joint(start + each.value, each) for each in lengths.read(phrase) if each.value]
    from_now = [] if times_of_day(phrase) else moments.read(phrase, now, zone)
    if later := [each for each in from_now if each.value > start]:
        return later
    if from_now and moments.weekday(phrase.split(" ")[0]) is None:
        raise UsageError(f"{quoted(phrase)} is not after the window's start.")
    return moments.read(phrase, start, zone)
