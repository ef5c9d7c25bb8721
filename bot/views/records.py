"""Mutes in force, the audit trail, and the Home tab that gathers them."""

from dataclasses import replace
from itertools import groupby

from bot.core.changes import AuditEntry, AuditReport, MuteInForce, MutesReport
from bot.core.commands import Audit, Home, ListMutes, MuteForm, Unmute
from bot.core.ids import Group, User
from bot.core.results import Overview
from bot.core.wording import clipped, counted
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
    Span,
    Text,
    When,
    joined,
    prose,
)

_UNSEEN = "These are the mutes that this bot set. Users can change them in their app, unseen."
_DIGESTS_AT_HOME = 20
_FIRST_STEPS = (
    "1. Look someone up: `/unread USER`\n"
    "2. Silence a noisy group for them: `/mute-chat USER group:ID for 2h`\n"
    "3. In a channel, `/chatops watch add USERS` and `/chatops digest set weekdays 9am`\n"
    "`/chatops help` lists everything else."
)


def mutes(report: MutesReport) -> Reply:
    whose = _about(report.user, report.group)
    headline = f"{counted(report.total, 'mute')} in force" if report.total else "No mutes in force"
    end = report.offset + len(report.mutes)
    paged = 0 < len(report.mutes) < report.total
    buttons = []
    if report.offset:
        buttons.append(
            Button("First page", ListMutes(report.user, 0, report.group), Answer.REPLACE)
        )
    if end < report.total:
        buttons.append(
            Button("Next page", ListMutes(report.user, end, report.group), Answer.REPLACE)
        )
    return [
        Text([Bold(headline), *whose]),
        *map(_mute, report.mutes),
        Note(joined([f"{report.offset + 1:,} to {end:,}, newest first" * paged, _UNSEEN])),
        Buttons(buttons),
    ]


def _mute(mute: MuteInForce) -> Entry:
    user, conv = mute.target
    until: Line = ["until ", When(mute.ends_at)] if mute.ends_at else ["until unmuted"]
    details = joined(
        [
            [f"Change {mute.change_id} by ", Mention(mute.actor)],
            clipped(mute.reason, 120),
            "" if mute.confirmed else "not confirmed by the provider",
        ]
    )
    line = [*pieces.target(mute.target), " ", *until, "\n", *details]
    return Entry(line, [Button("Unmute", Unmute((user,), (conv,)))])


def _about(user: User | None, group: Group | None) -> list[Span]:
    whose: list[Span] = [" for ", Code(str(user))] if user else []
    return [*whose, " in ", Code(str(group))] if group else whose


def audit(report: AuditReport) -> Reply:
    asked = report.asked or Audit(report.user)
    whose = _about(report.user, asked.group)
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
    number = Bold(f"Change {entry.id}") if entry.is_change else ""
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
    in_force, digests = overview.mutes, overview.digests
    reply: Reply = [Buttons([Button("Refresh", Home()), Button("Mute…", MuteForm())])]
    if not (in_force.total or digests or overview.changes.entries):
        reply += [Heading("First steps"), Text(prose(_FIRST_STEPS))]
    reply += [Heading("Mutes in force"), *map(_mute, in_force.mutes)]
    if in_force.total > len(in_force.mutes):
        more = in_force.total - len(in_force.mutes)
        reply.append(Note(prose(f"…and {more:,} more. `/chatops mutes` lists them all.")))
    reply += [Note([_UNSEEN if in_force.total else "None."]), Heading("Digests")]
    for digest in digests[:_DIGESTS_AT_HOME]:
        when: Line = [Code(digest.schedule), f" {digest.zone}"]
        next_run: Line = ["next ", When(digest.next_run, digest.zone)]
        reply.append(Entry(joined([Mention(digest.channel), when, next_run])))
    if not digests or len(digests) > _DIGESTS_AT_HOME:
        reply.append(
            Note([f"…and {len(digests) - _DIGESTS_AT_HOME:,} more." if digests else "None."])
        )
    reply += [Heading("Recent changes"), *map(_audit_entry, overview.changes.entries)]
    if not overview.changes.entries:
        reply.append(Note(["None."]))
    return [*reply, Heading("Health"), *general.checks(overview.status)]
