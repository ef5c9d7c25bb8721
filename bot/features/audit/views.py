"""A page of the audit trail."""

from dataclasses import replace

from bot.core.commands import Audit
from bot.core.english import clipped
from bot.features.audit.rules import lines_of
from bot.features.audit.values import AuditEntry, AuditReport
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
    Reply,
    Text,
    Views,
    When,
    joined,
    prose,
)


def trail(report: AuditReport) -> Reply:
    asked = report.asked or Audit(report.user)
    whose = pieces.about(report.user, asked.group)
    whose += [" by ", Mention(asked.actor)] if asked.actor else []
    whose += [f" for change {asked.change_id}"] if asked.change_id else []
    whose += [" since ", When(asked.since)] if asked.since else []
    whose += [" until ", When(asked.until)] if asked.until else []
    if not report.entries:
        return [Text([Bold("Nothing on record"), *whose])]
    older = replace(asked, user=report.user, before_id=report.entries[-1].id)
    lines = lines_of(report.entries)
    return [
        Text([Bold("Audit trail"), *whose, ", newest first"]),
        *(_look_ups(run) if len(run) > 1 else entry_line(run[0]) for run in lines),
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


def entry_line(entry: AuditEntry) -> Entry:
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


VIEWS: Views = {AuditReport: trail}
