"""A change before it is made, and afterwards."""

from collections.abc import Sequence

from bot.core import limits
from bot.core.changes import RETRYABLE, TOOK_EFFECT, Action, State
from bot.core.commands import Cancel, Confirm, ListOutcomes, RetryFailed, Undo
from bot.core.durations import format_duration
from bot.core.english import counted
from bot.features.changes.mutes import views as mute_views
from bot.features.changes.summaries import STATE_WORDS, describe_outcome
from bot.features.changes.values import (
    STILL_COVERED,
    Announcement,
    Change,
    Item,
    Outcomes,
    Plan,
    Preview,
)
from bot.views import pieces
from bot.views.csv_text import BYTE_ORDER_MARK, csv_line
from bot.views.pieces import WARNING
from bot.views.reply import (
    Answer,
    Bold,
    Button,
    Buttons,
    Code,
    Entry,
    File,
    Line,
    Mention,
    Note,
    Reply,
    Span,
    Text,
    Views,
    When,
    joined,
    prose,
)

# To do it, having done it, and finding it so.
_WORDS = {
    Action.MUTE: ("mute", "Muted", "Already muted:"),
    Action.UNMUTE: ("unmute", "Unmuted", "Already unmuted:"),
    Action.UNDO: ("undo the change to", "Undid the change to", "Nothing to undo on"),
    Action.END: ("end the timed mute on", "Timed mute ended on", "Timed mute ended on"),
    Action.REPAIR: (
        "correct a late change to",
        "Corrected a late change to",
        "Nothing to correct on",
    ),
    Action.READ: ("mark read", "Marked read", "Already read:"),
    Action.RECEIPT: ("send read receipts for", "Sent read receipts for", "Already sent for"),
}
_RELATIONS = {Action.UNDO: "Undoes", Action.END: "Ends", Action.REPAIR: "Corrects"}
_LABELS = {
    State.FAILED: "❌ Failed: ",
    State.UNKNOWN: f"{WARNING}Outcome unknown: ",
    State.SUPERSEDED: "Skipped: ",
    State.ALREADY: "No change needed: ",
    State.DONE: "Note on ",
}


def _what(plan: Plan, items: Sequence[Item]) -> list[Span]:
    if plan.group:
        return pieces.subject(plan.group, [items[0].target], len(items))
    users = list(dict.fromkeys(item.target.user for item in items))
    convs = list(dict.fromkeys(item.target.conv for item in items))
    what = joined(map(Code, map(str, convs)), ", ") if len(convs) <= 3 else None
    who = joined(map(Code, map(str, users)), ", ") if len(users) <= 3 else None
    source = "in" if convs[0].is_group else "from"
    messages = [f"{counted(len(items), 'message')} {source} "] if items[0].key else []
    if not items[0].key and len(items) != len(users) * len(convs):
        what = [counted(len(items), "conversation")]  # not every one for every user
    what = what or [counted(len(convs), "conversation")]
    return [*messages, *what, " for ", *(who or [counted(len(users), "user")])]


def exceptions(plan: Plan) -> list[Entry]:
    """Lists the items that need a word of explanation, grouped by that explanation."""
    entries = []
    for state, label in _LABELS.items():
        found = {(i.target, i.detail): None for i in plan.items if i.state is state and i.detail}
        entries += pieces.by_cause(((pieces.target(t), why) for t, why in found), label, 3)
    return entries


def _causes(plan: Plan) -> list[Entry]:
    """With one conversation and one outcome, the headline has said all but why."""
    first = plan.items[0]
    alike = len({(item.target, item.state, item.detail) for item in plan.items}) == 1
    if alike and first.state in _LABELS and first.detail:
        return [Entry(prose(first.detail))]
    return exceptions(plan)


def preview(offer: Preview) -> Reply:
    plan = offer.plan
    items = [item for item in plan.items if item.state is State.PENDING]
    length = _length(plan) if plan.action is Action.MUTE else []
    question = [Bold(_WORDS[plan.action][0].capitalize()), " ", *_what(plan, items)]
    reply: Reply = [Text([*question, *length, "?"])]
    targets = list(dict.fromkeys(item.target for item in items))
    if len(targets) > 3 and not plan.group:
        one_user = len({target.user for target in targets}) == 1  # whom the question names
        names: list[Line] = [[Code(str(t.conv))] if one_user else pieces.target(t) for t in targets]
        in_all = f"{counted(len(targets), 'conversation')} in all: "
        reply.append(Entry([in_all, *pieces.some(names, 8)]))
    if offer.undoes:
        reply.append(Text([f"This takes back change {plan.parent_id}: ", Code(offer.undoes)]))
    have = "has" if offer.already == 1 else "have"
    facts = [] if offer.already is None else [f"{offer.already:,} of them {have} it muted already."]
    if offer.takes and (plan.group or len(targets) > limits.CONVERSATIONS_WITHOUT_CONFIRMING):
        takes = format_duration(offer.takes)
        facts.append(f"It takes about {takes} at the bot's share of the rate limit.")
    reply += [Text([" ".join(facts)])] if facts else []
    reply += [*exceptions(plan), *_whose_notifications(plan, "will be")]
    if plan.note:
        reply.append(Text(prose(plan.note)))
    if plan.action in (Action.READ, Action.RECEIPT):
        reply.append(Text([WARNING, "This cannot be undone."]))
    lapse: Line = ["Confirm by ", When(offer.expires_at), ", or repeat it with ", Code("--yes")]
    answer = Answer.SHARE if offer.share else Answer.REPLACE
    return [
        *reply,
        Note(joined(["Nothing has changed yet", _reason(plan), lapse])),
        Buttons(
            [
                Button("Confirm", Confirm(offer.token), answer, "primary"),
                Button("Cancel", Cancel(offer.token), Answer.REPLACE),
            ]
        ),
    ]


def _length(plan: Plan) -> Line:
    if plan.window:
        return [" ", *pieces.window(plan.window)]
    if plan.until:
        return [" until ", When(plan.until)]
    return [f" for {format_duration(plan.duration)}" if plan.duration else " until unmuted"]


def _whose_notifications(plan: Plan, are: str) -> Reply:
    if plan.action is not Action.MUTE:
        return []
    users = list(dict.fromkeys(item.target.user for item in plan.items))
    who: Line = [Code(users[0].id), " gets"] if len(users) == 1 else ["these users get"]
    return [Note(["Only the notifications that ", *who, f" {are} silenced. They can still post."])]


def _reason(plan: Plan) -> str:
    return f"Reason: {plan.reason}" if plan.reason else ""


def _headline(change: Change) -> Line:
    plan = change.plan
    to_do, done, already = _WORDS[plan.action]

    def having(*states: State) -> list[Item]:
        return [item for item in plan.items if item.state in states]

    mark = "⏹ " if change.tally[State.STOPPED] else "✅ " if change.ok else WARNING
    if changed := having(State.DONE):
        if plan.only_held and plan.action is Action.MUTE:
            done = "Extended the mute on"
        elif plan.action is Action.UNMUTE and all(i.detail == STILL_COVERED for i in changed):
            done = "Ended one mute on"
        has_an_end = change.ends_at or not (plan.duration or plan.until)
        is_on = plan.action is Action.MUTE and has_an_end and change.ended_since < len(changed)
        until: Line = [" ", *pieces.until(change.ends_at)] if is_on else []
        return [mark, Bold(done), " ", *_what(plan, changed), *until]
    if unsure := having(State.UNKNOWN):
        return [
            WARNING,
            Bold("Outcome unknown"),
            f" for the request to {to_do} ",
            *_what(plan, unsure),
        ]
    if failed := having(State.FAILED):
        return ["❌ ", Bold(f"Could not {to_do}"), " ", *_what(plan, failed)]
    if so := having(State.ALREADY):
        return [mark, Bold(already), " ", *_what(plan, so)]
    return [Bold("Nothing was changed"), " on ", *_what(plan, plan.items)]


def _report(change: Change) -> Reply:
    plan = change.plan
    reply: Reply = [Text(_headline(change))]
    if len(plan.items) > 1 and (len(change.tally) > 1 or len(plan.items) > 3):
        reply.append(Text([describe_outcome(change).capitalize() + "."]))
    reply += _causes(plan)
    if change.ends_at and change.tally[State.UNKNOWN]:
        reply.append(Text(["Any that did get muted will still end by ", When(change.ends_at), "."]))
    if plan.action.automatic and not change.ok:
        reply.append(Text(["Those that failed may still be muted. The bot has stopped trying."]))
    if change.tally[State.DONE] > change.ended_since:
        reply += _whose_notifications(plan, "are")
    if plan.group and plan.action is Action.MUTE and not plan.only_held:
        reply.append(Note(["People who join later are not covered. Muting again covers them."]))
    reply += _as_it_stands(change)
    if plan.note:
        reply.append(Text(prose(plan.note)))
    return [*reply, Note(_origin(change))]


def _as_it_stands(change: Change) -> Reply:
    action = change.plan.action
    reply: Reply = []
    if ended := change.ended_since:
        which = "" if ended == change.tally[State.DONE] else f" for {ended:,} of them"
        since = f"This mute is over again{which}: a later change or its timer ended it meanwhile."
        reply.append(Text([WARNING, since]))
    if authors := pieces.some([[Mention(each)] for each in change.authors_told], 10):
        reply.append(Text(["This ended the mutes of ", *authors, ", who will be told."]))
    label = {Action.MUTE: "Also muted: ", Action.UNDO: "Now muted: "}.get(action, "Still muted: ")
    reply += [Entry([label, *mute_views.line(row)]) for row in change.in_force]
    if action is Action.UNDO and not change.in_force:
        reply.append(Text(["The bot has no mute in force there now."]))
    return reply


def _origin(change: Change) -> Line:
    plan = change.plan
    by: Line = [] if plan.action.automatic else [" by ", Mention(change.actor)]
    facts: list[Span | Line] = [[f"Change {change.id}", *by]]
    if plan.parent_id:
        relation = {Action.MUTE: "Extends", Action.UNMUTE: "Ends"} if plan.only_held else _RELATIONS
        facts.append(f"{relation.get(plan.action, 'Retries')} change {plan.parent_id}")
    if plan.window_id:
        facts.append(f"From window {plan.window_id}")
    return joined([*facts, _reason(plan)])


def outcome(change: Change) -> Reply:
    buttons = []
    if change.plan.action is not Action.REPAIR and any(i.worth_retrying for i in change.plan.items):
        buttons.append(Button("Retry failed", RetryFailed(change.id, change.at), style="primary"))
    if change.plan.action.reversible and any(change.tally[state] for state in TOOK_EFFECT):
        buttons.append(Button("Undo", Undo(change.id, change.at)))
    is_large = len(change.plan.items) > limits.CONVERSATIONS_WITHOUT_CONFIRMING
    if is_large:
        buttons.append(Button("Whole list (CSV)", ListOutcomes(change.id, change.at)))
    if change.plan.group and is_large and any(change.tally[state] for state in RETRYABLE):
        return [*_report(change), Buttons(buttons), _as_csv(change)]
    return [*_report(change), Buttons(buttons)]


def outcomes(change: Change) -> Reply:
    return [Text([f"Change {change.id}: {describe_outcome(change)}."]), _as_csv(change)]


def _as_csv(change: Change) -> File:
    rows: list[Sequence[object]] = [("provider", "user_id", "conversation", "outcome", "detail")]
    for item in change.plan.items:
        user, conv = item.target
        rows.append((*user, str(conv), STATE_WORDS.get(item.state, "running"), item.detail))
    return File(f"change-{change.id}.csv", BYTE_ORDER_MARK + "".join(map(csv_line, rows)))


def announcement(change: Change) -> Reply:
    where: Reply = [Note(["Asked in ", Mention(change.channel)])] if change.channel else []
    return [*_report(change), *where]


VIEWS: Views = {
    Preview: preview,
    Change: outcome,
    Outcomes: lambda asked: outcomes(asked.change),
    Announcement: lambda post: announcement(post.change),
}
