"""How `hours` is typed, and written back. Also the words that stand for a channel's hours."""

import re
from dataclasses import replace

from bot.core import commands as c
from bot.core.errors import UsageError
from bot.core.windows import Window, written_window
from bot.language import phrases
from bot.language.line import Line
from bot.language.syntax import WORDS_FOR_OFF, WORDS_FOR_SHOW, Syntax, action_words
from bot.language.vocabulary import listed
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written

_THE_HOURS = r"(?:(?:the|our) )?(?:business|working|work|office|opening) hours"
_OUTSIDE = rf"(?:outside(?: of)?|out of|after) {_THE_HOURS}|(?:after|off|out of)[ -]hours"
_INSIDE = rf"(?:during|in|within|on) {_THE_HOURS}|{_THE_HOURS}(?= only)"
_REFERENCE = re.compile(rf"(?i)\b(?:(?P<outside>{_OUTSIDE})|{_INSIDE})\b")


def reference_in(text: str) -> re.Match[str] | None:
    """Finds "during business hours" and the like, before any reason or quotes."""
    return _REFERENCE.search(re.split(r'(?i)\bbecause\b|\breason\b|["“]', text)[0])


def spelt_out(text: str, reference: re.Match[str], hours: Window | None) -> str:
    """Puts the hours in the place of the words for them. With none, the line must give its own."""
    outside = "outside " if reference["outside"] else ""
    rest = re.sub(r"^ only\b", "", text[reference.end() :])
    return f"{text[: reference.start()]}{outside}{written_window(hours) if hours else ''}{rest}"


def _hours(line: Line) -> c.Command:
    action = line.action()
    if line.has(Kind.HOURS) and action != "off":
        hours = line.value(Kind.HOURS)
        if zone := line.value(Kind.ZONE):
            hours = replace(hours, zone=zone)
        return c.HoursSet(hours)
    if action == "off":
        return c.HoursSet(None)
    if action == "set" or any(re.search(r"\d", word.text) for word in line.left_out):
        raise UsageError("Give the days and one stretch of hours, as in `mon-fri 09:00-17:30`.")
    return c.HoursShow()


def _written(command: c.HoursSet | c.HoursShow, zone: str) -> Written:
    if isinstance(command, c.HoursShow):
        return Written(["hours"], "Show this channel's working hours")
    if not command.hours:
        return Written(["hours off"], "Drop this channel's working hours")
    hours = written_window(command.hours)
    return Written(["hours", hours], f"Make the only working hours {hours}")


HOURS = Syntax(
    Parts(
        phrases={Kind.HOURS: phrases.hours, Kind.ZONE: phrases.zone},
        actions=action_words(set="change make update", off=WORDS_FOR_OFF, show=WORDS_FOR_SHOW),
        topics=listed("are is for of team we work open hours"),
    ),
    _hours,
    _written,
)
