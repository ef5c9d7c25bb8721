"""The greeting, the Set up button, and the answer to the form."""

from bot.core.commands import SetupForm
from bot.core.results import Notice
from bot.features.backlog.waiting import views as waiting_views
from bot.features.monitors.alerts.views import alert_settings
from bot.features.monitors.digests.views import digest_settings
from bot.features.monitors.hours import views as hours_views
from bot.features.setup.values import Greeting, SetupSaved
from bot.features.watchlists.views import watching
from bot.views import pieces
from bot.views.reply import Bold, Button, Buttons, Code, Heading, Note, Reply, Text, Views

_BUTTON = Buttons([Button("Set up", SetupForm(), style="primary")])
_GREETING = (
    "Hello! I can tell this channel when a customer has waited too long in your app's chat.\n"
    "Choose whose chats to watch, and when to alert. It takes a minute."
)


def with_its_button(reply: Reply) -> Reply:
    """A reply that points to `setup` also gets the button for it."""
    names_it = any(isinstance(part, Text) and Code("setup") in part.spans for part in reply)
    return [*reply, _BUTTON] if names_it else reply


def _saved(saved: SetupSaved) -> Reply:
    page, alert, digest = saved.setup.watched, saved.setup.alert, saved.setup.digest
    whom = watching(page.size, page.everyone, len(page.groups))
    settings = [
        *(alert_settings(alert) if alert.rule else [Text(["No alert."])]),
        *(hours_views.lines(alert.hours) if alert.hours and not alert.rule else []),
        *(digest_settings(digest, runs=1) if digest.schedule else []),
    ]
    return [
        Text(["✅ ", Bold("Saved."), f" This channel watches {whom}."]),
        *(part for part in settings if not isinstance(part, Note)),
        Heading("Right now"),
        *(
            pieces.warnings([saved.waiting.text])
            if isinstance(saved.waiting, Notice)
            else waiting_views.briefly(saved.waiting)
        ),
        Buttons([Button("Change the set-up", SetupForm())]),
    ]


VIEWS: Views = {Greeting: lambda _: [Text([_GREETING]), _BUTTON], SetupSaved: _saved}
