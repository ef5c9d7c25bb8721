"""Delivering a payload to the app over Socket Mode."""

import asyncio
import contextlib
import uuid
from collections import deque

from aiohttp import WSMsgType, web

from bot.sandbox.server import LoopbackServer
from bot.sandbox.slack.delivery import UNDELIVERED, Ack, Delivery
from bot.sandbox.slack.wire import APP_ID, Json

MOST_CONNECTIONS = 10
WARNING_SECONDS = 10
LINGER_SECONDS = 1  # lets acknowledgements that are under way arrive before a socket is cut


class Sockets:
    def __init__(self, server: LoopbackServer) -> None:
        self.in_service: deque[web.WebSocketResponse] = deque()
        self.pong_delay = 0.0
        self.tls_port = 0
        self._server = server
        self._tickets: set[str] = set()
        self._open: dict[web.WebSocketResponse, web.Request] = {}
        self._awaited: dict[str, asyncio.Future[Json | None]] = {}

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/link", self._serve)]

    def open_connection(self, params: Json) -> Json:
        ticket = uuid.uuid4().hex
        self._tickets.add(ticket)
        scheme, port = ("wss", self.tls_port) if self.tls_port else ("ws", self._server.port)
        return {"url": f"{scheme}://127.0.0.1:{port}/link?ticket={ticket}"}

    async def send(self, delivery: Delivery) -> Ack:
        if not self.in_service:
            return UNDELIVERED
        self.in_service.rotate()
        envelope_id = str(uuid.uuid4())
        envelope = {
            "envelope_id": envelope_id,
            "type": delivery.kind,
            "payload": delivery.payload,
            "accepts_response_payload": delivery.kind != "events_api",
        }
        answer = self._awaited[envelope_id] = asyncio.get_running_loop().create_future()
        try:
            await self.in_service[0].send_json(envelope)
            return Ack(200, await answer)
        except ConnectionError:
            return UNDELIVERED
        finally:
            del self._awaited[envelope_id]

    async def disconnect(self, reason: str) -> None:
        warning = reason == "warning"
        for socket in list(self.in_service):
            if not warning:
                self._retire(socket)
            with contextlib.suppress(ConnectionError):
                await socket.send_json({"type": "disconnect", "reason": reason})
            delay = WARNING_SECONDS if warning else LINGER_SECONDS
            asyncio.get_running_loop().call_later(delay, self._cut, socket)

    def drop(self) -> None:
        for socket in list(self._open):
            self._cut(socket)

    def _retire(self, socket: web.WebSocketResponse) -> None:
        if socket in self.in_service:
            self.in_service.remove(socket)

    def _cut(self, socket: web.WebSocketResponse) -> None:
        self._retire(socket)
        request = self._open.pop(socket, None)
        if request is not None and request.transport:
            request.transport.abort()

    async def _serve(self, request: web.Request) -> web.StreamResponse:
        ticket = request.query.get("ticket", "")
        if ticket not in self._tickets or len(self.in_service) >= MOST_CONNECTIONS:
            return web.Response(status=403)
        self._tickets.remove(ticket)
        socket = web.WebSocketResponse(compress=False, autoping=False)
        await socket.prepare(request)
        self._open[socket] = request
        try:
            await socket.send_json(self._hello())
            self.in_service.append(socket)
            async for frame in socket:
                if frame.type is WSMsgType.TEXT:
                    self._acknowledge(frame.json())
                elif frame.type is WSMsgType.PING:
                    await asyncio.sleep(self.pong_delay)
                    with contextlib.suppress(ConnectionError):
                        await socket.pong(frame.data)
        finally:
            self._retire(socket)
            self._open.pop(socket, None)
        return socket

    def _hello(self) -> Json:
        return {
            "type": "hello",
            "num_connections": len(self.in_service) + 1,
            "connection_info": {"app_id": APP_ID},
            "debug_info": {"approximate_connection_time": 3600},
        }

    def _acknowledge(self, frame: Json) -> None:
        answer = self._awaited.get(frame.get("envelope_id", ""))
        if answer and not answer.done():
            answer.set_result(frame.get("payload") or None)
