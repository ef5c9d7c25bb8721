"""The simulated services, made to note what the bot does to them and to act in mid-call."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from aiohttp import web
from aiohttp.typedefs import Handler

from bot.sandbox.provider import ProviderServer
from bot.sandbox.server import LoopbackServer
from bot.sandbox.slack import FakeSlack
from bot.sandbox.tencent import FakeTencent
from bot.sandbox.tencent.state import NOTIFY, SILENT
from bot.sandbox.zego import FakeZego


class Request(NamedTuple):
    """A kind of call: its endpoint, and parameters that it must have."""

    endpoint: str
    params: dict[str, Any]


class Flip(NamedTuple):
    """A conversation that really went from audible to muted, or back."""

    user: str
    conv: str
    muted: bool
    at: float  # time.time()


@dataclass
class Tripwire:
    request: Request
    after: bool  # whether the call takes effect first
    spring: Callable[[int], bool]  # given the caller's port; False waits for another caller
    sprung: bool = False
    held_until: asyncio.Event | None = None  # the call stays on its way until this is set


class Tripwired(LoopbackServer):
    calls: list[Any]
    tripwire: Tripwire | None = None

    async def play(
        self,
        request: web.Request,
        endpoint: str,
        handle: Callable[[], Awaitable[web.Response]],
        refuse: Callable[[int | str], web.Response],
    ) -> web.Response:
        wire = self.tripwire
        if (
            not (wire and request.transport)
            or endpoint != wire.request.endpoint
            or not wire.request.params.items() <= self.calls[-1].params.items()
            or not wire.spring(request.transport.get_extra_info("peername")[1])
        ):
            return await super().play(request, endpoint, handle, refuse)
        self.tripwire, wire.sprung = None, True
        if wire.held_until:
            await wire.held_until.wait()
        return await handle() if wire.after else web.Response(status=502)


class Slack(Tripwired, FakeSlack):
    POST = Request("chat.postMessage", {})

    def __init__(self) -> None:
        super().__init__()
        self.void_next_ticket = False  # as if it ran out before the socket could be opened
        self.void_tickets: set[str] = set()

    def application(self) -> web.Application:
        @web.middleware
        async def check_ticket(request: web.Request, handler: Handler) -> web.StreamResponse:
            ticket = request.query.get("ticket")
            if ticket and self.void_next_ticket:
                self.void_next_ticket = False
                self.void_tickets.add(ticket)
            if ticket in self.void_tickets:
                raise web.HTTPForbidden
            return await handler(request)

        application = super().application()
        application.middlewares.append(check_ticket)
        return application


class Witness(Tripwired, ProviderServer):
    SIGNATURE: str  # the query parameter that carries it
    USER: str  # the parameter that says whose mute a call sets
    MUTE: Request

    def __init__(self) -> None:
        super().__init__()
        self.flips: list[Flip] = []
        self.signatures: set[str] = set()
        self.own_mutes: set[tuple[str, str]] = set()

    def mute_as_member(self, user: str, group: str) -> None:
        self.set_muted(user, group, group=True)
        self.flips.pop()  # it is not the bot's doing
        self.own_mutes.add((user, group))

    def setting(self, user: str, group: str) -> str:
        return "muted" if self.is_muted(user, group, group=True) else "audible"

    def mute_of(self, user: str) -> Request:
        return Request(self.MUTE.endpoint, self.MUTE.params | {self.USER: user})

    def application(self) -> web.Application:
        @web.middleware
        async def note_signature(request: web.Request, handler: Handler) -> web.StreamResponse:
            self.signatures.add(request.query[self.SIGNATURE])
            return await handler(request)

        application = super().application()
        application.middlewares.append(note_signature)
        return application


class Tencent(Witness, FakeTencent):
    NAME = "tencent"
    SIGNATURE = "usersig"
    USER = "Member_Account"
    DIGEST = Request("get_list", {"From_Account": "ana"})
    MUTE = Request("modify_group_member_info", {"MsgFlag": SILENT})
    UNMUTE = Request("modify_group_member_info", {"MsgFlag": NOTIFY})

    def setting(self, user: str, group: str) -> str:
        return self.flag(user, group)

    def set_flag(self, user: str, group: str, flag: str) -> None:
        before = self.is_muted(user, group, group=True)
        super().set_flag(user, group, flag)
        if self.is_muted(user, group, group=True) != before:
            self.flips.append(Flip(user, group, not before, time.time()))


class Zego(Witness, FakeZego):
    NAME = "zego"
    SIGNATURE = "Signature"
    USER = "FromUserId"
    MUTE = Request("SilenceConvNotification", {"Enable": True})
    UNMUTE = Request("SilenceConvNotification", {"Enable": False})

    def set_muted(self, user: str, conv: str, muted: bool = True, group: bool = False) -> None:
        if self.is_muted(user, conv, group) != muted:
            self.flips.append(Flip(user, conv, muted, time.time()))
        super().set_muted(user, conv, muted, group)


Provider = Tencent | Zego
