"""Customers who await a reply."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from bot.core.commands import Ignore, NoReplyNeeded, Waiting
from bot.core.durations import format_duration
from bot.core.english import counted, some_of
from bot.core.ids import Conv, User
from bot.features.backlog.waiting.rules import explained, gaps
from bot.features.backlog.waiting.values import Coverage, Dismissed, Wait, WaitingReport
from bot.views import pieces
from bot.views.csv_text import BYTE_ORDER_MARK, csv_line
from bot.views.reply import (
    Answer,
    Bold,
    Button,
    Buttons,
    Chat,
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
_ROWS_IN_BRIEF = 10
_FITS_IN_A_BUTTON = 20  # users


def length(wait: Wait) -> str:
    """Gives the wait's length, rounded down to two units."""
    step = 3600 if wait.seconds >= 86_400 else 60 if wait.seconds >= 60 else 1
    rounded = format_duration(timedelta(seconds=wait.seconds // step * step))
    return f"at least {rounded}" if wait.at_least else rounded


def parties(wait: Wait) -> Line:
    customer = pieces.conversation(Conv(wait.customer), wait.customer_name)
    return [*customer, " for ", *pieces.person(wait.user, wait.user_name)]


def customers_in(waits: Sequence[Wait]) -> int:
    """One customer can be waiting for several users."""
    return len({(wait.user.provider, wait.customer) for wait in waits})


def line(wait: Wait) -> Line:
    messages = counted(wait.messages, "message") + (" or more" if wait.at_least else "")
    return [Bold(length(wait)), "  ", *parties(wait), f" · {messages}", Chat(wait.target)]


def row(wait: Wait) -> Entry:
    dismiss = NoReplyNeeded(wait.user, Conv(wait.customer), wait.newest)
    return Entry(line(wait), [Button("No reply needed", dismiss)])


def _ignore_button(user: User, customer: str) -> Button:
    return Button("Ignore this sender", Ignore((User(user.provider, customer),)))


def _row_with_a_menu(wait: Wait) -> Entry:
    return Entry(line(wait), [*row(wait).actions, _ignore_button(wait.user, wait.customer)])


def report(found: WaitingReport) -> Reply:
    count = len(found.waits)
    reply: Reply = [_summary(found), *map(_row_with_a_menu, found.waits[:_ROWS])]
    if count > _ROWS:
        reply += [*pieces.rest_of_list(count - _ROWS, ending=", none longer."), _as_csv(found)]
    reply += _caveats(found, most_failures=10)
    if len(found.named) <= _FITS_IN_A_BUTTON:
        again = Waiting(found.named, found.over, found.customers)
        reply.append(Buttons([Button("Refresh", again, Answer.REPLACE)]))
    return reply


def briefly(found: WaitingReport) -> Reply:
    """Gives the longest waits and every caveat, with no button that needs a channel."""
    return [
        _summary(found),
        *map(row, found.waits[:_ROWS_IN_BRIEF]),
        *pieces.rest_of_list(len(found.waits) - _ROWS_IN_BRIEF, ending=", none longer."),
        *_caveats(found, most_failures=3),
    ]


def _summary(found: WaitingReport) -> Text:
    return Text(joined([Bold(_headline(found)), _covered(found)]))


def _caveats(found: WaitingReport, most_failures: int) -> Reply:
    return [
        *pieces.unchecked(found.failed, most_failures),
        *pieces.warnings([*explained(_coverage(found)), *found.warnings]),
        Note(joined([["As of ", When(found.at)], left_out(found.coverage)])),
    ]


def left_out(coverage: Coverage) -> str:
    ignored = coverage.ignored
    return f"Left out {counted(ignored, 'wait')} of ignored senders" if ignored else ""


def _coverage(found: WaitingReport) -> Coverage:
    return replace(found.coverage, failed=len(found.failed), unread=found.left_unread)


def _covered(found: WaitingReport) -> str:
    whose = counted(found.checked, "user" if found.named else "watched user")
    but = gaps(_coverage(found))
    return f"checked {whose}" + (f"; {but}" if but else "") if found.checked else ""


def _headline(found: WaitingReport) -> str:
    over = f" over {format_duration(found.over)}" if found.over else ""
    is_whole = _coverage(found).is_whole and not found.warnings
    if count := customers_in(found.waits):
        waiting = f"{counted(count, 'customer')} {'is' if count == 1 else 'are'} waiting{over}"
        waiting += f", in {len(found.waits):,} chats" if len(found.waits) > count else ""
        return waiting if is_whole else f"At least {waiting}"
    if not found.checked:
        return "No user could be checked"
    nobody = f"Nobody is waiting{over}" if is_whole else f"No wait{over} was found"
    if customers := some_of([customer.id for customer in found.customers], 3):
        nobody = f"No wait{over} was found with {customers} as the customer"
    if users := some_of([user.id for user in found.named], 3):
        nobody += f" for a reply from {users}"
    elif customers:
        nobody += ", among this channel's watched users"
    return nobody if is_whole else f"{nobody}, but some may be missing"


def _dismissed(notice: Dismissed) -> Reply:
    if not (undo := notice.undo):
        return [Text(prose(notice.text))]
    buttons = [Button("Undo", undo, Answer.REPLACE), _ignore_button(undo.user, undo.conv.id)]
    return [Text(prose(notice.text)), Buttons(buttons)]


def _as_csv(found: WaitingReport) -> File:
    header = "provider user_id user_name customer_id customer_name since minutes messages at_least"
    rows = [header.split(), *map(_csv_row, found.waits)]
    name = f"waiting-{found.at:%Y-%m-%d-%H%M}.csv"
    return File(name, BYTE_ORDER_MARK + "".join(map(csv_line, rows)))


def _csv_row(wait: Wait) -> Sequence[object]:
    return (
        *wait.user,
        wait.user_name,
        wait.customer,
        wait.customer_name,
        wait.since.isoformat(timespec="seconds"),
        wait.seconds // 60,
        wait.messages,
        "yes" if wait.at_least else "",
    )


VIEWS: Views = {WaitingReport: report, Dismissed: _dismissed}
