"""The list of mutes in force, one row for each change, and the reminders about them."""

from datetime import timedelta

from bot.core import clock
from bot.core.commands import Extend, Keep, LiftMutes, ListMutes
from bot.core.english import clipped, counted
from bot.core.ids import Group, User
from bot.features.changes.mutes.values import (
    EndingSoon,
    MuteInForce,
    MuteLifted,
    MutesReport,
    Running,
    StillMuted,
)
from bot.features.changes.mutes.windows.views import cancel_button, window_line
from bot.features.changes.values import MuteRow
from bot.views import pieces
from bot.views.reply import (
    Answer,
    Bold,
    Button,
    Buttons,
    Code,
    Entry,
    Line,
    Mention,
    Note,
    Reply,
    Text,
    Views,
    joined,
    prose,
)

UNSEEN = "These are the mutes that this bot set. Users can change them in their app, unseen."
_OVERDUE_AFTER = timedelta(minutes=3)
_EXTENSIONS = {"Extend by 1 hour": timedelta(hours=1), "Extend by 8 hours": timedelta(hours=8)}


def mutes(report: MutesReport) -> Reply:
    user, group = report.user, report.group
    headline = f"{counted(report.total, 'mute')} in force" if report.total else "No mutes in force"
    buttons = []
    if report.offset:
        buttons.append(Button("First page", ListMutes(user, 0, group), Answer.REPLACE))
    if report.more:
        following = report.offset + max(len(report.rows), len(report.windows))
        buttons.append(Button("Next page", ListMutes(user, following, group), Answer.REPLACE))
    return [
        Text([Bold(headline), *pieces.about(user, group)]),
        *map(_running, report.running),
        *rows(report),
        Note([UNSEEN]),
        Buttons(buttons),
    ]


def _running(change: Running) -> Entry:
    left = f" is still running, with {counted(change.left, 'conversation')} to go: "
    by: Line = [f"⏳ Change {change.change_id} by ", Mention(change.actor)]
    return Entry([*by, left, Code(change.summary)])


def rows(report: MutesReport) -> Reply:
    reply: Reply = [] if report.rows or report.offset else list(map(_single, report.mutes))
    for row in report.rows:
        reply += [Text(line(row)), Buttons(_actions(row, report.user, report.group))]
    reply += [Text([Bold("Windows")])] if report.windows else []
    for rule in report.windows:
        reply.append(Entry(window_line(rule), [cancel_button(rule)]))
    return reply


def _single(mute: MuteInForce) -> Entry:
    """Draws one mute of a report that has no rows, as the first release's reports had none."""
    until = pieces.until(mute.ends_at)
    end = Button("End now", LiftMutes(mute.target.user, change_id=mute.change_id))
    return Entry([*pieces.target(mute.target), f", change {mute.change_id}, ", *until], [end])


def line(row: MuteRow) -> Line:
    is_overdue = row.ends_at and row.ends_at < clock.now() - _OVERDUE_AFTER
    details = joined(
        [
            [f"Change {row.change_id} by ", Mention(row.actor)],
            f"from window {row.window_id}" if row.window_id else "",
            "overdue: the bot keeps trying to end it" if is_overdue else "",
            clipped(row.reason, 120),
            "" if row.confirmed else "not confirmed by the provider",
        ]
    )
    subject = pieces.subject(row.group, row.examples, row.count)
    return [*subject, ", ", *pieces.until(row.ends_at), "\n", *details, *_outlasted(row)]


def _outlasted(row: MuteRow) -> Line:
    if not (longer := row.outlasted_by):
        return []
    which = "It stays" if longer.count == row.count else f"For {longer.count:,} of them it stays"
    by: Line = [f", by change {longer.change_id} of ", Mention(longer.actor)]
    return [f"\n{which} muted ", *pieces.until(longer.ends_at), *by]


def _actions(row: MuteRow, user: User | None = None, group: Group | None = None) -> list[Button]:
    extend = [
        Button(label, Extend(row.change_id, by, row.made_at, user, group))
        for label, by in _EXTENSIONS.items()
        if row.ends_at
    ]
    return [*extend, Button("End now", LiftMutes(user, group, row.change_id, row.made_at))]


def ending_soon(post: EndingSoon) -> Reply:
    then = "" if post.row.outlasted_by else " Notifications will then come back."
    return [
        Text(["⏰ ", Bold("Your mute is about to end."), then]),
        Text(line(post.row)),
        Buttons(_actions(post.row)),
    ]


def still_muted(post: StillMuted) -> Reply:
    reply: Reply = [Text([Bold(f"You have {counted(post.total, 'mute')} with no end.")])]
    for row in post.rows:
        keep = Button("Keep", Keep(row.change_id, row.made_at))
        reply += [Text(line(row)), Buttons([*_actions(row), keep])]
    others = post.total - len(post.rows)
    rest = f"`mutes` lists the other {others:,}. " if others > 0 else ""
    return [*reply, Note(prose(f"{rest}This reminder comes weekly, for any that you do not keep."))]


def _lifted(post: MuteLifted) -> Reply:
    subject = pieces.subject(post.group, post.examples, post.count)
    ends = f"Change {post.change_id} ends change {', '.join(map(str, post.theirs))}"
    return [
        Text(["🔔 ", Mention(post.actor), " ", Bold("ended your mute"), " on ", *subject]),
        Note(joined([ends, post.reason and f"Reason: {post.reason}"])),
    ]


VIEWS: Views = {
    MutesReport: mutes,
    EndingSoon: ending_soon,
    StillMuted: still_muted,
    MuteLifted: _lifted,
}
