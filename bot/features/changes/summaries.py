"""Commands and changes in a line of text, for the audit trail."""

from collections.abc import Iterable
from dataclasses import fields
from datetime import timedelta

from bot.core.changes import Action, Change, Plan, State
from bot.core.commands import Command
from bot.core.durations import format_duration
from bot.core.english import counted
from bot.core.ids import Conv, User
from bot.core.windows import Window
from bot.language.times.zones import zone_name

_UNSAID = ("token", "post_key", "reason", "made_at", "up_to")
STATE_WORDS = {
    State.DONE: "done",
    State.ALREADY: "already so",
    State.SUPERSEDED: "superseded",
    State.STOPPED: "not reached",
    State.FAILED: "failed",
    State.UNKNOWN: "outcome unknown",
}


def describe_plan(plan: Plan) -> str:
    words = [f"{plan.action} change {plan.parent_id}:" if plan.parent_id else plan.action]
    if plan.group:
        words.append(f"all {plan.group.group}")
    else:
        words.append(_some(item.target.user for item in plan.items))
        words.append(_some(item.target.conv for item in plan.items))
    if plan.window:
        words.append(written_window(plan.window))
    if plan.duration:
        words.append(f"for {format_duration(plan.duration)}")
    if plan.until:
        words.append(f"until {plan.until:%Y-%m-%d %H:%M} UTC")
    if plan.action is Action.RECEIPT:
        words.append(f"({counted(len(plan.items), 'message')})")
    return " ".join(words)


def written_window(window: Window) -> str:
    if window.once:
        return "from {:%Y-%m-%d %H:%M} until {:%Y-%m-%d %H:%M} UTC".format(*window.once)
    return f"{window.days} {window.start:%H:%M}-{window.end:%H:%M} {zone_name(window.zone)}"


def describe_outcome(change: Change) -> str:
    tally = change.tally
    return ", ".join(f"{tally[s]:,} {word}" for s, word in STATE_WORDS.items() if tally[s])


def describe_command(name: str, command: Command) -> str:
    words = [name]
    for field in fields(command):
        value = getattr(command, field.name)
        if value in (None, (), "", False) or field.name in _UNSAID:
            continue
        if isinstance(value, User | Conv):
            words.append(str(value))
        elif isinstance(value, tuple):
            words.append(_some(value))
        elif isinstance(value, timedelta):
            words.append(f"{field.name} {format_duration(value)}")
        else:
            words.append(field.name if value is True else f"{field.name} {value}")
    return " ".join(words)


def users_in(command: Command) -> tuple[User, ...]:
    user = getattr(command, "user", None)
    return (user,) if user else getattr(command, "users", ())


def _some(values: Iterable[object]) -> str:
    distinct = list(dict.fromkeys(values))
    more = f" (+{len(distinct) - 3:,} more)" if len(distinct) > 3 else ""
    return ",".join(map(str, distinct[:3])) + more
