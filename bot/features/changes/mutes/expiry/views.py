"""The posts about timed mutes that have ended, or cannot."""

from bot.core.changes import Action
from bot.core.english import counted
from bot.features.changes import views as change_views
from bot.features.changes.mutes.expiry.values import MutesEnded, MuteStuck
from bot.features.changes.values import Plan
from bot.views import pieces
from bot.views.pieces import WARNING
from bot.views.reply import Bold, Entry, Note, Reply, Text, Views, joined, prose


def stuck(notice: MuteStuck) -> Reply:
    still = f"{counted(notice.remaining, 'conversation')} may still be muted."
    others = f" Also overdue: {counted(notice.others, 'other timed mute')} of yours."
    return [
        Text(
            [
                WARNING,
                Bold("Your timed mute cannot be ended yet."),
                f" {still}{others if notice.others else ''}",
            ]
        ),
        Text(prose(notice.cause)),
        Note(
            [f"Change {notice.change_id} · The bot keeps trying, and will tell you when it ends."]
        ),
    ]


def many_ended(summary: MutesEnded) -> Reply:
    figures = [f"Notifications are back as they were in {counted(summary.lifted, 'conversation')}."]
    if summary.superseded:
        figures.append(f"Another change covers {counted(summary.superseded, 'conversation')}.")
    if summary.given_up:
        figures.append(f"{summary.given_up:,} may still be muted, and the bot has stopped trying.")
    lifted = [pieces.target(item.target) for item in summary.examples if not item.detail]
    mark, verb = (WARNING, "ran out") if summary.given_up else ("✅ ", "ended")
    return [
        Text([mark, Bold(f"{counted(summary.mutes, 'timed mute')} {verb}")]),
        Text([" ".join(figures)]),
        *([Entry(["Among them: ", *joined(lifted, ", ")])] if lifted else []),
        *change_views.exceptions(Plan(Action.END, summary.examples)),
        Note(prose("`audit` has each one.")),
    ]


VIEWS: Views = {MuteStuck: stuck, MutesEnded: many_ended}
