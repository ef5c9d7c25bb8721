"""How `digest` is typed, and written back."""

import re
from itertools import combinations

from bot.core import commands as c
from bot.core.english import over_unread
from bot.core.errors import UsageError
from bot.core.schedules import zone_name
from bot.language import phrases
from bot.language.line import Line, spelt
from bot.language.normal_form import normal
from bot.language.syntax import WORDS_FOR_OFF, WORDS_FOR_SHOW, Syntax, action_words
from bot.language.times import recurrences
from bot.language.vocabulary import listed
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, local_time, typed_moment, wait_limit

_ABOUT_DIGESTS = listed("""
    send_me send_us give_me give_us get_me time only unread with for instead one of scheduled or
    for_now get have today's sending posting altogether
""")
_KINDS = ("daily", "morning", "evening")
_GLUE = r"^(?:(?:to|a|or|,)(?: |$))+|(?:(?:^| )(?:to|a|and|or))+$"


def digest(line: Line) -> c.Command:
    action = line.action()
    has_a_time = action in ("", "set", "now", "resume") and re.search(r"\d", spelt(line.words))
    if action and not has_a_time:  # as in "pause the daily digest"
        line.words = [
            w for w in line.words if w.tokens[0].start > line.scene.verb_at or w.text not in _KINDS
        ]
    if action == "pause" or (action == "off" and line.has(Kind.END)):
        return c.DigestPause(line.value(Kind.END))
    if action == "resume" and line.has(Kind.END):
        return line.guess("That reads as a pause.", c.DigestPause(line.value(Kind.END)))
    if not (action or line.left_out) and line.said("on"):
        return c.DigestResume()
    wants_one = action == "now" or (
        not action and line.said("give me", "send me", "give us", "get", "have")
    )
    if action in ("off", "show") or not (action or wants_one or line.left_out):
        return c.DigestOff() if action == "off" else c.DigestShow()
    threshold = line.value(Kind.OVER)
    zone, has_wait, wait = line.value(Kind.ZONE), line.has(Kind.WAITING), line.value(Kind.WAITING)
    has_a_setting = zone or has_wait or threshold is not None
    try:
        phrase = _take_the_schedule(line)
    except UsageError:
        if re.search(r"\d", spelt(line.left_out)) or not (
            wants_one or action == "resume" or has_a_setting
        ):
            raise
        phrase = ""
    if not (phrase or zone or has_wait) and (wants_one or action == "resume"):
        return c.DigestNow(threshold) if wants_one else c.DigestResume()
    if not (phrase or has_a_setting):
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
    if wants_one and left_out["days"]:
        line.guess("The bot can post one now, or on a schedule, but not once later.", None)
    if not (action or phrase or zone or has_wait):
        either: list[c.Command] = [c.DigestNow(threshold), setting]
        return line.guess("That could be for one digest now, or from now on.", *either)
    return setting


def _take_the_schedule(line: Line) -> str:
    """Takes the most words that make a schedule. Raises if none do, or if a number is left."""
    words = [w for w in line.words if w.kind is not Kind.SMALL or w.text in ("to", "a")]
    words = [word for word in words if word.kind is not Kind.IT]
    spans = combinations(range(len(words) + 1), 2) if len(words) < 20 else [(0, len(words))]
    refusals: list[UsageError] = []
    for start, end in sorted(spans, key=lambda span: span[0] - span[1]):
        phrase = re.sub(_GLUE, "", normal(spelt(words[start:end]))).strip(", ")
        others = [*words[:start], *words[end:]]
        if refusals and (not phrase or re.search(r"\d", spelt(others))):
            continue
        try:
            if not phrase or recurrences.read(phrase):
                line.words = others
                return phrase
        except UsageError as refusal:
            refusals.append(refusal)
    if refusals:
        raise refusals[0]
    return ""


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
            set="setup schedule change move make update reschedule switch create add",
            now="run post send trigger generate",
            off=WORDS_FOR_OFF,
            pause="suspend hold snooze",
            resume="unpause continue restart start enable",
            show=WORDS_FOR_SHOW,
        ),
        topics=_ABOUT_DIGESTS,
    ),
    digest,
    _written,
)
