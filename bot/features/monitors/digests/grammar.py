"""How `digest` is typed, and written back."""

import re

from bot.core import commands as c
from bot.core.english import over_unread
from bot.core.errors import UsageError
from bot.core.schedules import zone_name
from bot.language import phrases
from bot.language.line import Line
from bot.language.normal_form import normal
from bot.language.syntax import WORDS_FOR_OFF, WORDS_FOR_SHOW, Syntax, action_words
from bot.language.times import recurrences
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, local_time, typed_moment, wait_limit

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


def _written(command: c.Command, zone: str) -> Written | None:
    match command:
        case c.DigestSet():
            return _written_setting(command)
        case c.DigestNow(int(threshold)):
            words = f"Post one digest now, of users with {over_unread(threshold)}"
            return Written(["digest now", f"over {threshold}"], words)
        case c.DigestNow():
            return Written(["digest now"], "Post one digest now")
        case c.DigestPause(until) if until:
            words = f"Pause the digest until {local_time(until, zone)}"
            return Written(["digest pause", f"until {typed_moment(until)}"], words)
        case c.DigestPause():
            return Written(["digest pause"], "Pause the digest")
        case c.DigestShow():
            return Written(["digest"], "Show this channel's digest schedule")
        case c.DigestResume():
            return Written(["digest resume"], "Resume this channel's digest")
        case c.DigestOff():
            return Written(["digest off"], "Turn this channel's digest off")
    return None


def _written_setting(command: c.DigestSet) -> Written:
    schedule, place = command.schedule, zone_name(command.zone or "")
    when = "monthly, on the 1st at 09:00" if schedule == "0 9 1 * *" else schedule
    if "days" in command.keep:
        schedule, when = schedule.removeprefix("daily "), when.replace("daily", "at")
    parts, words = ["digest set", schedule, place], ["Set the digest:", when, place]
    if "threshold" not in command.keep:
        parts.append(f"over {command.threshold}")
        words.append(f"for users with {over_unread(command.threshold)}")
    if "waiting" not in command.keep:
        waits = wait_limit(command.waiting)
        parts += waits.parts
        words.append(f"and {waits.words}")
    return Written(parts, " ".join(filter(None, words)))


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
    _written,
)
