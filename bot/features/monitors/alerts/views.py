"""Builds an alert's message in each of its states, its thread's replies, and its settings."""

from collections.abc import Sequence
from itertools import zip_longest

from bot.core import clock
from bot.core.backlog import Total
from bot.core.commands import AGENT, AlertAcknowledge, AlertSnooze, Unread
from bot.core.durations import format_duration
from bot.core.english import counted, over_unread
from bot.core.ids import Target
from bot.features.backlog.waiting import views as waiting_views
from bot.features.backlog.waiting.rules import gaps
from bot.features.backlog.waiting.values import Wait
from bot.features.monitors.alerts.rules import clearing_level
from bot.features.monitors.alerts.values import (
    REMIND_AFTER,
    AlertCleared,
    AlertFired,
    AlertHandled,
    AlertReminder,
    AlertRevised,
    AlertSettings,
    Ending,
)
from bot.features.monitors.hours import views as hours_views
from bot.features.monitors.values import TOP_ROWS
from bot.features.watchlists.everyone.rules import unchecked_warning
from bot.features.watchlists.views import NOBODY_WATCHED
from bot.views import pieces
from bot.views.pieces import WARNING
from bot.views.reply import (
    Bold,
    Button,
    Buttons,
    Chat,
    Entry,
    Line,
    Mention,
    Note,
    Reply,
    Span,
    Text,
    Views,
    When,
    joined,
    prose,
)

_ENDINGS = {
    Ending.RECOVERED: "Recovered: nothing in this alert is open.",
    Ending.CLOSED: "Closed: the alert or its watch list was changed.",
    Ending.UNKNOWN: "Closed, but a customer in it may never have been answered.",
}
_TO_LINK = ", so no agent was mentioned for that. `link @PERSON USER` links one."
_THE_AGENT = "the linked agent"
_LOST = "The history has expired or been deleted, and the bot saw no answer."


def _line(total: Total) -> Line:
    assert total.count
    return [Bold(pieces.amount(total.count)), "  ", *pieces.person(total.user, total.name)]


def _rest(totals: Sequence[Total], waits: Sequence[Wait]) -> Reply:
    others: list[Line] = [pieces.person(total.user) for total in totals[TOP_ROWS:]]
    others += map(waiting_views.parties, waits[TOP_ROWS:])
    return [Entry(["Also: ", *pieces.some(others, 20)])] if others else []


def _pings(ids: Sequence[str]) -> Line:
    return joined((Mention(id_, ping=True) for id_ in ids), " ")


def _headline(alert: AlertFired) -> str:
    events = []
    if alert.crossed:
        capped = pieces.or_capped((total.count for total in alert.crossed), alert.threshold)
        users = counted(len(alert.crossed), "user")
        events.append(f"{users} went {over_unread(alert.threshold)}{capped}")
    if alert.waits:
        limit = format_duration(alert.waiting) if alert.waiting else ""
        working = " of working time" if alert.in_working_time else ""
        customers = counted(waiting_views.customers_in(alert.waits), "customer")
        events.append(f"{customers} waited over {limit}{working}")
    if (listed := alert.at_opening) and not events:
        waits = [f"{counted(listed.waiting, 'chat')} waiting"] if listed.waiting else []
        over = [f"{counted(len(listed.over), 'user')} with {over_unread(alert.threshold)}"]
        return f"Working hours begin with {' and '.join(waits + (over if listed.over else []))}"
    return ", and ".join(events)


def _at_opening(alert: AlertFired) -> Reply:
    if not (listed := alert.at_opening):
        return []
    is_new_too = alert.crossed or alert.waits
    return [
        *([Note([Bold("Also open as working hours begin")])] if is_new_too else []),
        *map(waiting_views.row, listed.waits),
        *pieces.rest_of_list(listed.waiting - len(listed.waits), ending=", none longer."),
        *(Entry(_line(total)) for total in listed.over[:TOP_ROWS]),
        *pieces.rest_of_list(len(listed.over) - TOP_ROWS, "user"),
    ]


def fired(alert: AlertFired) -> Reply:
    mark = {None: "🔔", Ending.RECOVERED: "✅"}.get(alert.ending, "⏹")
    but = "" if alert.coverage.is_whole else f"({gaps(alert.coverage)})"
    reply: Reply = [Text(joined([mark, Bold(_headline(alert)), but, _pings(alert.notify)], " "))]
    for total, rows in zip_longest(alert.crossed[:TOP_ROWS], alert.senders, fillvalue=()):
        assert isinstance(total, Total)
        line = joined([_line(total), pieces.senders(rows)], "\n")
        line += [Chat(Target(total.user, row.conv)) for row in rows[:1] if not row.conv.is_group]
        reply.append(Entry(line, [Button("View unread", Unread(total.user))]))
    for wait in alert.waits[:TOP_ROWS]:
        if wait.target in alert.answered:
            reply.append(Entry(["✅ ", *waiting_views.line(wait)]))
        elif wait.target in alert.lost:
            reply.append(Entry(["❔ ", *waiting_views.line(wait)]))
        else:
            reply.append(
                Entry(waiting_views.line(wait)) if alert.ending else waiting_views.row(wait)
            )
    reply += _rest(alert.crossed, alert.waits)
    reply += [Text([pieces.WARNING, unchecked_warning(alert.unchecked)])] if alert.unchecked else []
    reply += _at_opening(alert)
    if alert.unlinked and not alert.ending:
        whom = pieces.some([pieces.person(user) for user in alert.unlinked], 5)
        reply.append(Note(["Nobody is linked to ", *whom, *prose(_TO_LINK)]))
    reply += [Note([left_out])] if (left_out := waiting_views.left_out(alert.coverage)) else []
    return [*reply, *_state(alert)] if alert.crossed or alert.waits else reply


def _state(alert: AlertFired) -> Reply:
    state: list[Line] = [[_ENDINGS[alert.ending]]] if alert.ending else []
    buttons = []
    if alert.acknowledged_by:
        state.append(["👀 Acknowledged by ", Mention(alert.acknowledged_by)])
    else:
        buttons.append(Button("Acknowledge", AlertAcknowledge(alert.post_key), style="primary"))
    if alert.snoozed_by and alert.snoozed_until:
        state.append(
            ["💤 Snoozed by ", Mention(alert.snoozed_by), " until ", When(alert.snoozed_until)]
        )
    else:
        buttons.append(Button("Snooze for 1 hour", AlertSnooze(alert.post_key)))
    reply: Reply = [Text(joined(state))] if state else []
    if alert.ending:
        return reply
    if alert.crossed:
        level = counted(clearing_level(alert.threshold), "unread message")
        reply.append(Note([f"The bot says in the thread when a user is down to {level} or fewer."]))
    return [*reply, Buttons(buttons)]


def cleared(alert: AlertCleared) -> Reply:
    left = (
        f"Not recovered yet: {alert.still_firing:,} from this alert." if alert.still_firing else ""
    )
    said = []
    if alert.recovered:
        said.append(f"{counted(len(alert.recovered), 'user')} recovered.")
    if alert.answered:
        said.append(f"{counted(len(alert.answered), 'customer')} no longer waiting.")
    if alert.lost:
        said.append(f"{counted(len(alert.lost), 'wait')} closed as unknown.")
    end = "Nothing else is open." if alert.any_lost else "Everyone from this alert has recovered."
    return [
        Text([WARNING if alert.lost else "✅ ", Bold(" ".join(said))]),
        *(Entry(_line(total)) for total in alert.recovered[:TOP_ROWS]),
        *(Entry(waiting_views.parties(wait)) for wait in alert.answered[:TOP_ROWS]),
        *_rest(alert.recovered, alert.answered),
        *pieces.by_cause(((waiting_views.parties(wait), _LOST) for wait in alert.lost), "❔ ", 20),
        Note([left or end]),
    ]


def handled(note: AlertHandled) -> Reply:
    if note.snoozed_until:
        until = When(note.snoozed_until)
        return [Text(["💤 ", Mention(note.actor), " snoozed new alerts here until ", until])]
    return [Text(["👀 ", Mention(note.actor), " acknowledged this alert."])]


def reminder(note: AlertReminder) -> Reply:
    words = f" Nobody has acknowledged this alert in {format_duration(REMIND_AFTER)}."
    return [Text(["🔔 ", *_pings(note.notify), words])]


def alert_settings(settings: AlertSettings) -> Reply:
    if not (rule := settings.rule):
        return [Text(prose("This channel has no alert. Try `setup`, or `alert waiting 30m`."))]
    conditions = (
        [] if rule.threshold is None else [f"a watched user has {over_unread(rule.threshold)}"]
    )
    if rule.waiting:
        conditions.append(f"a customer has waited over {format_duration(rule.waiting)}")
    when = f" when {' or '.join(conditions)}, checked every "
    reply: Reply = [Text([Bold("Alert"), when, format_duration(rule.every)])]
    if rule.notify:
        again = f", and once more if nobody acknowledges in {format_duration(REMIND_AFTER)}."
        whom: list[Span] = [_THE_AGENT if id_ == AGENT else Mention(id_) for id_ in rule.notify]
        reply.append(Text(["It mentions ", *joined(whom, ", "), again]))
    if rule.is_paused(clock.now()):
        until: Line = [" until ", When(rule.paused_until)] if rule.paused_until else []
        reply.append(
            Text(["⏸ ", Bold("Paused"), *until, *prose(". `alert resume` starts it again.")])
        )
    reply += hours_views.lines(settings.hours) if settings.hours else []
    if rule.snoozed_until and rule.snoozed_until > clock.now():
        reply.append(Text(["Snoozed until ", When(rule.snoozed_until)]))
    if not settings.watching:
        reply.append(Text([WARNING, *prose(NOBODY_WATCHED)]))
    state: list[Span | Line] = [["Set by ", Mention(rule.author)]]
    if rule.threshold is not None:
        state.append(f"A user has recovered at {clearing_level(rule.threshold):,} or fewer")
    if settings.waits_firing and settings.watching:  # or the next check closes them
        state.append(f"{counted(settings.waits_firing, 'chat')} still waiting")
    if settings.firing and settings.watching:
        state.append(f"{counted(settings.firing, 'user')} not recovered yet")
    return [*reply, *pieces.warnings(settings.warnings), Note(joined(state))]


VIEWS: Views = {
    AlertSettings: alert_settings,
    AlertFired: fired,
    AlertRevised: lambda edit: fired(edit.alert),
    AlertReminder: reminder,
    AlertCleared: cleared,
    AlertHandled: handled,
}
