"""Bolt's listeners. Each one acknowledges, and leaves the work for when the ack has gone out."""

import logging
import re
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from typing import Any

from slack_bolt import BoltResponse
from slack_bolt.async_app import AsyncAck, AsyncApp, AsyncBoltRequest
from slack_bolt.authorization import AuthorizeResult

from bot.core import codec
from bot.core.commands import Command, Home, Request
from bot.core.errors import StoreUnavailable, UsageError
from bot.core.text import cleaned
from bot.features.context import Context
from bot.slack.access import Origin
from bot.slack.api import SlackApi
from bot.slack.forms import drafts, modals, watch_import
from bot.slack.incoming import channel_events, messages, queries
from bot.slack.incoming.answering import Desk
from bot.slack.outgoing import reply_routing
from bot.slack.outgoing.blocks import Json, stamp_in
from bot.slack.outgoing.surfaces import HomeTab, ResponseUrl, Surface
from bot.tasks import TaskPool
from bot.telemetry import metrics
from bot.views import general
from bot.views.reply import Answer

MOST_IN_FLIGHT = 500
_BUSY = "The bot is busy, so nothing was done. Try again in a moment."
_FOREIGN_BUTTON = (
    "That button was made for another database, or before this one was moved to another app, so "
    "it could act on the wrong thing. Nothing was done. Type the command instead."
)
_WORK = "work_after_ack"
_ANYTHING = re.compile("")

Work = Callable[[], Coroutine[Any, Any, None]]


async def _one_workspace() -> AuthorizeResult:
    """Stands in for Bolt's own authorisation, which calls auth.test inside the first request."""
    return AuthorizeResult(enterprise_id=None, team_id=None)


async def _clean(request: AsyncBoltRequest, next_: Callable[[], Awaitable[None]]) -> None:
    """Runs in both modes, and only once Bolt has checked the signature."""
    request.body = cleaned(request.body)
    await next_()


class Listeners:
    def __init__(self, ctx: Context, api: SlackApi, desk: Desk, signing_secret: str) -> None:
        self._ctx = ctx
        self._api = api
        api.stamp = ctx.stamp  # which `_run_click` expects back
        api.signature.display = ctx.display
        self._desk = desk
        self.in_flight = TaskPool()
        self._bolt = AsyncApp(
            name="unreadbot",  # or Bolt reads the whole stack's source to find one
            client=api.client,
            logger=logging.getLogger("slack_bolt"),  # its own would log refused requests whole
            authorize=_one_workspace,
            signing_secret=signing_secret,
            process_before_response=True,  # or Bolt polls for the ack every 10 ms
            ignoring_self_events_enabled=False,
        )
        self._bolt.use(_clean)
        self._bolt.command(_ANYTHING)(self._command)
        self._bolt.action(_ANYTHING)(self._click)
        self._bolt.options(_ANYTHING)(self._type_ahead)
        self._bolt.view(modals.MUTE)(self._mute_submitted)
        self._bolt.view(modals.WATCH)(self._watch_submitted)
        self._bolt.view(modals.SETUP)(self._setup_submitted)
        self._bolt.event(channel_events.JOINED)(self._joined)
        self._bolt.event("app_home_opened")(self._home_opened)
        for kind in ("app_mention", "message"):
            self._bolt.event(kind)(self._written_to)
        for kind in channel_events.EVENTS:
            self._bolt.event(kind)(self._channel_changed)

    async def handle(
        self,
        request: AsyncBoltRequest,
        send_ack: Callable[[BoltResponse], Coroutine[Any, Any, None]],
    ) -> None:
        """Both HTTP and Socket Mode bring their requests here."""
        work: list[Work] = []
        request.context[_WORK] = work
        await send_ack(await self._bolt.async_dispatch(request))
        for start in work:
            self.in_flight.start(start())

    def _busy(self) -> bool:
        if busy := len(self.in_flight) >= MOST_IN_FLIGHT:
            metrics.COMMANDS.labels("unparsed", "busy").inc()
        return busy

    async def _command(self, ack: AsyncAck, command: Json, context: Json) -> None:
        if self._busy():
            await ack(self._api.signature.on_text(_BUSY))
            return
        await ack()
        context[_WORK].append(partial(self._run_command, command))

    async def _run_command(self, command: Json) -> None:
        self._api.signature.learn_suffix(command["command"])
        origin = Origin(command["user_id"], command["channel_id"])
        surface = partial(ResponseUrl, self._api, origin, command["response_url"])
        text, trigger_id = command.get("text") or "", command.get("trigger_id", "")
        await self._desk.hear(text, command["command"], surface, trigger_id)

    async def _click(self, ack: AsyncAck, body: Json, action: Json, context: Json) -> None:
        if action["type"] != "plain_text_input":
            context[_WORK].append(partial(self._run_click, body, action, busy=self._busy()))
        elif not self._busy():
            await drafts.save(self._ctx.db, body["view"], action)
        await ack()

    async def _run_click(self, body: Json, action: Json, *, busy: bool) -> None:
        value = (action.get("selected_option") or action).get("value", "")
        try:
            command: Command | None = codec.load_tagged(value, Command)
            answer = Answer(action["action_id"].partition(":")[0])
        except ValueError:
            command, answer = None, Answer.NEW
        surface = self._clicked_surface(body, action, answer, command)
        if busy:
            await surface.aside(general.error(_BUSY))
        elif stamp_in(action["action_id"]) not in ("", self._ctx.stamp):
            await self._desk.correct(UsageError(_FOREIGN_BUTTON), surface)
        elif command:
            await self._desk.serve(Request(command), surface, body.get("trigger_id", ""))
        else:
            unknown = UsageError(
                "That button is from another version of the bot. Type the command instead."
            )
            await self._desk.correct(unknown, surface)

    def _clicked_surface(
        self, body: Json, action: Json, answer: Answer, command: Command | None
    ) -> Surface:
        if body.get("response_url"):
            return reply_routing.after_click(self._api, body, action["action_id"], answer)
        origin = Origin(body["user"]["id"], None)
        page = None if isinstance(command, Home) else partial(self._desk.home, origin)
        return HomeTab(self._api, origin, page)

    async def _written_to(self, event: Json) -> None:
        """The message is claimed before the ack, so that Slack sends it again if the database is
        away. The work does not wait for the ack: if that is lost, the retry will find the message
        taken.
        """
        if not (message := messages.written(event)):
            return
        try:
            async with self._ctx.db.write() as db:
                is_first = await queries.claim(db, message.channel, message.ts)
        except StoreUnavailable:
            if not self._busy():
                self.in_flight.start(messages.postpone(self._desk, self._api, message))
            raise
        if is_first and self._busy():
            surface = message.surface(self._api, public=False)
            self.in_flight.start(surface.aside(general.error(_BUSY)))
        elif is_first:
            self.in_flight.start(messages.answer(self._desk, self._api, message, self._ctx))

    async def _home_opened(self, event: Json, context: Json) -> None:
        if event.get("tab") == "home" and not self._busy():
            surface = HomeTab(self._api, Origin(event["user"], None))
            context[_WORK].append(partial(self._desk.serve, Request(Home()), surface))

    async def _channel_changed(self, event: Json) -> None:
        """The event is applied before the ack, so that Slack resends it if the database is away."""
        await channel_events.apply(self._ctx, self._api, event)

    async def _joined(self, event: Json) -> None:
        await self._desk.joined(event["user"], event["channel"])

    async def _type_ahead(self, ack: AsyncAck, body: Json) -> None:
        """The options travel in the ack, so this waits for its work."""
        answers = modals.Answers(await drafts.restored(self._ctx.db, body["view"]))
        origin = reply_routing.after_form(self._api, body).origin
        typed = body.get("value", "").strip()
        found = [] if self._busy() else await self._desk.suggest(origin, answers, typed)
        await ack(options=[modals.option(conv) for conv in found])

    async def _mute_submitted(self, ack: AsyncAck, body: Json, context: Json) -> None:
        answers = modals.Answers(body["view"])
        try:
            if self._busy():
                raise modals.FormErrors({"users": _BUSY})
            command = answers.mute(self._ctx)
        except modals.FormErrors as errors:
            await ack(response_action="errors", errors=errors.by_field)
            return
        await ack()
        surface = reply_routing.after_form(self._api, body)
        context[_WORK].append(partial(self._desk.serve_filled_in, command, surface))

    async def _watch_submitted(self, ack: AsyncAck, body: Json, context: Json) -> None:
        answers = modals.Answers(body["view"])
        try:
            if self._busy():
                raise modals.FormErrors({"pasted": _BUSY})
            users = watch_import.submitted(self._ctx, self._api, answers)
        except modals.FormErrors as errors:
            await ack(response_action="errors", errors=errors.by_field)
            return
        await ack()
        surface = reply_routing.after_form(self._api, body)
        context[_WORK].append(partial(self._desk.add_watched, users, surface))

    async def _setup_submitted(self, ack: AsyncAck, body: Json, context: Json) -> None:
        surface = reply_routing.after_form(self._api, body)
        try:
            if self._busy():
                raise modals.FormErrors({"watch": _BUSY})
            command = await self._desk.read_setup(surface.origin, body["view"])
        except modals.FormErrors as errors:
            await ack(response_action="errors", errors=errors.by_field)
            return
        await ack()
        context[_WORK].append(partial(self._desk.serve, Request(command), surface))
