"""How `digest` is typed, and written back."""

import re

from bot.core import commands as c
from bot.core.errors import UsageError
from bot.language import phrases
from bot.language.line import Line
from bot.language.normal_form import normal
from bot.language.syntax import WORDS_FOR_OFF, WORDS_FOR_SHOW, Syntax, action_words
from bot.language.times import recurrences
from bot.language.word_kinds import Kind, Parts

_RECURS = {"every", "each", "daily", "hourly", "weekly", "weekdays", "weekends"}
_BEFORE_A_SCHEDULE = r"^(?:(?:to|for|time|schedule|only|users)(?: |$))+"


def digest(line: Line) -> c.Command:
    action = line.action()
    if action == "pause" or (action == "off" and line.has(Kind.END)):
        return c.DigestPause(line.value(Kind.END))
    if action == "resume":
        if line.has(Kind.END):
            return line.guess("That reads as a pause.", c.DigestPause(line.value(Kind.END)))
        return c.DigestResume()
    if action in ("off", "show") or not (action or line.words):
        return c.DigestOff() if action == "off" else c.DigestShow()
    threshold = line.value(Kind.OVER)
    if action == "now" and not any(word.text.lower() in _RECURS for word in line.words):
        return c.DigestNow(threshold)
    zone, has_wait, wait = line.value(Kind.ZONE), line.has(Kind.WAITING), line.value(Kind.WAITING)
    phrase = re.sub(
        rf"{_BEFORE_A_SCHEDULE}|(?:^| )(?:or|and)$", "", normal(line.take_rest()).strip(", ")
    )
    if not (phrase or zone or has_wait or threshold is not None):
        raise UsageError("The schedule is missing.")
    left_out = {"schedule": not phrase, "zone": not zone, "threshold": threshold is None}
    left_out["waiting"] = not has_wait
    schedule = line.pick(recurrences.read(phrase)) if phrase else ""
    left_out["days"] = schedule.startswith("daily ") and not recurrences.days_and_rest(phrase)[0]
    setting = c.DigestSet(
        schedule,
        zone,
        c.DEFAULT_THRESHOLD if threshold is None else threshold,
        keep=tuple(part for part, absent in left_out.items() if absent),
        waiting=wait,
    )
    if not (action or phrase or zone or has_wait):
        either: list[c.Command] = [c.DigestNow(threshold), setting]
        return line.guess("That could be for one digest now, or from now on.", *either)
    return setting


DIGEST = Syntax(
    Parts(
        phrases={
            Kind.OVER: phrases.over,
            Kind.WAITING: phrases.waiting,
            Kind.END: phrases.resumption,
            Kind.ZONE: phrases.zone,
        },
        actions=action_words(
            set="schedule change",
            now="run post send",
            off=WORDS_FOR_OFF,
            pause="suspend hold snooze",
            resume="unpause continue restart",
            show=WORDS_FOR_SHOW,
        ),
    ),
    digest,
)
