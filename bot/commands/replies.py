"""Draws any result or post, with the views that the table of verbs names."""

from bot.core import results
from bot.features.audit import views as audit_views
from bot.features.audit.values import AuditReport
from bot.features.backlog.unread import views as unread_views
from bot.features.backlog.unread.values import GroupReport, TotalsReport, UnreadReport
from bot.features.backlog.waiting import views as waiting_views
from bot.features.backlog.waiting.values import WaitingReport
from bot.features.changes import values as change_values
from bot.features.changes import views as change_views
from bot.features.changes.mutes import views as mute_views
from bot.features.changes.mutes.expiry import values as expiry_values
from bot.features.changes.mutes.expiry import views as expiry_views
from bot.features.changes.mutes.values import EndingSoon, MutesReport, StillMuted
from bot.features.changes.mutes.windows import views as window_views
from bot.features.changes.mutes.windows.values import WindowCancelled, WindowMissed, WindowRule
from bot.features.changes.values import Change, Outcomes, Preview
from bot.features.help import values as help_values
from bot.features.help import views as help_views
from bot.features.monitors.alerts import views as alert_views
from bot.features.monitors.alerts.values import (
    AlertCleared,
    AlertFired,
    AlertHandled,
    AlertReminder,
    AlertRevised,
    AlertSettings,
)
from bot.features.monitors.channels import values as channel_values
from bot.features.monitors.channels import views as channel_views
from bot.features.monitors.digests import views as digest_views
from bot.features.monitors.digests.values import Digest, DigestSettings
from bot.features.status import values as status_values
from bot.features.status import views as status_views
from bot.features.watchlists import views as watchlist_views
from bot.features.watchlists.values import WatchChange, WatchPage
from bot.views import general
from bot.views.reply import Reply


def view(result: object) -> Reply:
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
        case change_values.Announcement():
            return change_views.announcement(result.change)
        case expiry_values.MuteStuck():
            return expiry_views.stuck(result)
        case expiry_values.MutesEnded():
            return expiry_views.many_ended(result)
        case MutesReport():
            return mute_views.mutes(result)
        case Outcomes():
            return change_views.outcomes(result.change)
        case WindowRule():
            return window_views.window_set(result)
        case WindowMissed():
            return window_views.window_missed(result)
        case WindowCancelled():
            return window_views.window_cancelled(result)
        case EndingSoon():
            return mute_views.ending_soon(result)
        case StillMuted():
            return mute_views.still_muted(result)
        case AuditReport():
            return audit_views.trail(result)
        case status_values.Overview():
            return status_views.home(result)
        case WatchChange():
            return watchlist_views.list_change(result)
        case WatchPage():
            return watchlist_views.list_page(result)
        case DigestSettings():
            return digest_views.digest_settings(result)
        case AlertSettings():
            return alert_views.alert_settings(result)
        case channel_values.CannotPost():
            return channel_views.cannot_post(result)
        case channel_values.ChannelPaused():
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
        case status_values.StatusReport():
            return status_views.status(result)
        case help_values.HelpPage():
            return help_views.help_page(result)
        case _:
            raise TypeError(type(result))
