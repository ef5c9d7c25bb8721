"""Messages that people write, and the events that tell the app of them."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, replace

from bot.sandbox.server import LoopbackServer
from bot.sandbox.slack import payloads
from bot.sandbox.slack.exchange import Exchange
from bot.sandbox.slack.records import Message
from bot.sandbox.slack.shapes import message_json
from bot.sandbox.slack.wire import BOT_USER_ID, Json
from bot.sandbox.slack.workspace import Workspace

Send = Callable[[Json, str | None], Awaitable[Exchange]]


@dataclass
class Said:
    message: Message
    exchange: Exchange | None  # None if the app is not told


class Talk:
    def __init__(self, workspace: Workspace, server: LoopbackServer, send: Send) -> None:
        self._workspace = workspace
        self._server = server
        self._send = send
        self._echoes: set[asyncio.Future[Exchange]] = set()

    async def write(
        self, text: str, user: str, channel: str, thread_ts: str | None, url: str | None, more: Json
    ) -> Said:
        message = self._workspace.post(channel, {"text": text, "thread_ts": thread_ts}, user=user)
        payload = self._payload(message, None, more)
        return Said(message, await self._send(payload, url) if payload else None)

    async def edit(self, message: Message, text: str) -> Said:
        before = replace(message)
        self._workspace.rewrite(message, {"text": text})
        payload = self._payload(message, before, {})
        return Said(message, await self._send(payload, None) if payload else None)

    def echo(self, message: Message, before: Message | None) -> None:
        """What the bot itself writes or edits in its direct messages comes back to it."""
        if message.user == BOT_USER_ID and (payload := self._payload(message, before, {})):
            echo = asyncio.ensure_future(self._send(payload, None))
            self._echoes.add(echo)
            echo.add_done_callback(self._echoes.discard)

    async def settled(self) -> None:
        await asyncio.gather(*self._echoes)

    async def close(self) -> None:
        for echo in self._echoes:
            echo.cancel()
        await asyncio.gather(*self._echoes, return_exceptions=True)

    def _payload(self, message: Message, before: Message | None, more: Json) -> Json | None:
        workspace = self._workspace
        channel = workspace.channels.get(message.channel)
        if not channel or not channel.member or message.visible_to:
            return None
        scope = "im:history" if channel.is_im else "app_mentions:read"
        if workspace.scopes is not None and scope not in workspace.scopes:
            return None
        if not channel.is_im and f"<@{BOT_USER_ID}" not in message.text:
            return None
        event = message_json(message, self._server.url) | more
        now = workspace.new_ts() if before else message.ts
        if before:
            event["edited"] = {"user": message.user, "ts": now}
        if before and channel.is_im:
            event = {
                "type": "message",
                "subtype": "message_changed",
                "hidden": True,
                "ts": now,
                "message": event,
                "previous_message": message_json(before, self._server.url),
            }
        event |= {"channel": channel.id, "event_ts": now}
        event |= {"channel_type": "im"} if channel.is_im else {"type": "app_mention"}
        shared = {"is_ext_shared_channel": True} if channel.ext_shared else {}
        return payloads.event_callback(workspace, event) | shared
