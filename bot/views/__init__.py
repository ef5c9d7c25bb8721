"""Results as replies. A reply is drawn once here, then as Block Kit or as plain text."""

from typing import assert_never

from bot.core import results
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
from bot.features.backlog.unread import views as unread_views
from bot.features.backlog.waiting import views as waiting_views
from bot.features.backlog.waiting.rules import WaitingReport
from bot.features.changes import views as change_views
from bot.features.changes.mutes import views as mute_views
from bot.features.monitors.alerts import views as alert_views
from bot.features.monitors.alerts.values import (
    AlertCleared,
    AlertFired,
    AlertHandled,
    AlertReminder,
    AlertRevised,
    AlertSettings,
)
from bot.features.monitors.channels import views as channel_views
from bot.features.monitors.digests import views as digest_views
from bot.features.monitors.digests.values import Digest, DigestSettings, WatchChange, WatchPage
from bot.features.status import views as status_views
from bot.features.watchlists import views as watchlist_views
from bot.views import general
from bot.views.reply import Reply


def view(result: results.Result | results.Post) -> Reply:
    match result:
        case UnreadReport():
            return unread_views.one_user(result)
        case TotalsReport():
            return unread_views.totals(result)
        case GroupReport():
            return unread_views.group(result)
        case WaitingReport():
            return waiting_views.report(result)
        case Preview():
            return change_views.preview(result)
        case Change():
            return change_views.outcome(result)
        case results.Announcement():
            return change_views.announcement(result.change)
        case results.MuteStuck():
            return change_views.stuck(result)
        case results.MutesEnded():
            return change_views.many_ended(result)
        case MutesReport():
            return mute_views.mutes(result)
        case Outcomes():
            return change_views.outcomes(result.change)
        case WindowRule():
            return mute_views.window_set(result)
        case WindowMissed():
            return mute_views.window_missed(result)
        case WindowCancelled():
            return mute_views.window_cancelled(result)
        case EndingSoon():
            return mute_views.ending_soon(result)
        case StillMuted():
            return mute_views.still_muted(result)
        case AuditReport():
            return status_views.audit(result)
        case results.Overview():
            return status_views.home(result)
        case WatchChange():
            return watchlist_views.list_change(result)
        case WatchPage():
            return watchlist_views.list_page(result)
        case DigestSettings():
            return watchlist_views.digest_settings(result)
        case AlertSettings():
            return watchlist_views.alert_settings(result)
        case results.CannotPost():
            return watchlist_views.cannot_post(result)
        case results.ChannelPaused():
            return channel_views.paused(result)
        case Digest():
            return digest_views.digest(result)
        case AlertFired():
            return alert_views.fired(result)
        case AlertRevised():
            return alert_views.fired(result.alert)
        case AlertReminder():
            return alert_views.reminder(result)
        case AlertCleared():
            return alert_views.cleared(result)
        case AlertHandled():
            return alert_views.handled(result)
        case results.Notice():
            return general.notice(result.text)
        case results.StatusReport():
            return general.status(result)
        case results.HelpPage():
            return general.help_page(result)
        case _:
            assert_never(result)
