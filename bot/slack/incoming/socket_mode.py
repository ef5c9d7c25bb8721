"""Socket Mode: Slack's requests over a connection that the bot opens."""

import asyncio
import json

import structlog
from slack_bolt import BoltResponse
from slack_bolt.async_app import AsyncBoltRequest
from slack_sdk.socket_mode.aiohttp import SocketModeClient
from slack_sdk.socket_mode.async_client import AsyncBaseSocketModeClient
from slack_sdk.socket_mode.request import SocketModeRequest
from slack_sdk.socket_mode.response import SocketModeResponse

from bot.slack.api import SlackApi
from bot.slack.incoming.listeners import Listeners

log = structlog.get_logger("bot.slack.socket_mode")  # its released name

_PING_SECONDS = 10  # a pong that takes over half of this closes the socket
_LOOK_SECONDS, _RETRY_SECONDS = 0.5, 3


class SocketMode:
    def __init__(self, app_token: str, api: SlackApi, listeners: Listeners) -> None:
        self._listeners = listeners
        self._client = SocketModeClient(
            app_token,
            web_client=api.client,
            ping_interval=_PING_SECONDS,
            auto_reconnect_enabled=False,  # it would notice a closed socket only at the next ping
        )
        # Its own session knows neither NO_PROXY nor our certificates.
        self._client.aiohttp_client_session.detach()
        self._client.aiohttp_client_session, self._client.proxy = api.network.session(), None
        self._client.socket_mode_request_listeners.append(self._receive)
        # In the background, so that the port opens even while Slack is down.
        self._connecting = asyncio.create_task(self._stay_connected())
        self._forgetting = asyncio.create_task(self._forget_used_addresses())

    async def connected(self) -> bool:
        return await self._client.is_connected()

    async def close(self) -> None:
        self._connecting.cancel()
        self._forgetting.cancel()
        await self._client.close()  # type: ignore[no-untyped-call]

    async def _stay_connected(self) -> None:
        while True:
            socket, pause = self._client.current_session, _LOOK_SECONDS
            if (
                socket is None or socket.closed
            ) and not self._client.connect_operation_lock.locked():
                try:
                    await self._client.connect_to_new_endpoint()
                except Exception as error:
                    log.warning("socket not opened", cause=type(error).__name__)
                    pause = _RETRY_SECONDS
            await asyncio.sleep(pause)

    async def _forget_used_addresses(self) -> None:
        """A socket's address works once. If that try fails, the SDK retries it for ever, and
        asks for a new one only when it has none.
        """
        while True:
            await asyncio.sleep(1)
            self._client.wss_uri = None

    async def _receive(
        self, client: AsyncBaseSocketModeClient, envelope: SocketModeRequest
    ) -> None:
        async def send_ack(response: BoltResponse) -> None:
            if envelope.type == "events_api" and response.status >= 500:
                return  # so that Slack sends it again, as it does over HTTP
            body = response.body if response.status == 200 else ""
            payload = json.loads(body) if body.startswith("{") else {"text": body} if body else None
            await client.send_socket_mode_response(
                SocketModeResponse(envelope.envelope_id, payload)
            )

        request = AsyncBoltRequest(mode="socket_mode", body=envelope.payload)
        await self._listeners.handle(request, send_ack)
