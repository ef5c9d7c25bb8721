"""How `alert` is typed, and written back."""

from dataclasses import replace

from bot.core import commands as c
from bot.core import limits
from bot.core.durations import format_duration
from bot.core.english import over_unread, quoted
from bot.core.errors import UsageError
from bot.language import phrases
from bot.language.line import Line
from bot.language.syntax import WORDS_FOR_OFF, WORDS_FOR_SHOW, Syntax, action_words
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, few, wait_limit

_ABOUT_ANY_ALERT = {
    *("me", "us", "when", "if", "anyone", "anybody", "someone", "any", "goes", "gets"),
    *("unread", "unreads", "messages", "count", "backlog"),
    *("or", "a", "customer", "customers", "notify"),
}


def alert(line: Line) -> c.Command:
    action = line.action()
    if action == "pause":
        line.take_rest()
        doubt = "An alert cannot be paused, though its Snooze button holds it for an hour."
        return line.guess(doubt, c.AlertOff())
    if action in ("off", "show") or not (action or line.words):
        return c.AlertOff() if action == "off" else c.AlertShow()
    ids = [word for word in line.take_ids() if word.text.lower() not in _ABOUT_ANY_ALERT]
    if any(word.text.lower() in ("over", "every", "waiting") for word in ids):
        raise UsageError(
            "`over` needs a whole number, and `waiting` and `every` a length of time such as `5m`."
        )
    kinds = {"threshold": Kind.OVER, "every": Kind.EVERY, "waiting": Kind.WAITING}
    keep = tuple(
        part for part, kind in (kinds | {"notify": Kind.PERSON}).items() if not line.has(kind)
    )
    threshold, every, wait = map(line.value, kinds.values())
    if "every" not in keep and not every:
        raise UsageError("An alert needs an interval such as `every 5m`.")
    people = []
    while line.has(Kind.PERSON):
        people.append(line.value(Kind.PERSON))
    if len(people) > limits.MENTIONS_IN_AN_ALERT:
        raise UsageError(
            f"An alert mentions at most {limits.MENTIONS_IN_AN_ALERT}. Use a user group."
        )
    notify = tuple(dict.fromkeys(filter(None, people)))
    threshold = 0 if "threshold" in keep else threshold
    rule = c.AlertSet(threshold, every or c.DEFAULT_ALERT_INTERVAL, keep, wait, notify)
    if lasting := line.value(Kind.END):
        doubt = (
            f"{quoted(format_duration(lasting))} could be a customer's wait, or how often to check."
        )
        as_wait = replace(rule, waiting=lasting, keep=tuple(p for p in keep if p != "waiting"))
        as_interval = replace(rule, every=lasting, keep=tuple(p for p in keep if p != "every"))
        return line.guess(doubt, as_wait, as_interval)
    if len(keep) > len(kinds):
        raise UsageError(
            "An alert goes by unread messages or by a wait: `over 100`, `waiting 30m`."
        )
    if ids:
        doubt = (
            f"An alert covers this channel's whole watch list, not {quoted(ids[0].text)} alone. "
            "For one user, use a channel that watches only them."
        )
        return line.guess(doubt, rule)
    return rule


def _written(command: c.Command, zone: str) -> Written | None:
    match command:
        case c.AlertSet():
            return _written_rule(command)
        case c.AlertShow():
            return Written(["alert"], "Show this channel's alert")
        case c.AlertOff():
            return Written(["alert off"], "Turn this channel's alert off")
    return None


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
        mentions = [f"<{'!subteam^' if id_[0] == 'S' else '@'}{id_}>" for id_ in command.notify]
        parts.append(f"notify {' '.join(mentions) or 'nobody'}")
        words.append(f"mentioning {few(command.notify, 'name') or 'nobody'}")
    return Written(parts, ", ".join(words))


ALERT = Syntax(
    Parts(
        phrases={
            Kind.EVERY: phrases.every,
            Kind.WAITING: phrases.waiting,
            Kind.END: phrases.wait,
            Kind.PERSON: phrases.notified,
            Kind.OVER: phrases.over_or_number,
        },
        actions=action_words(set="add", off=WORDS_FOR_OFF, pause="suspend", show=WORDS_FOR_SHOW),
    ),
    alert,
    _written,
)
