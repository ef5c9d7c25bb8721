"""Customers who await a reply."""

from collections.abc import Sequence
from datetime import timedelta

from bot.core.commands import NoReplyNeeded, Waiting
from bot.core.durations import format_duration
from bot.core.english import counted
from bot.core.ids import Conv
from bot.features.backlog.waiting.rules import left_unread
from bot.features.backlog.waiting.values import Wait, WaitingReport
from bot.views import pieces
from bot.views.csv_text import BYTE_ORDER_MARK, csv_line
from bot.views.pieces import WARNING
from bot.views.reply import (
    Answer,
    Bold,
    Button,
    Buttons,
    Entry,
    File,
    Line,
    Note,
    Reply,
    Text,
    Views,
    When,
    joined,
    prose,
)

_ROWS = 15
_FITS_IN_A_BUTTON = 20  # users
_MEANING = (
    "A wait runs from the customer's oldest unanswered message, read or not. Providers forget "
    "messages after 7 days by default."
)


def length(wait: Wait) -> str:
    """Rounded down to two units."""
    step = 3600 if wait.seconds >= 86_400 else 60 if wait.seconds >= 60 else 1
    rounded = format_duration(timedelta(seconds=wait.seconds // step * step))
    return f"at least {rounded}" if wait.at_least else rounded


def parties(wait: Wait) -> Line:
    customer = pieces.conversation(Conv(wait.customer), wait.customer_name)
    return [*customer, " for ", *pieces.person(wait.user, wait.user_name)]


def line(wait: Wait) -> Line:
    messages = counted(wait.messages, "message") + " or more" * wait.at_least
    return [Bold(length(wait)), "  ", *parties(wait), f" · {messages}"]


def row(wait: Wait) -> Entry:
    dismiss = NoReplyNeeded(wait.user, Conv(wait.customer), wait.newest)
    return Entry(line(wait), [Button("No reply needed", dismiss)])


def report(found: WaitingReport) -> Reply:
    over = f" over {format_duration(found.over)}" if found.over else ""
    count, partial = len(found.waits), not found.ok
    headline = f"{counted(count, 'customer')} {'is' if count == 1 else 'are'} waiting{over}"
    if not count:
        headline = f"Nobody is waiting{over}" + " in what could be read" * partial
    elif partial:
        headline = f"At least {headline}"
    reply: Reply = [
        Text([Bold(headline if count or found.checked else "No user could be checked")])
    ]
    reply += map(row, found.waits[:_ROWS])
    if count > _ROWS:
        reply += [Note([f"…and {count - _ROWS:,} more, none longer."]), _as_csv(found)]
    reply += pieces.unchecked(found.failed, 10)
    warnings = [left_unread(found.left_unread)] * bool(found.left_unread) + list(found.warnings)
    reply += (Text([WARNING, *prose(warning)]) for warning in warnings)
    whose = counted(found.checked, "user") + " on this channel's watch list" * (not found.named)
    reply.append(Note(joined([["As of ", When(found.at)], f"Checked {whose}", _MEANING])))
    if len(found.named) <= _FITS_IN_A_BUTTON:
        reply.append(Buttons([Button("Refresh", Waiting(found.named, found.over), Answer.REPLACE)]))
    return reply


def _as_csv(found: WaitingReport) -> File:
    header = "provider user_id user_name customer_id customer_name since minutes messages at_least"
    rows: list[Sequence[object]] = [header.split()]
    rows += (
        (
            *(*wait.user, wait.user_name, wait.customer, wait.customer_name),
            *(wait.since.isoformat(timespec="seconds"), wait.seconds // 60, wait.messages),
            "yes" * wait.at_least,
        )
        for wait in found.waits
    )
    name = f"waiting-{found.at:%Y-%m-%d-%H%M}.csv"
    return File(name, BYTE_ORDER_MARK + "".join(map(csv_line, rows)))


VIEWS: Views = {WaitingReport: report}
