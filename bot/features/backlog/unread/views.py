"""Unread counts for a user, for several users and for a group."""

from collections.abc import Sequence
from datetime import timedelta

from bot.core.backlog import Count, Measure, Row, Total
from bot.core.commands import (
    MarkRead,
    Mute,
    MuteForm,
    Receipt,
    Unread,
    UnreadGroup,
    UnreadTotals,
    UnreadWatched,
)
from bot.core.english import and_more, counted
from bot.features.backlog.unread.values import GroupReport, TotalsReport, UnreadReport
from bot.views import pieces
from bot.views.pieces import WARNING
from bot.views.reply import (
    Answer,
    Bold,
    Button,
    Buttons,
    Code,
    Entry,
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

_DIRECT_ROWS, _GROUP_ROWS, _TOTALS_ROWS = 8, 4, 30  # the first two have menus, which are bulky
_MORE_ROWS = 12
_FITS_IN_A_BUTTON = 20  # users or conversations
_ESTIMATE = (
    "“Unanswered” means messages from others since the user last wrote or this bot marked them "
    "read. The provider does not report true unread counts."
)


def one_user(report: UnreadReport) -> Reply:
    backlog = report.backlog
    known = [row for row in backlog.rows if row.count and (row.count.value or report.named)]
    direct = [row for row in known if not row.conv.is_group]
    groups = [row for row in known if row.conv.is_group]
    reply: Reply = [Text(joined([_headline(report), report.presence.value]))]

    highest = max([backlog.remainder, *(row.count.value for row in known if row.count)])
    reply += _rows(report, direct, _DIRECT_ROWS, highest)
    if backlog.remainder:
        rest = Bold(f"{backlog.remainder:,}")
        where = "  in conversations that the provider does not list, or does not count in full"
        reply.append(Entry([pieces.bar(backlog.remainder, highest), "  ", rest, where]))
    if groups and (top := groups[0].count):
        apart = "" if report.named else ", not part of the total"
        reply.append(Note([Bold("Groups"), f" · {pieces.MEASURES[top.measure]}{apart}"]))
        reply += _rows(report, groups, _GROUP_ROWS, highest)

    unknown = (
        (pieces.conversation(r.conv, r.name), r.problem) for r in backlog.rows if not r.count
    )
    reply += pieces.by_cause(unknown, f"{WARNING}Count unknown for ", 5)
    reply += [Text([WARNING, *prose(problem)]) for problem in backlog.problems]
    reply.append(Note(_footnote(report, shown=len(known))))
    if len(report.named) <= _FITS_IN_A_BUTTON:
        reply.append(
            Buttons([Button("Refresh", Unread(report.user, report.named), Answer.REPLACE)])
        )
    return reply


def _headline(report: UnreadReport) -> Line:
    who, total = pieces.person(report.user, report.name), report.backlog.total
    if not report.named:
        return [Bold(pieces.amount(total) if total else "Total unknown"), " for ", *who]
    counts = [row.count for row in report.backlog.rows if row.count and not row.conv.is_group]
    if not counts and len(report.named) == 1 and (only := report.backlog.rows[0].count):
        counts = [only]
    where = f"{counted(len(counts) or len(report.named), 'conversation')}"
    if not counts:
        return [Bold(where), " of ", *who]
    summed = Count(sum(c.value for c in counts), counts[0].measure, any(c.at_least for c in counts))
    if len(counts) > 3 or len(counts) < len(report.named):
        return [Bold(pieces.amount(summed)), f" in {where} of ", *who]
    sources = joined((Code(str(conv)) for conv in report.named), ", ")
    link = " in " if report.named[0].is_group else " from "
    return [Bold(pieces.amount(summed)), " for ", *who, link, *sources]


def _rows(report: UnreadReport, rows: list[Row], most: int, highest: int) -> Reply:
    reply: Reply = []
    for row in rows[:most]:
        assert row.count
        bar, figure = pieces.bar(row.count.value, highest), Bold(pieces.figure(row.count))
        who = pieces.conversation(row.conv, row.name)
        line = joined([bar, figure, who, _muted(report, row)], "  ")
        reply.append(Entry(line, _actions(report, row)))
    if rest := rows[most:]:
        hidden = sum(row.count.value for row in rest if row.count)
        more = f"…{and_more(len(rest), 'conversation').lstrip()}, holding {hidden:,}: "
        brief: list[Line] = [
            [
                *pieces.conversation(r.conv, r.name),
                f" {pieces.figure(r.count)}",
                " 🔕" if r.muted else "",
            ]
            for r in rest
            if r.count
        ]
        reply.append(Note([more, *pieces.some(brief, _MORE_ROWS)]))
    return reply


def _muted(report: UnreadReport, row: Row) -> Line:
    for mute in report.mutes:
        if mute.conv == row.conv:
            return ["🔕 muted ", *pieces.until(mute.ends_at), " by ", Mention(mute.actor)]
    return ["🔕 muted"] if row.muted else []


def _actions(report: UnreadReport, row: Row) -> list[Button]:
    user, conv = report.user, row.conv
    can = report.group if conv.is_group else report.direct
    actions = [Button("Mark read", MarkRead(user, (conv,)))] if can.read else []
    if can.receipt:
        actions.append(Button("Send receipts", Receipt(user, conv)))
    if can.mute:
        actions += [
            Button("Mute for 1 hour", Mute((user,), (conv,), timedelta(hours=1))),
            Button("Mute for 8 hours", Mute((user,), (conv,), timedelta(hours=8))),
            Button("Mute…", MuteForm(user, conv)),
        ]
    return actions


def _footnote(report: UnreadReport, shown: int) -> Line:
    backlog = report.backlog
    counts = [count for count in (backlog.total, *(row.count for row in backlog.rows)) if count]
    quiet = sum(1 for row in backlog.rows if row.count) - shown
    return joined(
        [
            ["As of ", When(report.at)],
            f"{counted(quiet, 'conversation')} with none" if quiet else "",
            f"{counted(backlog.left_out, 'older conversation')} left out"
            if backlog.left_out
            else "",
            _ESTIMATE if any(count.measure is Measure.UNANSWERED for count in counts) else "",
        ]
    )


def totals(report: TotalsReport) -> Reply:
    known = [total for total in report.totals if total.count]
    behind = sum(1 for total in known if total.count and total.count.value)
    headline = (
        f"{behind:,} of {counted(len(known), 'user')} checked {'has' if behind == 1 else 'have'} "
        "messages waiting"
    )
    where = ", on this channel's watch list" if report.watched else ""
    reply: Reply = [Text([Bold(headline if known else "No user could be checked"), where])]
    reply += _ranking(known[:_TOTALS_ROWS])
    reply += pieces.rest_of_list(len(known) - _TOTALS_ROWS, "user", ", none higher.")
    reply += pieces.unchecked(report.totals, 10)
    reply += [Text([WARNING, *prose(report.caveat)])] if report.caveat else []
    if report.watched:
        reply.append(Buttons([Button("Refresh", UnreadWatched(), Answer.REPLACE)]))
    elif len(report.totals) <= _FITS_IN_A_BUTTON:
        again = UnreadTotals(tuple(total.user for total in report.totals))
        reply.append(Buttons([Button("Refresh", again, Answer.REPLACE)]))
    return reply


def group(report: GroupReport) -> Reply:
    name = joined([pieces.name(report.group.name), Code(str(report.group.group))], " ")
    reply: Reply = [Text([Bold(counted(report.size, "member")), " in ", *name])]
    if report.unknown:
        return [*reply, Text([report.unknown])]
    behind = f"{report.behind:,} {'is' if report.behind == 1 else 'are'} behind."
    if report.unplaced:
        behind += f" For {counted(report.unplaced, 'other')}, that is unknown."
    if report.behind > len(report.furthest):
        behind += f" These {len(report.furthest)} are the furthest:"
    reply.append(Text([behind]))
    method = "Approximate: from each member's read position, so join and leave notices count too."
    refresh = Button("Refresh", UnreadGroup(report.group.group), Answer.REPLACE)
    return [*reply, *_ranking(report.furthest), Note([method]), Buttons([refresh])]


def _ranking(known: Sequence[Total]) -> Reply:
    highest = max((total.count.value for total in known if total.count), default=0)
    return [
        Entry(
            joined(
                [
                    pieces.bar(total.count.value, highest),
                    Bold(pieces.amount(total.count)),
                    pieces.person(total.user, total.name),
                ],
                "  ",
            )
        )
        for total in known
        if total.count
    ]


VIEWS: Views = {UnreadReport: one_user, TotalsReport: totals, GroupReport: group}
