"""Lengths of time as people write them: 45s, 1h30m, 2 hours, forever."""

import re
from datetime import timedelta

from bot.core import limits
from bot.core.english import quoted
from bot.core.errors import UsageError

FOREVER = "forever"
_UNITS = {
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks"), 604_800),
    **dict.fromkeys(("d", "day", "days"), 86_400),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3_600),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
}
_PART = re.compile(
    rf"([0-9]{{1,12}}(?:\.[0-9]{{1,6}})?) ?({'|'.join(sorted(_UNITS, key=len, reverse=True))})"
    r"(?![a-z]) ?"
)
_WHOLE = re.compile(rf"(?:{_PART.pattern})+|{FOREVER}")


def is_duration(text: str) -> bool:
    return _WHOLE.fullmatch(text.lower()) is not None


def duration_within(sentence: str) -> str | None:
    """Finds a length of time that follows "for" or ends the sentence."""
    length = rf"(?:{_PART.pattern})+"
    found = re.search(rf"(?:(?<=\bfor )|(?<!\S)(?={length}\W*$)){length}", sentence.lower())
    return found[0].strip() if found else None


def parse_duration(text: str) -> timedelta | None:
    """Returns None for `forever`."""
    if not is_duration(text):
        raise UsageError(
            f"{quoted(text)} is not a duration. Write it like `45s`, `90m`, `1h30m`, `2 hours`, "
            "`3d`, `1w` or `forever`."
        )
    if text.lower() == FOREVER:
        return None
    seconds = sum(float(number) * _UNITS[unit] for number, unit in _PART.findall(text.lower()))
    if seconds < 1:
        raise UsageError(f"{quoted(text)} is too short: a duration is at least 1 second.")
    if seconds > limits.DURATION.total_seconds():
        raise UsageError(
            f"{quoted(text)} is too long: a duration is at most {limits.DURATION.days} days."
        )
    return timedelta(seconds=round(seconds))


def format_duration(duration: timedelta) -> str:
    left, parts = round(duration.total_seconds()), []
    for unit in "dhms":
        amount, left = divmod(left, _UNITS[unit])
        if amount:
            parts.append(f"{amount}{unit}")
    return "".join(parts) or "0s"
