"""The simulated Slack as a whole, driven the way people use the real one."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from aiohttp import web

from bot.sandbox.server import LoopbackServer
from bot.sandbox.slack import acks, forms, payloads
from bot.sandbox.slack.api import WebApi
from bot.sandbox.slack.delivery import Ack, Delivery, HttpSender, Signature
from bot.sandbox.slack.exchange import Exchange
from bot.sandbox.slack.files import Files
from bot.sandbox.slack.methods import Methods
from bot.sandbox.slack.records import Message, View
from bot.sandbox.slack.responses import ResponseUrl, ResponseUrls
from bot.sandbox.slack.sockets import Sockets
from bot.sandbox.slack.talk import Said, Talk
from bot.sandbox.slack.text import escape_entities
from bot.sandbox.slack.wire import APP_TOKEN, BOT_TOKEN, BOT_USER_ID, SIGNING_SECRET, TEAM_ID, Json
from bot.sandbox.slack.workspace import Workspace

T = TypeVar("T")

POLL_SECONDS = 0.005
MOST_BODY_BYTES = 2**30
ECHOED_BUTTON_FIELDS = ("type", "text", "value", "style")


class FakeSlack(Workspace, LoopbackServer):
    def __init__(self) -> None:
        Workspace.__init__(self)
        LoopbackServer.__init__(self)
        self.request_url: str | None = None  # None delivers over Socket Mode
        self.ack_timeout = 3.0
        self._http = HttpSender()
        self._sockets = Sockets(self)
        self._responses = ResponseUrls(self, self)
        self._files = Files(self, self)
        self._talk = Talk(self, self, self._send_event)
        self._on_message = self._talk.echo
        methods = Methods(self, self).table() | self._files.table()
        methods["apps.connections.open"] = self._sockets.open_connection
        self._api = WebApi(self, self, methods)

    def application(self) -> web.Application:
        app = web.Application(client_max_size=MOST_BODY_BYTES)
        for part in (self._api, self._responses, self._files, self._sockets):
            app.add_routes(part.routes())
        return app

    async def stop(self) -> None:
        self._on_message = lambda *_: None
        await self._talk.close()
        self._sockets.drop()
        await self._http.close()
        await super().stop()

    def env(self, socket: bool = False) -> dict[str, str]:
        mode = (
            {"SLACK_APP_TOKEN": APP_TOKEN} if socket else {"SLACK_SIGNING_SECRET": SIGNING_SECRET}
        )
        return {"SLACK_BOT_TOKEN": BOT_TOKEN, "SLACK_API_URL": f"{self.url}/api/", **mode}

    @property
    def connections(self) -> int:
        """Sockets that payloads can go to. One that was told to disconnect no longer counts."""
        return len(self._sockets.in_service)

    async def disconnect(self, reason: str = "refresh_requested") -> None:
        await self._sockets.disconnect(reason)

    def delay_pongs(self, seconds: float) -> None:
        self._sockets.pong_delay = seconds

    def put_tls_before_sockets(self, port: int) -> None:
        self._sockets.tls_port = port

    async def drop_sockets(self) -> None:
        self._sockets.drop()

    async def command(
        self,
        typed: str,
        user: str = "UADMIN",
        channel: str = "COPS",
        *,
        escape: bool | None = None,
        signature: Signature = "valid",
        url: str | None = None,
    ) -> Exchange:
        self.scopes_used.add("commands")
        name, _, text = typed.partition(" ")
        if self.quirks.escape_command_text if escape is None else escape:
            text = escape_entities(text)
        target = self._responses.issue(channel, user)
        payload = payloads.command(self, name, text, user, channel) | {"response_url": target.url}
        on_ack = partial(acks.after_command, self, self._responses, target, typed)
        return await self._deliver(
            Delivery("slash_commands", payload, signature), url, target, on_ack
        )

    async def write(
        self,
        text: str,
        user: str = "UADMIN",
        channel: str = "COPS",
        thread_ts: str | None = None,
        *,
        url: str | None = None,
        **event_fields: str,
    ) -> Said:
        """`text` is in Slack's own format, where `<@UBOT>` mentions the bot."""
        if channel == f"D{user}":
            self.open_dm(user)
        return await self._talk.write(text, user, channel, thread_ts, url, event_fields)

    async def edit(self, message: Message, text: str) -> Said:
        return await self._talk.edit(message, text)

    async def answer_to(self, said: Said, containing: str = "", timeout: float = 10) -> Message:
        """The bot's first message since, in the same conversation, that holds `containing`."""

        def since() -> list[Message]:
            here = (m for m in self.messages if m.channel == said.message.channel)
            return [m for m in here if m.user == BOT_USER_ID and m.ts > said.message.ts]

        try:
            return await self.until(
                lambda: next((m for m in since() if containing in m.content), None), timeout
            )
        except AssertionError:
            seen = [message.content for message in since()]
            raise AssertionError(f"no answer containing {containing!r}; got {seen}") from None

    async def echoed(self) -> None:
        """Wait until the app has been told of its own direct messages."""
        await self._talk.settled()

    async def click(
        self,
        surface: Message | View,
        label: str,
        user: str = "UADMIN",
        near: str | None = None,
        *,
        url: str | None = None,
    ) -> Exchange:
        """Press a button or pick an option, agreeing to its confirm dialog if it has one."""
        block_id, action_id, value = forms.find_label(surface, label, near)
        return await self.act(surface, block_id, action_id, value, user, url=url)

    async def act(
        self,
        surface: Message | View,
        block_id: str,
        action_id: str,
        value: forms.Value = None,
        user: str = "UADMIN",
        *,
        url: str | None = None,
    ) -> Exchange:
        """`click` by IDs; `value` names the option, if the control has options."""
        block, element = forms.find_element(surface, block_id, action_id)
        if block["type"] == "input" and not block.get("dispatch_action"):
            raise AssertionError(f"the input {block_id!r} sends nothing until it is submitted")
        if element["type"] == "button":
            state: Json = {key: element[key] for key in ECHOED_BUTTON_FIELDS if key in element}
        elif isinstance(surface, View) and element["type"] in forms.STATE_FIELDS:
            state = forms.enter(surface, block_id, element, value, self.files, self.url)
            self.version += 1
        else:
            state = forms.choice_state(element, value, {})
        action = {"block_id": block_id, "action_id": action_id, **state}
        payload = payloads.click(self, surface, action, user, self.url)
        target = None
        if isinstance(surface, Message):
            target = self._responses.issue(surface.channel, user, surface.ts)
            payload["response_url"] = target.url
        return await self._deliver(Delivery("interactive", payload), url, target)

    async def submit(
        self,
        view: View,
        values: forms.Values | None = None,
        user: str | None = None,
        *,
        url: str | None = None,
    ) -> Exchange:
        self.fill(view, values or {})
        forms.check_submittable(view)
        payload = payloads.submission(self, view, user or view.user)
        on_ack = partial(acks.after_submission, self, view)
        return await self._deliver(Delivery("interactive", payload), url, None, on_ack)

    async def options(
        self,
        view: View,
        block_id: str,
        typed: str,
        values: forms.Values | None = None,
        user: str | None = None,
        *,
        url: str | None = None,
    ) -> Exchange:
        """Type into an external select, having first entered `values` elsewhere in the view."""
        _, element = forms.find_element(view, block_id)
        if not element["type"].endswith("external_select"):
            raise AssertionError(f"{block_id!r} does not load its options from the app")
        if len(typed) < element.get("min_query_length", 3):
            raise AssertionError(f"{typed!r} is shorter than the min_query_length of {block_id!r}")
        for entered_id, value in (values or {}).items():
            block, control = forms.find_element(view, entered_id)
            if forms.reports_typing(block, control):
                await self.act(view, entered_id, control["action_id"], value, user or view.user)
        self.fill(view, values or {})
        query = {"block_id": block_id, "action_id": element["action_id"], "value": typed}
        payload = payloads.suggestion(self, view, query, user or view.user)
        on_ack = partial(acks.after_suggestion, self, view)
        return await self._deliver(Delivery("interactive", payload), url, None, on_ack)

    def fill(self, view: View, values: forms.Values) -> None:
        """Enter values by block ID, without submitting them."""
        for block_id, value in values.items():
            _, element = forms.find_element(view, block_id)
            forms.enter(view, block_id, element, value, self.files, self.url)
            self.version += 1

    async def modal(self, user: str = "UADMIN", containing: str = "", timeout: float = 10) -> View:
        return await self._shown(self.modals, user, containing, timeout)

    async def open_home(
        self,
        user: str = "UADMIN",
        containing: str = "",
        timeout: float = 10,
        *,
        url: str | None = None,
    ) -> View:
        old_hash = self.homes[user].hash if user in self.homes else None
        await self._deliver(Delivery("events_api", payloads.home_opened(self, user)), url)
        return await self._shown(self.homes, user, containing, timeout, old_hash)

    async def archive(self, channel_id: str, archived: bool = True) -> Exchange:
        """Archives a channel and sends the event. For no event, set the channel's field."""
        channel = self.channels[channel_id]
        channel.archived = archived
        kind = ("group_" if channel.private else "channel_") + (
            "archive" if archived else "unarchive"
        )
        event = {"type": kind, "channel": channel_id}
        return await self._tell(event if channel.private else event | {"user": "UADMIN"})

    async def invite(
        self, channel_id: str, user: str = BOT_USER_ID, inviter: str = "UADMIN"
    ) -> Exchange:
        """Adds the bot, or someone else, to a channel, and sends the event."""
        self.channels[channel_id].member |= user == BOT_USER_ID
        event = {"user": user, "channel": channel_id, "team": TEAM_ID, "inviter": inviter}
        return await self._tell({"type": "member_joined_channel", **event})

    async def delete_channel(self, channel_id: str) -> Exchange:
        kind = "group_deleted" if self.channels.pop(channel_id).private else "channel_deleted"
        return await self._tell({"type": kind, "channel": channel_id})

    async def change_channel_id(self, old: str, new: str) -> Exchange:
        self.channels[new] = replace(self.channels.pop(old), id=new)
        return await self._tell(
            {"type": "channel_id_changed", "old_channel_id": old, "new_channel_id": new}
        )

    async def _tell(self, event: Json) -> Exchange:
        self.version += 1
        payload = payloads.event_callback(self, event | {"event_ts": self.new_ts()})
        return await self._send_event(payload, None)

    async def _send_event(self, payload: Json, url: str | None) -> Exchange:
        return await self._deliver(Delivery("events_api", payload), url)

    async def until(self, predicate: Callable[[], T | None], timeout: float = 10) -> T:
        loop = asyncio.get_running_loop()
        deadline = loop.time() + timeout
        while not (result := predicate()):
            if loop.time() > deadline:
                raise AssertionError(f"still {result!r} after {timeout} s")
            await asyncio.sleep(POLL_SECONDS)
        return result

    async def _shown(
        self,
        views: dict[str, View],
        user: str,
        containing: str,
        timeout: float,
        old_hash: str | None = None,
    ) -> View:
        def ready() -> View | None:
            view = views.get(user)
            return view if view and view.hash != old_hash and containing in view.content else None

        try:
            return await self.until(ready, timeout)
        except AssertionError:
            seen = views[user].content if user in views else "nothing"
            raise AssertionError(
                f"no view containing {containing!r} in {timeout} s; "
                f"rejections: {self.rejections}; {user} sees:\n{seen}"
            ) from None

    async def _deliver(
        self,
        delivery: Delivery,
        url: str | None,
        target: ResponseUrl | None = None,
        on_ack: Callable[[Json], None] | None = None,
    ) -> Exchange:
        address = url or self.request_url
        if not address and delivery.signature != "valid":
            raise AssertionError("Socket Mode payloads carry no signature to get wrong")
        loop = asyncio.get_running_loop()
        started = loop.time()
        try:
            async with asyncio.timeout(self.ack_timeout):
                sent = (
                    self._http.send(delivery, address) if address else self._sockets.send(delivery)
                )
                ack = await sent
        except TimeoutError:
            ack = Ack(0, error="operation_timeout")
        seconds = loop.time() - started
        if on_ack and ack.status == 200:
            on_ack(ack.body or {})

        async def repeat(other_url: str | None) -> Exchange:
            again = replace(delivery, retry=delivery.retry + 1)
            return await self._deliver(again, other_url or url, target, on_ack)

        return Exchange(delivery.payload, ack.status, ack.body, ack.error, seconds, target, repeat)
