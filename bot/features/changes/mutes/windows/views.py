"""A window in a list, and the posts about it."""

from bot.core.commands import Undo
from bot.core.english import clipped
from bot.features.changes.mutes.windows.values import WindowCancelled, WindowMissed, WindowRule
from bot.views import pieces
from bot.views.pieces import WARNING
from bot.views.reply import (
    Bold,
    Button,
    Buttons,
    Line,
    Mention,
    Note,
    Reply,
    Text,
    Views,
    When,
    joined,
    prose,
)


def _what_and_when(rule: WindowRule) -> Line:
    assert rule.plan.window
    targets = [item.target for item in rule.plan.items]
    subject = pieces.subject(rule.plan.group, targets, rule.size)
    return [*subject, ", ", *pieces.window(rule.plan.window)]


def window_line(rule: WindowRule) -> Line:
    assert rule.plan.window
    is_to_come = not rule.plan.window.once and rule.next.start > rule.at
    following: Line = ["next ", When(rule.next.start)] if is_to_come else []
    by: Line = [f"Window {rule.id} by ", Mention(rule.actor)]
    return [*_what_and_when(rule), "\n", *joined([by, following, clipped(rule.plan.reason, 120)])]


def cancel_button(rule: WindowRule) -> Button:
    return Button("Cancel window", Undo(rule.id, rule.at))


def window_cancelled(post: WindowCancelled) -> Reply:
    headline = Bold(f"Window {post.rule.id} was cancelled")
    return [Text([headline, " by ", Mention(post.actor)]), Text(_what_and_when(post.rule))]


def window_set(rule: WindowRule) -> Reply:
    soon = "It is open now, so the mute starts at once. " if rule.next.start <= rule.at else ""
    afresh = "Members are listed afresh each time. " if rule.plan.group else ""
    return [
        Text(["🕒 ", Bold("Will mute"), " ", *window_line(rule)]),
        Note([f"{soon}{afresh}Only their notifications are silenced. They can still post."]),
        Buttons([cancel_button(rule)]),
        *(part for other in rule.beside for part in _replaceable(other)),
    ]


def _replaceable(rule: WindowRule) -> Reply:
    return [
        Text(["Both apply, unless the new one replaces this: ", *window_line(rule)]),
        Buttons([Button(f"Replace window {rule.id}", Undo(rule.id, rule.at))]),
    ]


def window_missed(post: WindowMissed) -> Reply:
    rule = post.rule
    headline = f"Window {rule.id} {'has not started yet' if post.trying else 'was skipped'}."
    after: Line = ["The bot keeps trying until it closes."] if post.trying else ["It is over."]
    after = ["Its next start is ", When(post.following.start), "."] if post.following else after
    cancel = [cancel_button(rule)] if post.trying or post.following else []
    return [
        Text([WARNING, Bold(headline), " ", *prose(post.cause)]),
        Text(_missed(rule)),
        Note(after),
        Buttons(cancel),
    ]


def _missed(rule: WindowRule) -> Line:
    targets = [item.target for item in rule.plan.items]
    subject = pieces.subject(rule.plan.group, targets, rule.size)
    return [*subject, ", from ", When(rule.next.start), ", set by ", Mention(rule.actor)]


VIEWS: Views = {
    WindowRule: window_set,
    WindowMissed: window_missed,
    WindowCancelled: window_cancelled,
}
