"""Mutes in force and windows to come, one row each, and the reminders about them."""

from datetime import timedelta

from bot.core.changes import (
    EndingSoon,
    MuteInForce,
    MuteRow,
    MutesReport,
    StillMuted,
    WindowCancelled,
    WindowMissed,
    WindowRule,
)
from bot.core.commands import Extend, Keep, LiftMutes, ListMutes, Undo
from bot.core.english import clipped, counted
from bot.core.ids import Group, User
from bot.views import pieces
from bot.views.pieces import WARNING
from bot.views.reply import (
    Answer,
    Bold,
    Button,
    Buttons,
    Entry,
    Line,
    Mention,
    Note,
    Reply,
    Text,
    When,
    joined,
    prose,
)

UNSEEN = "These are the mutes that this bot set. Users can change them in their app, unseen."
_EXTENSIONS = {"Extend by 1 hour": timedelta(hours=1), "Extend by 8 hours": timedelta(hours=8)}


def mutes(report: MutesReport) -> Reply:
    user, group = report.user, report.group
    headline = f"{counted(report.total, 'mute')} in force" if report.total else "No mutes in force"
    buttons = [Button("First page", ListMutes(user, 0, group), Answer.REPLACE)] * bool(
        report.offset
    )
    if report.more:
        following = report.offset + max(len(report.rows), len(report.windows))
        buttons.append(Button("Next page", ListMutes(user, following, group), Answer.REPLACE))
    return [
        Text([Bold(headline), *pieces.about(user, group)]),
        *rows(report),
        Note([UNSEEN]),
        Buttons(buttons),
    ]


def rows(report: MutesReport) -> Reply:
    reply: Reply = [] if report.rows or report.offset else list(map(_single, report.mutes))
    for row in report.rows:
        reply += [Text(line(row)), Buttons(_actions(row, report.user, report.group))]
    reply += [Text([Bold("Windows")])] if report.windows else []
    for rule in report.windows:
        reply.append(Entry(_window(rule), [Button("Cancel window", Undo(rule.id, rule.at))]))
    return reply


def _single(mute: MuteInForce) -> Entry:
    """For a report that was made without rows, as the first release's were."""
    until: Line = ["until ", When(mute.ends_at)] if mute.ends_at else ["until unmuted"]
    end = Button("End now", LiftMutes(mute.target.user, change_id=mute.change_id))
    return Entry([*pieces.target(mute.target), f", change {mute.change_id}, ", *until], [end])


def line(row: MuteRow) -> Line:
    until: Line = ["until ", When(row.ends_at)] if row.ends_at else ["until unmuted"]
    details = joined(
        [
            [f"Change {row.change_id} by ", Mention(row.actor)],
            clipped(row.reason, 120),
            "" if row.confirmed else "not confirmed by the provider",
        ]
    )
    return [*pieces.subject(row.group, row.examples, row.count), ", ", *until, "\n", *details]


def _actions(row: MuteRow, user: User | None = None, group: Group | None = None) -> list[Button]:
    extend = [
        Button(label, Extend(row.change_id, by, row.made_at, user, group))
        for label, by in _EXTENSIONS.items()
        if row.ends_at
    ]
    return [*extend, Button("End now", LiftMutes(user, group, row.change_id, row.made_at))]


def _what_and_when(rule: WindowRule) -> Line:
    assert rule.plan.window
    targets = [item.target for item in rule.plan.items]
    subject = pieces.subject(rule.plan.group, targets, rule.size)
    return [*subject, ", ", *pieces.window(rule.plan.window)]


def _window(rule: WindowRule) -> Line:
    assert rule.plan.window
    is_to_come = not rule.plan.window.once and rule.next.start > rule.at
    following: Line = ["next ", When(rule.next.start)] if is_to_come else []
    by: Line = [f"Window {rule.id} by ", Mention(rule.actor)]
    return [*_what_and_when(rule), "\n", *joined([by, following, clipped(rule.plan.reason, 120)])]


def window_cancelled(post: WindowCancelled) -> Reply:
    headline = Bold(f"Window {post.rule.id} was cancelled")
    return [Text([headline, " by ", Mention(post.actor)]), Text(_what_and_when(post.rule))]


def window_set(rule: WindowRule) -> Reply:
    soon = "It is open now, so the mute starts at once. " if rule.next.start <= rule.at else ""
    afresh = "Members are listed afresh each time. " if rule.plan.group else ""
    return [
        Text(["🕒 ", Bold("Will mute"), " ", *_window(rule)]),
        Note([f"{soon}{afresh}Only their notifications are silenced. They can still post."]),
        Buttons([Button("Cancel window", Undo(rule.id, rule.at))]),
    ]


def window_missed(post: WindowMissed) -> Reply:
    rule = post.rule
    headline = f"Window {rule.id} {'has not started yet' if post.trying else 'was skipped'}."
    after: Line = ["The bot keeps trying until it closes."] if post.trying else ["It is over."]
    after = ["Its next start is ", When(post.following.start), "."] if post.following else after
    cancel = [Button("Cancel window", Undo(rule.id, rule.at))] * bool(post.trying or post.following)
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


def ending_soon(post: EndingSoon) -> Reply:
    return [
        Text(["⏰ ", Bold("Your mute is about to end."), " Notifications will then come back."]),
        Text(line(post.row)),
        Buttons(_actions(post.row)),
    ]


def still_muted(post: StillMuted) -> Reply:
    reply: Reply = [Text([Bold(f"You have {counted(post.total, 'mute')} with no end.")])]
    for row in post.rows:
        keep = Button("Keep", Keep(row.change_id, row.made_at))
        reply += [Text(line(row)), Buttons([*_actions(row), keep])]
    rest = f"`mutes` lists the other {post.total - len(post.rows):,}. " * (
        post.total > len(post.rows)
    )
    return [*reply, Note(prose(f"{rest}This reminder comes weekly, for any that you do not keep."))]
