"""Mutes in force, the audit trail, and the Home tab that gathers them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from bot.core.changes import AuditEntry, AuditReport
from bot.core.commands import Audit, Home, MuteForm
from bot.core.durations import format_duration
from bot.core.english import clipped, counted, over_unread
from bot.core.results import Overview
from bot.features.backlog.waiting import views as waiting_views
from bot.features.changes.mutes import views as mute_views
from bot.features.changes.mutes.views import mutes as mutes
from bot.features.monitors.alerts.values import LastCheck
from bot.features.monitors.rules import Monitor
from bot.language.times.zones import zone_name
from bot.views import general, pieces
from bot.views.reply import (
    Answer,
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
    When,
    joined,
    prose,
)

_CHECKS_AT_HOME = 15
_DIGESTS_AT_HOME = 20
_FIRST_STEPS = (
    "1. Look someone up: `/unread USER`\n"
    "2. Silence a noisy group for them: `/mute-chat USER group:ID for 2h`\n"
    "3. In a channel, `/chatops watch add USERS` and `/chatops digest set weekdays 9am`\n"
    "`/chatops help` lists everything else."
)


def audit(report: AuditReport) -> Reply:
    asked = report.asked or Audit(report.user)
    whose = pieces.about(report.user, asked.group)
    whose += [" by ", Mention(asked.actor)] if asked.actor else []
    whose += [f" for change {asked.change_id}"] if asked.change_id else []
    whose += [" since ", When(asked.since)] if asked.since else []
    if not report.entries:
        return [Text([Bold("Nothing on record"), *whose])]
    older = replace(asked, user=report.user, before_id=report.entries[-1].id)
    runs = [list(run) for _, run in groupby(report.entries, lambda e: e.is_look_up or -e.id)]
    return [
        Text([Bold("Audit trail"), *whose, ", newest first"]),
        *(_look_ups(run) if len(run) > 1 else _audit_entry(run[0]) for run in runs),
        Buttons([Button("Older", older, Answer.REPLACE)] if report.more else []),
    ]


def _look_ups(run: list[AuditEntry]) -> Entry:
    what: list[Line] = [
        [Code(summary)] for summary in dict.fromkeys(entry.summary for entry in run)
    ]
    who: list[Line] = [[Mention(actor)] for actor in dict.fromkeys(entry.actor for entry in run)]
    span: Line = [When(run[-1].at), " to ", When(run[0].at)]
    return Entry(
        [
            f"{len(run):,} look-ups: ",
            *pieces.some(what, 3),
            "\n",
            *joined([span, pieces.some(who, 3)]),
        ]
    )


def _audit_entry(entry: AuditEntry) -> Entry:
    where: Line = [" in ", Mention(entry.channel)] if entry.channel else []
    why = f"because {clipped(entry.reason, 120)}" if entry.reason else ""
    number = (
        Bold(f"{'Window' if entry.action == 'window' else 'Change'} {entry.id}")
        if entry.is_change
        else ""
    )
    return Entry(
        [
            *joined([number, Code(entry.summary), why], "  "),
            "\n",
            *joined(
                [When(entry.at), [Mention(entry.actor), *where], prose(clipped(entry.outcome, 140))]
            ),
        ]
    )


def home(overview: Overview) -> Reply:
    report, digests = overview.mutes, overview.digests
    reply: Reply = [Buttons([Button("Refresh", Home()), Button("Mute…", MuteForm())])]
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
    if not digests or len(digests) > _DIGESTS_AT_HOME:
        reply.append(
            Note([f"…and {len(digests) - _DIGESTS_AT_HOME:,} more." if digests else "None."])
        )
    reply += [Heading("Recent changes"), *map(_audit_entry, overview.changes.entries)]
    if not overview.changes.entries:
        reply.append(Note(["None."]))
    return [*reply, Heading("Health"), *general.checks(overview.status)]


def _backlog(checks: Sequence[LastCheck] | None) -> Reply:
    if checks is None:
        return [Heading("Backlog"), Note(["Slack did not say which channels you may see."])]
    worst_first = sorted(checks, key=lambda check: (-check.waits, -check.over, check.whole))
    reply: Reply = [Heading("Backlog"), *map(_last_check, worst_first[:_CHECKS_AT_HOME])]
    if len(checks) > _CHECKS_AT_HOME:
        reply.append(Note([f"…and {len(checks) - _CHECKS_AT_HOME:,} more."]))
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
        "🔔 " * bool(is_alerting),
        Mention(check.channel),
        f" {check.monitor}, ",
        When(check.at),
    ]
    gap = f"{pieces.WARNING}Not everyone could be checked." * (not check.whole)
    return Entry(joined([title, joined([*figures, gap])], "\n"))
