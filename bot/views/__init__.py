"""Results as replies. A reply is drawn once here, then as Block Kit or as plain text."""

from typing import assert_never

from bot.core import results
from bot.core.alerts import (
    AlertCleared,
    AlertFired,
    AlertHandled,
    AlertReminder,
    AlertRevised,
    AlertSettings,
)
from bot.core.backlog import GroupReport, TotalsReport, UnreadReport
from bot.core.changes import (
    AuditReport,
    Change,
    EndingSoon,
    MutesReport,
    Outcomes,
    Preview,
    StillMuted,
    WindowCancelled,
    WindowMissed,
    WindowRule,
)
from bot.core.digests import Digest, DigestSettings, WatchChange, WatchPage
from bot.core.waiting import WaitingReport
from bot.views import (
    alerts,
    changes,
    channels,
    digest,
    general,
    in_force,
    records,
    unread,
    waiting,
    watching,
)
from bot.views.reply import Reply


def view(result: results.Result | results.Post) -> Reply:
    match result:
        case UnreadReport():
            return unread.one_user(result)
        case TotalsReport():
            return unread.totals(result)
        case GroupReport():
            return unread.group(result)
        case WaitingReport():
            return waiting.report(result)
        case Preview():
            return changes.preview(result)
        case Change():
            return changes.outcome(result)
        case results.Announcement():
            return changes.announcement(result.change)
        case results.MuteStuck():
            return changes.stuck(result)
        case results.MutesEnded():
            return changes.many_ended(result)
        case MutesReport():
            return in_force.mutes(result)
        case Outcomes():
            return changes.outcomes(result.change)
        case WindowRule():
            return in_force.window_set(result)
        case WindowMissed():
            return in_force.window_missed(result)
        case WindowCancelled():
            return in_force.window_cancelled(result)
        case EndingSoon():
            return in_force.ending_soon(result)
        case StillMuted():
            return in_force.still_muted(result)
        case AuditReport():
            return records.audit(result)
        case results.Overview():
            return records.home(result)
        case WatchChange():
            return watching.list_change(result)
        case WatchPage():
            return watching.list_page(result)
        case DigestSettings():
            return watching.digest_settings(result)
        case AlertSettings():
            return watching.alert_settings(result)
        case results.CannotPost():
            return watching.cannot_post(result)
        case results.ChannelPaused():
            return channels.paused(result)
        case Digest():
            return digest.digest(result)
        case AlertFired():
            return alerts.fired(result)
        case AlertRevised():
            return alerts.fired(result.alert)
        case AlertReminder():
            return alerts.reminder(result)
        case AlertCleared():
            return alerts.cleared(result)
        case AlertHandled():
            return alerts.handled(result)
        case results.Notice():
            return general.notice(result.text)
        case results.StatusReport():
            return general.status(result)
        case results.HelpPage():
            return general.help_page(result)
        case _:
            assert_never(result)
