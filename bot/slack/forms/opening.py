"""Opens a form, and fills it in once the person has passed the access check."""

from collections.abc import Awaitable, Callable

from bot.commands import dispatch
from bot.core.commands import Caller, Form, MuteForm, SetupForm, WatchForm
from bot.core.errors import BotError, UsageError
from bot.features.context import Context
from bot.features.setup import service as setup_service
from bot.slack.api import SlackApi, SlackError
from bot.slack.forms import modals, setup
from bot.slack.outgoing import reply_routing
from bot.slack.outgoing.blocks import Json
from bot.slack.outgoing.surfaces import Surface
from bot.views import general
from bot.views.reply import Answer, Button, Buttons, Reply

_FORMS = {MuteForm: modals.MUTE, WatchForm: modals.WATCH, SetupForm: modals.SETUP}


def button_for(command: Form, *, public: bool) -> Reply:
    button = Button("Open the form", command, Answer.SHARE if public else Answer.NEW, "primary")
    words = f"Fill in a form, or type the command in full: see `help {_FORMS[type(command)]}`."
    return [*general.notice(words), Buttons([button])]


async def show(
    ctx: Context,
    api: SlackApi,
    command: Form,
    surface: Surface,
    trigger_id: str,
    admitted: Callable[[], Awaitable[Caller]],
) -> None:
    # The trigger lasts 3 seconds, which the access check alone could use up.
    form = _FORMS[type(command)]
    try:
        waiting = api.signature.on_form(modals.message(form, general.notice("One moment…")))
        opened = await api.call("views_open", trigger_id=trigger_id, view=waiting)
    except SlackError as error:
        await admitted()
        raise UsageError(
            f"Slack would not open the form ({error.code}). Try again, or type the command in "
            f"full: see `help {form}`."
        ) from None
    try:
        filled = reply_routing.answered_on(await _filled(ctx, command, await admitted()), surface)
    except BotError as refusal:
        filled = modals.message(form, dispatch.explained(refusal))
    filled = api.signature.on_form(filled)
    try:
        await api.call("views_update", view_id=opened["view"]["id"], view=filled)
    except SlackError as error:
        if error.code != "not_found":  # which means that they closed it
            raise UsageError(f"Slack would not show the form ({error.code}).") from None


async def _filled(ctx: Context, command: Form, caller: Caller) -> Json:
    if isinstance(command, MuteForm):
        return modals.mute_form(command, caller.channel, ctx.naming)
    if isinstance(command, WatchForm):
        return modals.watch_form(caller.channel, ctx.naming)
    return setup.form(ctx, await setup_service.current(ctx, caller), caller)
