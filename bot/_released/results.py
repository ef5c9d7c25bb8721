"""Every kind of result and of post, as unions. The bot now takes them from the table of verbs."""

from bot.core.results import Notice
from bot.features.audit.values import AuditReport
from bot.features.backlog.unread.values import GroupReport, TotalsReport, UnreadReport
from bot.features.backlog.waiting.values import WaitingReport
from bot.features.changes.mutes.expiry.values import MutesEnded, MuteStuck
from bot.features.changes.mutes.values import EndingSoon, MutesReport, StillMuted
from bot.features.changes.mutes.windows.values import WindowCancelled, WindowMissed, WindowRule
from bot.features.changes.values import Announcement, Change, Outcomes, Preview
from bot.features.help.values import HelpPage
from bot.features.monitors.alerts.values import (
    AlertCleared,
    AlertFired,
    AlertHandled,
    AlertReminder,
    AlertRevised,
    AlertSettings,
)
from bot.features.monitors.channels.values import CannotPost, ChannelPaused
from bot.features.monitors.digests.values import Digest, DigestSettings
from bot.features.status.values import Overview, StatusReport
from bot.features.watchlists.values import WatchChange, WatchPage

Result = (
    UnreadReport
    | TotalsReport
    | GroupReport
    | WaitingReport
    | Preview
    | Change
    | MutesReport
    | Outcomes
    | WindowRule
    | AuditReport
    | WatchChange
    | WatchPage
    | Digest
    | DigestSettings
    | AlertSettings
    | Notice
    | StatusReport
    | Overview
    | HelpPage
)
Post = (
    Digest
    | AlertFired
    | AlertCleared
    | AlertHandled
    | AlertRevised
    | AlertReminder
    | Change
    | Announcement
    | MuteStuck
    | MutesEnded
    | EndingSoon
    | StillMuted
    | WindowRule
    | WindowMissed
    | WindowCancelled
    | CannotPost
    | ChannelPaused
    | Notice
)
