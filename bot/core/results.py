"""Everything that a command can answer with, and everything that the bot posts by itself."""

from dataclasses import dataclass

from bot import __version__
from bot.core.backlog import GroupReport, TotalsReport, UnreadReport
from bot.core.changes import (
    AuditReport,
    Change,
    EndingSoon,
    Item,
    MutesReport,
    Outcomes,
    Preview,
    StillMuted,
    WindowCancelled,
    WindowMissed,
    WindowRule,
)
from bot.features.backlog.waiting.rules import WaitingReport
from bot.features.monitors.alerts.values import (
    AlertCleared,
    AlertFired,
    AlertHandled,
    AlertReminder,
    AlertRevised,
    AlertSettings,
    LastCheck,
)
from bot.features.monitors.digests.values import (
    Digest,
    DigestSchedule,
    DigestSettings,
    WatchChange,
    WatchPage,
)


@dataclass(frozen=True)
class Notice:
    """An answer that is one sentence."""

    text: str


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    detail: str  # for a failure, the cause and the fix


@dataclass(frozen=True)
class StatusReport:
    checks: tuple[Check, ...]
    warnings: tuple[str, ...] = ()
    version: str = __version__

    @property
    def ok(self) -> bool:
        return all(check.ok for check in self.checks)


@dataclass(frozen=True)
class Overview:
    mutes: MutesReport
    digests: tuple[DigestSchedule, ...]
    changes: AuditReport
    status: StatusReport
    checks: tuple[LastCheck, ...] | None = ()  # None if the viewer's channels are not known


@dataclass(frozen=True)
class VerbHelp:
    name: str
    usage: tuple[str, ...]
    summary: str
    examples: tuple[str, ...]


@dataclass(frozen=True)
class HelpPage:
    verbs: tuple[VerbHelp, ...]
    providers: tuple[str, ...] = ()  # those that are set up
    default_provider: str | None = None


@dataclass(frozen=True)
class Announcement:
    """A change, told to the audit channel."""

    change: Change


@dataclass(frozen=True)
class MuteStuck:
    change_id: int
    remaining: int
    cause: str
    others: int = 0  # the same author's other mutes that are overdue


@dataclass(frozen=True)
class MutesEnded:
    """The ends of many timed mutes, in one message."""

    mutes: int
    lifted: int
    superseded: int
    given_up: int
    examples: tuple[Item, ...]  # a few of those lifted, and of those given up


@dataclass(frozen=True)
class CannotPost:
    channel: str
    cause: str


@dataclass(frozen=True)
class ChannelPaused:
    channel: str
    deleted: bool = False  # rather than archived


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


def succeeded(result: Result) -> bool:
    return getattr(result, "ok", True)
