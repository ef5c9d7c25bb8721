"""The simulated services, a database, and the bot processes that run against them."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import asyncpg

from benchmarks.chaos.relay import Relay
from benchmarks.chaos.replica import PATIENCE, Replica, until
from benchmarks.chaos.witnesses import Request, Slack, Tencent, Tripwire, Tripwired, Zego
from bot.sandbox.slack.exchange import Exchange
from bot.sandbox.slack.records import Message

_DISCONNECT = """
SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity
WHERE datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()
"""


@dataclass
class Freeze:
    """Lies in wait for a call, and stops its caller with SIGSTOP."""

    wire: Tripwire
    victim: Replica | None = None

    async def caught(self) -> Replica:
        return await until(lambda: self.victim, "a replica to be frozen")

    async def thaw(self) -> None:
        if self.wire.held_until:
            self.wire.held_until.set()
            await asyncio.sleep(0)  # the call takes effect first
        (await self.caught()).thaw()


class Stage:
    """On each provider, `ana` has 25 messages from `bo`, and both are in `group:ops`."""

    def __init__(self, database_url: str, folder: Path) -> None:
        self.database_url = database_url
        self.slack, self.tencent, self.zego = Slack(), Tencent(), Zego()
        self.providers = (self.tencent, self.zego)
        self.socket_mode = False
        self.launched: list[Replica] = []
        self.cleanup = AsyncExitStack()
        self._bots_database_url = database_url
        self._folder = folder
        self.slack.ack_timeout = PATIENCE
        for provider in self.providers:
            provider.add_group("ops", ["ana", "bo"])
            provider.send("bo", "ana", 25, at=time.time() - 600)

    @property
    def alive(self) -> list[Replica]:
        return [replica for replica in self.launched if replica.alive]

    @property
    def serving(self) -> list[Replica]:
        return [replica for replica in self.alive if replica.port and not replica.frozen]

    def env(self) -> dict[str, str]:
        return {
            **self.slack.env(socket=self.socket_mode),
            **self.tencent.env(),
            **self.zego.env(),
            "DATABASE_URL": self._bots_database_url,
            "HOST": "127.0.0.1",
            "PORT": "0",
        }

    async def add_relay(self) -> Relay:
        """Replicas launched from now on reach the database through it."""
        relay = await self.cleanup.enter_async_context(Relay(self.database_url))
        self._bots_database_url = relay.url
        return relay

    def launch(self, **settings: str) -> Replica:
        log_file = self._folder / f"replica-{len(self.launched) + 1}.log"
        self.launched.append(Replica(self.env() | settings, log_file))
        return self.launched[-1]

    async def start(self, count: int = 1, **settings: str) -> list[Replica]:
        replicas = [self.launch(**settings) for _ in range(count)]
        for replica in replicas:
            await replica.ready()
        return replicas

    async def send(self, text: str, to: Replica | None = None, channel: str = "COPS") -> Exchange:
        typed = text if text.startswith("/") else f"/chatops {text}"
        url = None if self.socket_mode else (to or self.serving[0]).url("/slack/events")
        return await self.slack.command(typed, channel=channel, url=url)

    async def say(
        self, text: str, containing: str = "", to: Replica | None = None, channel: str = "COPS"
    ) -> Message:
        return await (await self.send(text, to, channel)).reply(containing, PATIENCE)

    def kill_caller(self, service: Tripwired, request: Request, *, after: bool = True) -> Tripwire:
        """kill -9 whichever replica next makes this call, while it waits for the reply."""

        def kill(port: int) -> bool:
            if (caller := self._caller(port)) and not caller.spared:
                caller.kill()
                return True
            return False

        service.tripwire = Tripwire(request, after, kill)
        return service.tripwire

    def freeze_caller(
        self, service: Tripwired, request: Request, *, after: bool = True, late: bool = False
    ) -> Freeze:
        """A `late` call takes effect only at the thaw, as if it had been stopped just unsent."""

        def stop(port: int) -> bool:
            if caller := self._caller(port):
                caller.freeze()
                freeze.victim = caller
            return bool(caller)

        held_until = asyncio.Event() if late else None
        service.tripwire = Tripwire(request, after or late, stop, held_until=held_until)
        freeze = Freeze(service.tripwire)
        return freeze

    def hold_call(self, service: Tripwired, request: Request) -> Tripwire:
        """The next such call waits, unanswered, until the wire's `held_until` is set."""
        service.tripwire = Tripwire(request, True, lambda port: True, held_until=asyncio.Event())
        return service.tripwire

    async def disconnect_database(self) -> int:
        """How many connections were killed."""
        async with self.postgres() as db:
            return await db.fetchval(_DISCONNECT)

    def _caller(self, port: int) -> Replica | None:
        return next((each for each in self.serving if each.calls_from(port)), None)

    @asynccontextmanager
    async def postgres(self) -> AsyncIterator[Any]:
        connection = await asyncpg.connect(self.database_url)
        try:
            yield connection
        finally:
            await connection.close()


@asynccontextmanager
async def open_stage(database_url: str, folder: Path) -> AsyncIterator[Stage]:
    """The replicas' logs go in `folder`. No replica outlives the block."""
    stage = Stage(database_url, folder)
    async with stage.cleanup as stack:
        for service in (stage.slack, *stage.providers):
            await stack.enter_async_context(service)
        try:
            yield stage
        finally:
            for replica in stage.alive:
                replica.kill()
            for replica in stage.launched:
                await replica.exit_code()
