from bot.core.alerts import AlertCleared, AlertFired, AlertHandled, clearing_level
from bot.core.backlog import Total
from bot.core.commands import AlertAcknowledge, AlertSnooze, Unread
from bot.core.concerns import unchecked_warning
from bot.core.digests import TOP_ROWS
from bot.core.wording import counted, over_unread
from bot.views import pieces
from bot.views.reply import Bold, Button, Buttons, Entry, Line, Mention, Note, Reply, Text, When


def _line(total: Total) -> Line:
    assert total.count
    return [Bold(pieces.amount(total.count)), "  ", *pieces.person(total.user, total.name)]


def _rest(totals: tuple[Total, ...]) -> Reply:
    others = [pieces.person(total.user) for total in totals[TOP_ROWS:]]
    return [Entry(["Also: ", *pieces.some(others, 20)])] if others else []


def fired(alert: AlertFired) -> Reply:
    headline = f"{counted(len(alert.crossed), 'user')} went {over_unread(alert.threshold)}"
    level = counted(clearing_level(alert.threshold), "unread message")
    clears = f"The bot says in the thread when a user is down to {level} or fewer."
    return [
        Text(["🔔 ", Bold(headline)]),
        *(
            Entry(_line(total), [Button("View unread", Unread(total.user))])
            for total in alert.crossed[:TOP_ROWS]
        ),
        *_rest(alert.crossed),
        *([Text([pieces.WARNING, unchecked_warning(alert.unchecked)])] if alert.unchecked else []),
        Note([clears]),
        Buttons(
            [
                Button("Acknowledge", AlertAcknowledge(alert.post_key), style="primary"),
                Button("Snooze for 1 hour", AlertSnooze(alert.post_key)),
            ]
        ),
    ]


def cleared(alert: AlertCleared) -> Reply:
    left = f"Not recovered yet: {counted(alert.still_firing, 'user')} from this alert."
    return [
        Text(["✅ ", Bold(f"{counted(len(alert.recovered), 'user')} recovered.")]),
        *(Entry(_line(total)) for total in alert.recovered[:TOP_ROWS]),
        *_rest(alert.recovered),
        Note([left if alert.still_firing else "Everyone from this alert has recovered."]),
    ]


def handled(note: AlertHandled) -> Reply:
    if note.snoozed_until:
        until = When(note.snoozed_until)
        return [Text(["💤 ", Mention(note.actor), " snoozed new alerts here until ", until])]
    return [Text(["👀 ", Mention(note.actor), " acknowledged this alert."])]
