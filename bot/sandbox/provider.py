"""The HTTP side that both simulated chat providers have: a call log, rate limits, webhooks."""

import json
import time
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import urlsplit

from aiohttp import ClientSession, ClientTimeout, web

from bot.sandbox.ratelimit import SlidingWindow
from bot.sandbox.server import LoopbackServer
from bot.sandbox.wire import Json, Refusal


@dataclass(slots=True)
class Call:
    endpoint: str
    params: Json
    at: float  # time.monotonic() on arrival
    code: int | None = None  # None if a dropped connection or a gateway fault came first


@dataclass
class Webhook:
    query: dict[str, str]
    body: Json


@dataclass
class _Alteration:
    change: Callable[[Json], object]
    endpoint: str | None
    skip: int
    times: int | None


class ProviderServer(LoopbackServer):
    webhook_timeout: float

    def __init__(self) -> None:
        super().__init__()
        self.calls: list[Call] = []
        self.throttled = 0
        self.alterations: list[_Alteration] = []
        self.rate_limits: dict[str, int] = {}
        self._windows: defaultdict[str, SlidingWindow] = defaultdict(SlidingWindow)

    @abstractmethod
    def env(self) -> dict[str, str]:
        """The settings that point the bot at this server, once it has started."""

    @abstractmethod
    def _describe(self, request: web.Request, body: bytes) -> tuple[str, Json]:
        """The endpoint and the parameters to log, however malformed the request is."""

    @abstractmethod
    def _answer(self, request: web.Request, body: bytes, call: Call) -> Json:
        """The result fields, or a raised `Refusal`."""

    @abstractmethod
    def _envelope(self, call: Call, reason: str, result: Json) -> web.Response: ...

    def application(self) -> web.Application:
        # A hundred percent-encoded IDs in a query outgrow the default request line.
        application = web.Application(handler_args={"max_line_size": 32768})
        application.router.add_route("*", "/{path:.*}", self._serve)
        return application

    def calls_to(self, endpoint: str) -> list[Call]:
        return [call for call in self.calls if call.endpoint == endpoint]

    def alter(
        self,
        endpoint: str | None,
        change: Callable[[Json], object],
        *,
        skip: int = 0,
        times: int | None = 1,
    ) -> None:
        """Send what `change` makes of a reply, envelope and all: any JSON, or bytes as they are.

        The request takes effect as usual. `skip` replies pass untouched first. None stands for
        every endpoint, and for every time until `alterations` is cleared.
        """
        self.alterations.append(_Alteration(change, endpoint, skip, times))

    async def deliver(self, webhook: Webhook, url: str) -> int:
        """Post a webhook once, and return the HTTP status."""
        if urlsplit(url).hostname not in ("127.0.0.1", "localhost", "::1"):
            raise ValueError("The sandbox delivers webhooks to loopback addresses only")
        async with (
            ClientSession(timeout=ClientTimeout(total=self.webhook_timeout)) as client,
            client.post(
                url,
                params=webhook.query,
                data=self._encode_webhook(webhook),
                headers={"Content-Type": "application/json"},
                allow_redirects=False,
            ) as response,
        ):
            return response.status

    def _encode_webhook(self, webhook: Webhook) -> str:
        return json.dumps(webhook.body)

    def _throttle(self, call: Call, budget: str, code: int) -> None:
        if not self._windows[budget].admit(call.at, self.rate_limits[call.endpoint]):
            self.throttled += 1
            raise Refusal(code, "too many requests")

    def _altered(self, endpoint: str, response: web.Response) -> web.Response:
        for each in self.alterations:
            if each.endpoint not in (None, endpoint) or each.times == 0:
                continue
            if each.skip:
                each.skip -= 1
                continue
            if each.times is not None:
                each.times -= 1
            changed = each.change(json.loads(response.text or ""))
            response.body = changed if isinstance(changed, bytes) else json.dumps(changed).encode()
        return response

    async def _serve(self, request: web.Request) -> web.Response:
        body = await request.read()
        call = Call(*self._describe(request, body), at=time.monotonic())
        self.calls.append(call)

        def reply(code: int, reason: str, result: Json) -> web.Response:
            call.code = code
            return self._altered(call.endpoint, self._envelope(call, reason, result))

        async def handle() -> web.Response:
            try:
                return reply(0, "", self._answer(request, body, call))
            except Refusal as refusal:
                return reply(refusal.code, refusal.reason, refusal.result)

        return await self.play(
            request, call.endpoint, handle, lambda code: reply(int(code), "simulated fault", {})
        )
