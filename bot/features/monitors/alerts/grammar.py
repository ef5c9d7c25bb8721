"""How `alert` is typed, and written back."""

from dataclasses import replace
from itertools import pairwise

from bot.core import commands as c
from bot.core import limits
from bot.core.durations import format_duration
from bot.core.english import over_unread, quoted
from bot.core.errors import UsageError
from bot.core.windows import written_window
from bot.language import phrases
from bot.language.line import Line
from bot.language.syntax import WORDS_FOR_OFF, WORDS_FOR_SHOW, Syntax, action_words
from bot.language.vocabulary import listed
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, local_time, typed_moment, wait_limit

_ABOUT_WAITS = listed("""
    wait waits waiting waited reply replies replied answer answers answered unanswered response
    hanging customer's nobody no_one no_reply no_response
""")
_ABOUT_COUNTS = listed("unread unreads count counts backlog")
_ABOUT_ANY_ALERT = listed("""
    us when whenever once if anyone anybody someone somebody anyone's someone's any goes go gets get
    has have is are been or customer customers notify ping mention tag watched within after for in
    of with new threshold limit time kept left than instead want only
""")


def alert(line: Line) -> c.Command:
    action = line.action()
    if action == "show" and any(word.options for word in line.words):  # as in "on the list"
        action = line.guess("That may be only a question.", "set")
    is_about_waits, is_about_counts = line.said(*_ABOUT_WAITS), line.said(*_ABOUT_COUNTS)
    if action == "pause" or (action == "off" and (line.has(Kind.END) or line.has(Kind.UNTIL))):
        lasting, now = line.value(Kind.END), line.scene.now.replace(microsecond=0)
        return c.AlertPause(now + lasting if lasting else line.value(Kind.UNTIL))
    if action == "resume" or (line.said("on") and not (action or line.left_out)):
        return c.AlertResume()
    if action == "off" and is_about_waits != is_about_counts:
        others = ("every", "notify", "threshold" if is_about_waits else "waiting")
        part_off: c.Command = c.AlertSet(0 if is_about_waits else None, keep=others)
        return line.guess("The alert may go by both waits and counts.", part_off, c.AlertOff())
    if action == "off" and line.said(*_ABOUT_ANY_ALERT):
        line.guess("That may not be a request to turn the whole alert off.", None)
    if action in ("off", "show") or not (action or line.left_out):
        return c.AlertOff() if action == "off" else c.AlertShow()
    if line.said("over", "every"):
        raise UsageError(
            "A limit on unread messages is a whole number. A wait or an interval is a length of "
            "time, such as `5m`."
        )
    if is_about_waits and not line.has(Kind.WAITING):  # then a bare length is the wait
        line.words = [
            replace(w, kind=Kind.WAITING) if w.kind is Kind.END else w for w in line.words
        ]
    # "Alert me" or "mention the agent" takes nobody off the list.
    adds = line.said("me", "also", "too") or any("the agent" in word.text for word in line.words)
    kinds = {"threshold": Kind.OVER, "every": Kind.EVERY, "waiting": Kind.WAITING}
    keep = tuple(
        part for part, kind in (kinds | {"notify": Kind.PERSON}).items() if not line.has(kind)
    )
    threshold, every, wait = map(line.value, kinds.values())
    if "every" not in keep and not every:
        raise UsageError("An alert needs an interval such as `every 5m`.")
    people = _take_whom_to_mention(line)
    notify = tuple(dict.fromkeys(filter(None, people)))
    keep += (c.OTHERS_NOTIFIED,) if adds and notify else ()
    hours = line.value(Kind.HOURS)
    threshold = 0 if "threshold" in keep else threshold
    rule = c.AlertSet(threshold, every or c.DEFAULT_ALERT_INTERVAL, keep, wait, notify, hours)
    if lasting := line.value(Kind.END):
        doubt = (
            f"{quoted(format_duration(lasting))} could be a customer's wait, or how often to check."
        )
        as_wait = replace(rule, waiting=lasting, keep=tuple(p for p in keep if p != "waiting"))
        as_interval = replace(rule, every=lasting, keep=tuple(p for p in keep if p != "every"))
        return line.guess(doubt, as_wait, as_interval)
    if {*kinds, "notify"} <= {*keep}:
        if hours:
            return c.HoursSet(hours)
        raise UsageError(
            "An alert goes by unread messages or by a wait: `over 100`, `waiting 30m`. "
            "`setup` opens a form for it."
        )
    if line.has(Kind.ID) or (line.said("my") and not line.said("agent", "agents")):
        line.guess("An alert covers this channel's whole watch list.", None)
    return rule


def _take_whom_to_mention(line: Line) -> list[str]:
    """By itself "agent" is a plain word, but it can go on from a list of people."""
    said = [word for word in line.words if word.kind is not Kind.JOIN and word.text != "the"]
    has_the_agent = any(a.kind is Kind.PERSON and b.text == c.AGENT for a, b in pairwise(said))
    people = []
    while line.has(Kind.PERSON):
        people.append(line.value(Kind.PERSON))
    if len(people) > limits.MENTIONS_IN_AN_ALERT:
        raise UsageError(
            f"An alert mentions at most {limits.MENTIONS_IN_AN_ALERT}. Use a user group."
        )
    return [*people, c.AGENT] if has_the_agent else people


def _written(command: c.Command, zone: str) -> Written | None:
    match command:
        case c.AlertSet():
            return _written_rule(command)
        case c.AlertShow():
            return Written(["alert"], "Show this channel's alert")
        case c.AlertPause(until) if until:
            words = f"Pause the alert until {local_time(until, zone)}"
            return Written(["alert pause", f"until {typed_moment(until)}"], words)
        case c.AlertPause():
            return Written(["alert pause"], "Pause the alert")
        case c.AlertResume():
            return Written(["alert resume"], "Resume this channel's alert")
        case c.AlertOff():
            return Written(["alert off"], "Turn this channel's alert off")
    return None


def _whom(notify: tuple[str, ...]) -> str:
    """A button cannot show a Slack name, and an ID would mean nothing."""
    named = ["whom you named"] if set(notify) - {c.AGENT} else []
    return " and ".join([*named, *(["the agent"] if c.AGENT in notify else [])]) or "nobody"


def _typed_mention(id_: str) -> str:
    return id_ if id_ == c.AGENT else f"<{'!subteam^' if id_[0] == 'S' else '@'}{id_}>"


def _written_rule(command: c.AlertSet) -> Written:
    parts, limits_set = ["alert"], []
    if "threshold" not in command.keep:
        over = command.threshold
        parts.append("over off" if over is None else f"over {over}")
        limits_set.append("no counts" if over is None else f"anyone with {over_unread(over)}")
    if "waiting" not in command.keep:
        waits = wait_limit(command.waiting)
        parts += waits.parts
        limits_set.append(waits.words)
    words = [f"Alert on {' and '.join(limits_set)}" if limits_set else "Keep the alert"]
    if "every" not in command.keep:
        parts.append(f"every {format_duration(command.every)}")
        words.append(f"checked every {format_duration(command.every)}")
    if "notify" not in command.keep:
        mentions = map(_typed_mention, command.notify)
        also = "also " if c.OTHERS_NOTIFIED in command.keep else ""
        parts.append(f"{also}notify {' '.join(mentions) or 'nobody'}")
        words.append(f"{also}mentioning {_whom(command.notify)}")
    if command.hours:
        parts.append(written_window(command.hours))
        words.append(written_window(command.hours))
    return Written(parts, ", ".join(words))


ALERT = Syntax(
    Parts(
        phrases={
            Kind.EVERY: phrases.every,
            Kind.WAITING: phrases.waiting,
            Kind.END: phrases.wait,
            Kind.UNTIL: phrases.resumption,
            Kind.HOURS: phrases.hours,
            Kind.PERSON: phrases.notified,
            Kind.OVER: phrases.over_or_number,
        },
        actions=action_words(
            set="setup add create change make update raise lower increase decrease bump",
            off=WORDS_FOR_OFF,
            pause="suspend mute snooze silence hold",
            resume="unpause continue restart enable",
            show=WORDS_FOR_SHOW,
        ),
        topics=_ABOUT_ANY_ALERT | _ABOUT_WAITS | _ABOUT_COUNTS,
    ),
    alert,
    _written,
)
