"""Lengths of time in everyday words. `bot.core.durations` has the short form."""

import re
from datetime import timedelta

from bot.core.durations import FOREVER, is_duration, parse_duration
from bot.core.english import quoted
from bot.language.doubt import Option, Standing, guesses

Length = timedelta | None  # None is no end

_NUMBERS = {
    "a couple of": 2,
    "a couple": 2,
    **dict.fromkeys(("a", "an", "一"), 1),
    **{
        word: n
        for n, word in enumerate(
            ["one", "two", "three", "four", "five", "six", "seven", "eight"], 1
        )
    },
    "nine": 9,
    "ten": 10,
    "twelve": 12,
    "fifteen": 15,
    "twenty": 20,
    "thirty": 30,
    **{word: n for n, word in enumerate("二三四五六七八九十", 2)},
    "两": 2,
}
_DAYS_IN = {"mo": 30, "month": 30, "fortnight": 14, "yr": 365, "year": 365}
_UNIT = r"(?:[wdh]|week|day|hour|hr|min|month|minute|year|fortnight)s?\b"
# In order. Each brings a phrase one step nearer to the short form.
_REWRITES = (
    (r"^(?:the )?next (?=[a-z]+$)", "1 "),
    (r"^(?:the next|next|about|around|like) | or so\b", " "),
    (r"个?(?:小时|小時|钟头|時間)", " h "),
    (r"分钟|分鐘|分", " min "),
    (r"天", " d "),
    (r"个?(?:周|星期)", " w "),
    (r"个月", " month "),
    (r"秒钟?", " s "),
    (rf"(?:a )?half(?: an?)?(?= {_UNIT})|半", "0.5"),
    (r"(?:a )?quarter(?: of)?(?: an)? hour", "15m"),
    (rf"(?<![^ ])({'|'.join(_NUMBERS)})(?= {_UNIT})", lambda found: str(_NUMBERS[found[1]])),
    (r"(\d+) (\w+) and a half$", r"\1.5 \2"),
    (r"(?<=\d),(?=\d\d?(?!\d))", "."),
    (r"(?<=[a-z])(?:,| and) (?=\d)", " "),
    (r"^(\d+)h ?([0-5]\d)$", r"\1h\2m"),
    (
        rf"(\d{{1,6}}(?:\.\d+)?) ?({'|'.join(_DAYS_IN)})s?\b",
        lambda found: f"{float(found[1]) * _DAYS_IN[found[2]]:.3f}d",
    ),
    (r"^(?:indefinitely|permanently|ever|good|永久)$", FOREVER),
)


def read(phrase: str) -> list[Option[Length]]:
    """Raises `UsageError` for a length that is too short or too long."""
    if months := re.fullmatch(r"([1-9]|1[0-2])M", phrase):
        doubt = f"{quoted(phrase)} could be minutes or months."
        minutes = Option(timedelta(minutes=int(months[1])), Standing.LITERAL, doubt)
        return [*guesses(doubt, timedelta(days=30 * int(months[1]))), minutes]
    short = phrase.lower()
    if not is_duration(short) and len(short) < 60:
        for pattern, replacement in _REWRITES:
            short = " ".join(re.sub(pattern, replacement, short).split())
    return [Option(parse_duration(short))] if is_duration(short) else []


def without_a_unit(phrase: str) -> list[Option[Length]]:
    if not re.fullmatch(r"[1-9][0-9]{0,2}", phrase):
        return []
    both = timedelta(minutes=int(phrase)), timedelta(hours=int(phrase))
    doubt = f"{quoted(phrase)} is not a duration without its unit."
    return list(guesses(doubt, *(both if int(phrase) >= 10 else both[::-1])))
