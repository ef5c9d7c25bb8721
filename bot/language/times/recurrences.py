"""Schedules in everyday words, each brought to a form that `parse_schedule` reads."""

import re
from contextlib import suppress
from datetime import time, timedelta

from bot.core.durations import format_duration
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.schedules import parse_schedule
from bot.language.doubt import Option, Standing, guesses, joint
from bot.language.times import lengths
from bot.language.times.moments import MORNING, TIME, WEEK, times_of_day, weekday

_MOST_TIMES = 24
_MONTHLY = "0 9 1 * *"
_REWRITES = (
    (r"\b(?:except|but not|excluding|not|skip)(?: on| at)?(?: the)? weekends?\b", " weekdays "),
    (r"\b(?:each|once (?:an?|per|every))\b", "every"),
    (
        r"\b(?:every ?)?(?:week ?days?|work(?:ing)? ?days?|business days?)\b|每?个?工作日",
        " weekdays ",
    ),
    (r"\b(?:every )?weekends?\b|周末", " weekends "),
    (r"\bevery ?day\b|每天|每日", " daily "),
    (r"^(.*\d.*) every (?:morning|evening)$", r"daily \1"),
    (r"\bevery (morning|evening)\b(?! at)", r"daily \1"),
    (r"\bevery (?:morning|evening)\b|\bmornings\b(?= at)", "daily"),
    (r"\bevery hour\b|每小时", "hourly"),
    (r"\bevery week\b", "weekly"),
    (r"\bevery month\b", "monthly"),
    (r"每(周.)", r" \1 "),
    (r"\b(?:on|at|from|between)\b", " "),
    (r" ?(?:-|到|\bto\b|\bthrough\b|\bthru\b|\buntil\b) ?", "-"),
    (r" ?(?:,|&|;|\band\b) ?", ","),
)
_HOURS = re.compile(rf"(hourly|every .+?) ({TIME})[-,]({TIME})")


def read(phrase: str) -> list[Option[str]]:
    """Raises `UsageError` if the phrase is no schedule."""
    try:
        literal, refusal = parse_schedule(phrase).text, None
    except UsageError as error:
        literal, refusal = None, error
    found = _loosely(phrase)
    if literal and len(found) < 2:
        return [Option(literal)]
    if refusal and not found:
        raise refusal
    if not literal:
        return found
    # The same times as one of the others, but with the days as they were typed.
    same = parse_schedule(literal)
    return [
        Option(literal, Standing.LITERAL, each.doubt)
        if (other := parse_schedule(each.value)).crons == same.crons
        and other.interval == same.interval
        else Option(each.value, Standing.GUESS, each.doubt)
        for each in found
    ]


def days_and_rest(phrase: str) -> tuple[str, str]:
    """Gives the days as a schedule names them, or "" if there are none, and the other words."""
    for pattern, replacement in _REWRITES:
        phrase = " ".join(re.sub(pattern, replacement, phrase).split())
    days: list[str] = []
    rest: list[str] = []
    for piece in phrase.split(" "):
        if piece in ("daily", "weekdays", "weekends"):
            days.append(piece)
        elif None in (numbers := [weekday(name) for name in re.split("[-,]", piece.strip(","))]):
            rest.append(piece)
        else:
            names = iter(WEEK[number or 0][:3] for number in numbers)
            days.append(re.sub(r"[^-,]+", lambda _: next(names), piece.strip(",")))  # noqa: B023
    if days:
        rest = [piece for piece in rest if piece != "weekly"]
        has_a_gap = any(lengths.read(" ".join(rest[1:end])) for end in (2, 3))
        rest = rest if has_a_gap else [piece for piece in rest if piece != "every"]
        days = [day for day in days if day != "daily"] or ["daily"]
    return ",".join(days), " ".join(rest).strip(",")


def _loosely(phrase: str) -> list[Option[str]]:
    if months := re.fullmatch(r"every 1M", phrase):
        doubt = f"{quoted(months[0])} could be each minute or each month."
        return guesses(doubt, _MONTHLY, "every 1m")
    days, rest = days_and_rest(phrase)
    no_time = f"{quoted(phrase)} does not say when."
    if rest == "monthly":
        return guesses(no_time, _MONTHLY)
    if rest in ("twice a day", "twice"):
        return guesses(no_time, f"{days or 'daily'} 09:00,17:00")
    if rest.startswith("weekly"):
        clocks = _clock_times(rest.removeprefix("weekly").strip() or f"{MORNING:%H:%M}")
        return guesses(
            no_time, *(f"{day} {each.value}" for each in clocks for day in ("mon", "fri"))
        )
    if days and not rest:
        return _valid(guesses(no_time, f"{days} {MORNING:%H:%M}"))
    if hours := _HOURS.fullmatch(rest):
        clocks = _through_the_day(*hours.groups())
    elif rest == "hourly" or rest.startswith("every "):
        if not days:
            gaps = _gaps(rest) or lengths.without_a_unit(rest.removeprefix("every "))
            every = [joint(f"every {format_duration(g.value)}", g) for g in gaps if g.value]
            return [Option(rest)] if rest == "hourly" else every
        clocks = _through_the_day(rest, "00:00", "23:59")
    else:
        clocks = _clock_times(rest)
    return _valid([joint(f"{days or 'daily'} {each.value}", each) for each in clocks])


def _valid(options: list[Option[str]]) -> list[Option[str]]:
    with suppress(UsageError):
        return [joint(parse_schedule(each.value).text, each) for each in options]
    return []


def _gaps(phrase: str) -> list[Option[lengths.Length]]:
    length = "1h" if phrase == "hourly" else phrase.removeprefix("every ")
    return lengths.read(length) or lengths.read(f"a {length}")


def _through_the_day(every: str, start: str, end: str) -> list[Option[str]]:
    """Reads "every 2 hours 9-17", where the end is the first such time after the start."""
    gaps, starts = _gaps(every), times_of_day(start, working_hours=True)
    if len(gaps) != 1 or len(starts) != 1 or not (gap := gaps[0].value):
        return []
    first = _minutes(starts[0].value)
    ends = sorted(m for each in times_of_day(end) if (m := _minutes(each.value)) > first)
    step = max(1, gap // timedelta(minutes=1))
    if not ends or len(minutes := range(first, ends[0] + 1, step)) > _MOST_TIMES:
        return []
    return [Option(",".join(f"{m // 60:02}:{m % 60:02}" for m in minutes))]


def _minutes(clock: time) -> int:
    return clock.hour * 60 + clock.minute


def _clock_times(phrase: str) -> list[Option[str]]:
    pieces = re.split(r",| (?=\d)(?<![^\x00-\x7f] )", phrase)
    each = [times_of_day(piece, working_hours=True) for piece in pieces if piece]
    if not each or not all(each):
        return []
    # All in the afternoon or all in the morning: a mixture is not worth a button.
    ways = dict.fromkeys(tuple(options[n] for options in each) for n in (0, -1))
    return [joint(",".join(f"{clock.value:%H:%M}" for clock in way), *way) for way in ways]
