"""A plan and its outcome, each in a line of text."""

from bot.core.changes import Action, State
from bot.core.durations import format_duration
from bot.core.english import counted
from bot.core.windows import written_window
from bot.features.audit.rules import first_few
from bot.features.changes.values import Change, Plan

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
        words += [f"except {first_few(plan.group.spared)}"] if plan.group.spared else []
    else:
        words.append(first_few(item.target.user for item in plan.items))
        words.append(first_few(item.target.conv for item in plan.items))
    if plan.window:
        words.append(written_window(plan.window))
    if plan.duration:
        words.append(f"for {format_duration(plan.duration)}")
    if plan.until:
        words.append(f"until {plan.until:%Y-%m-%d %H:%M} UTC")
    if plan.action is Action.RECEIPT:
        words.append(f"({counted(len(plan.items), 'message')})")
    return " ".join(words)


def describe_outcome(change: Change) -> str:
    tally = change.tally
    return ", ".join(f"{tally[s]:,} {word}" for s, word in STATE_WORDS.items() if tally[s])
