"""The answer to `status`, and the Home tab."""

from collections.abc import Sequence

from bot.core.commands import Home, MuteForm
from bot.core.durations import format_duration
from bot.core.english import counted, over_unread
from bot.core.results import Notice
from bot.core.schedules import zone_name
from bot.features.audit.views import entry_line
from bot.features.backlog.values import LastCheck, Monitor
from bot.features.backlog.waiting import views as waiting_views
from bot.features.backlog.waiting.rules import gaps
from bot.features.backlog.waiting.values import WaitingReport
from bot.features.changes.mutes import views as mute_views
from bot.features.status.values import Overview, StatusReport
from bot.views import pieces
from bot.views.pieces import WARNING
from bot.views.reply import (
    Bold,
    Button,
    Buttons,
    Code,
    Entry,
    Heading,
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

_CHECKS_AT_HOME = 15
_DIGESTS_AT_HOME = 20
_FIRST_STEPS = (
    "1. Look someone up: `/unread USER`\n"
    "2. Silence a noisy group for them: `/mute-chat USER group:ID for 2h`\n"
    "3. In a channel, `/chatops setup` chooses whom to watch, and when to alert\n"
    "`/chatops help` lists everything else."
)


def home(overview: Overview) -> Reply:
    report, digests = overview.mutes, overview.digests
    reply = _own_waits(overview.own_waits)
    reply.append(Buttons([Button("Refresh", Home()), Button("Mute…", MuteForm())]))
    if not (report.total or digests or overview.changes.entries):
        reply += [Heading("First steps"), Text(prose(_FIRST_STEPS))]
    reply += [*_backlog(overview.checks), Heading("Mutes in force"), *mute_views.rows(report)]
    if report.more:
        reply.append(Note(prose("There are more. `/chatops mutes` lists them all.")))
    reply += [Note([mute_views.UNSEEN if report.total else "None."]), Heading("Digests")]
    for digest in digests[:_DIGESTS_AT_HOME]:
        when: Line = [Code(digest.schedule), f" {zone_name(digest.zone)}"]
        next_run: Line = (
            ["paused"] if digest.paused else ["next ", When(digest.next_run, digest.zone)]
        )
        reply.append(Entry(joined([Mention(digest.channel), when, next_run])))
    reply += pieces.rest_of_list(len(digests) - _DIGESTS_AT_HOME) if digests else [Note(["None."])]
    reply += [Heading("Recent changes"), *map(entry_line, overview.changes.entries)]
    if not overview.changes.entries:
        reply.append(Note(["None."]))
    return [*reply, Heading("Health"), *check_lines(overview.status)]


def _own_waits(found: WaitingReport | Notice | None) -> Reply:
    if not found:
        return [Note(prose("To see who is waiting for you here: `/chatops link YOUR-CHAT-ID`"))]
    if isinstance(found, Notice):
        return [Heading("Waiting for you"), *pieces.warnings([found.text])]
    return [Heading("Waiting for you"), *waiting_views.briefly(found)]


def _backlog(checks: Sequence[LastCheck] | None) -> Reply:
    if checks is None:
        return [Heading("Backlog"), Note(["Slack did not say which channels you may see."])]
    worst_first = sorted(checks, key=lambda check: (-check.waits, -check.over, check.whole))
    reply: Reply = [Heading("Backlog"), *map(_last_check, worst_first[:_CHECKS_AT_HOME])]
    reply += pieces.rest_of_list(len(checks) - _CHECKS_AT_HOME)
    return reply if checks else []


def _last_check(check: LastCheck) -> Entry:
    figures: list[Line] = []
    if check.threshold is not None:
        figures.append([f"{counted(check.over, 'user')} with {over_unread(check.threshold)}"])
    if check.highest and check.highest.count:
        who = pieces.person(check.highest.user)
        figures.append([f"highest {pieces.amount(check.highest.count)}, ", *who])
    if check.waiting:
        figures.append([f"{counted(check.waits, 'wait')} over {format_duration(check.waiting)}"])
    if check.longest:
        figures.append(
            [
                f"longest {waiting_views.length(check.longest)}, ",
                *waiting_views.parties(check.longest),
            ]
        )
    is_alerting = check.monitor is Monitor.ALERT and (check.over or check.waits)
    title: Line = [
        "🔔 " if is_alerting else "",
        Mention(check.channel),
        f" {check.monitor}, ",
        When(check.at),
    ]
    why = f": {gaps(check.coverage)}" if not check.coverage.is_whole else ""
    gap = "" if check.whole else f"{pieces.WARNING}Not everyone could be checked{why}."
    return Entry(joined([title, joined([*figures, gap])], "\n"))


def status(report: StatusReport) -> Reply:
    failing = sum(not check.ok for check in report.checks)
    count = len(report.checks)
    headline = f"{failing} of {count} checks failed" if failing else f"All {count} checks passed"
    return [Text([Bold(headline)]), *check_lines(report), Note([f"unreadbot {report.version}"])]


def check_lines(report: StatusReport) -> Reply:
    return [
        *(
            Entry(["✅ " if check.ok else "❌ ", Bold(check.name), "  ", *prose(check.detail)])
            for check in report.checks
        ),
        *(Text([WARNING, warning]) for warning in report.warnings),
    ]


VIEWS: Views = {StatusReport: status, Overview: home}
