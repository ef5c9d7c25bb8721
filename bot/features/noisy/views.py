"""The busiest groups."""

from datetime import datetime, timedelta

from bot.core import limits
from bot.core.commands import Mute, Noisy
from bot.core.durations import format_duration
from bot.core.english import counted, some_of
from bot.core.ids import Conv, Group
from bot.features.noisy.values import BusyGroup, NoisyReport, Sender
from bot.views import pieces
from bot.views.reply import (
    Answer,
    Bold,
    Button,
    Buttons,
    Code,
    Entry,
    Line,
    Note,
    Reply,
    Text,
    Views,
    When,
    joined,
)

_MUTE_FOR = timedelta(hours=1)
_FITS_IN_A_BUTTON = 20  # users
_FAILURES_NAMED = 10
_CAPPED = "+ marks a group that had more messages than the bot reads"


def report(found: NoisyReport) -> Reply:
    reply: Reply = [Text([Bold(_headline(found))])]
    reply += [_row(busy, found.at) for busy in found.groups]
    reply += pieces.rest_of_list(found.active - len(found.groups), "group")
    unread = ((_named(each.group, each.name), each.problem) for each in found.failed_groups)
    reply += pieces.by_cause(unread, f"{pieces.WARNING}Could not read ", _FAILURES_NAMED)
    reply += pieces.unchecked(found.failed, _FAILURES_NAMED)
    reply += pieces.warnings(found.warnings)
    checked = "" if found.group else f"Checked the groups of {counted(found.checked, 'user')}"
    capped = _CAPPED if any(busy.at_least for busy in found.groups) else ""
    reply.append(Note(joined([["As of ", When(found.at)], checked, capped])))
    if len(found.named) <= _FITS_IN_A_BUTTON:
        again = Noisy(found.named, found.group)
        reply.append(Buttons([Button("Refresh", again, Answer.REPLACE)]))
    return reply


def _headline(found: NoisyReport) -> str:
    lately = f"in the last {found.minutes} minutes"
    if found.group:
        return f"{found.group} had {'messages' if found.active else 'no message'} {lately}"
    if found.active:
        active = f"{counted(found.active, 'group')} of {_whose(found)} had messages {lately}"
        return active if found.ok else f"At least {active}"
    if found.ok:
        return f"No group of {_whose(found)} had a message {lately}"
    if not found.checked:
        return f"The groups of {_whose(found)} could not be checked"
    return f"Not every group of {_whose(found)} could be read. The rest had no message {lately}"


def _whose(found: NoisyReport) -> str:
    return some_of([user.id for user in found.named], 3) or "this channel's watched users"


def _named(group: Group, name: str) -> Line:
    return joined([pieces.name(name), Code(str(group))], " ")


def _row(busy: BusyGroup, now: datetime) -> Entry:
    plus = "+" if busy.at_least else ""
    rate = Bold(f"{busy.per_minute:,g}{plus} a minute")
    size = "size unknown" if busy.size is None else counted(busy.size, "member")
    spans = [rate, "  ", *joined([_named(busy.group, busy.name), size, _amount(busy, now)])]
    if busy.senders:
        spans += ["\nMost from ", *joined([_sender(each, plus) for each in busy.senders], ", ")]
    if (busy.size or 0) > limits.CONVERSATIONS_IN_A_CHANGE:
        return Entry([*spans, "\nIt is too large for the bot to mute for everyone."])
    # A dry run, or a small group would be muted by the click itself.
    mute = Mute((), (), _MUTE_FOR, dry_run=True, group=busy.group)
    return Entry(spans, [Button("Mute for everyone", mute)])


def _amount(busy: BusyGroup, now: datetime) -> str:
    """A capped rate says little of how fast a flood is, so this says how recent the read was."""
    if not busy.at_least:
        return counted(busy.messages, "message")
    amount = f"{busy.messages:,}+ messages"
    if not busy.since:
        return amount
    seconds = max(0, int((now - busy.since).total_seconds())) + 1
    return f"{amount} in the last {format_duration(timedelta(seconds=seconds))}"


def _sender(sender: Sender, plus: str) -> Line:
    who = pieces.conversation(Conv(sender.user.id), sender.name)
    return [*who, f" {sender.messages:,}{plus}"]


VIEWS: Views = {NoisyReport: report}
