"""Faults that last: frozen replicas, and a database that is away. Later rounds play on."""

import asyncio
import time
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from typing import Any

from benchmarks.chaos.fail_over import Fate, fail_over
from benchmarks.chaos.relay import Relay
from benchmarks.chaos.stage import Freeze, Stage
from benchmarks.chaos.verdict import Period
from benchmarks.chaos.witnesses import Tripwired
from benchmarks.postgres import Postgres

# Only its sender knows of a write that landed late, so nothing can mend one whose sender is
# killed before it can tell the database. The sender gets this long with the database up.
_TO_OWN_UP = 8.0


class Stalls:
    def __init__(self, stage: Stage, server: Postgres, relay: Relay) -> None:
        self.outages: list[Period] = []
        self._stage = stage
        self._server = server
        self._standby: Postgres | None = None
        self._old_primary: Postgres | None = None
        self._relay = relay
        self._outage = asyncio.Lock()
        self._tasks: list[asyncio.Task[Any]] = []

    async def add_standby(self) -> None:
        standby = await asyncio.to_thread(self._server.standby)
        self._standby = self._stage.cleanup.enter_context(standby)

    def start(self, work: Coroutine[Any, Any, object]) -> asyncio.Task[Any]:
        self._tasks.append(asyncio.create_task(work))
        return self._tasks[-1]

    async def over(self) -> None:
        await asyncio.gather(*self._tasks)

    def database_failed_since(self, moment: float) -> bool:
        return self._outage.locked() or any(end >= moment for _, end in self.outages)

    async def thaw_after(self, freeze: Freeze, service: Tripwired, seconds: float) -> None:
        while service.tripwire is freeze.wire:
            await asyncio.sleep(0.02)
        if not (victim := freeze.victim):
            return
        late = freeze.wire.held_until is not None
        victim.spared += late
        await asyncio.sleep(seconds)
        await freeze.thaw()
        while late:
            since = time.time()
            await asyncio.sleep(_TO_OWN_UP)
            if not (victim.frozen or self.database_failed_since(since)):
                victim.spared -= 1
                return

    async def restart_database(self) -> None:
        async with self._database_away():
            await asyncio.to_thread(self._server.stop)
            await asyncio.to_thread(self._server.ensure_postgres_running)

    async def disconnect_database(self) -> None:
        async with self._database_away():
            await self._stage.disconnect_database()

    async def black_hole_database(self, seconds: float, *, old_connections: bool) -> None:
        async with self._database_away():
            self._relay.black_hole()
            await asyncio.sleep(seconds)
            self._relay.restore(old_connections=old_connections)

    async def fail_over_database(self, fate: Fate) -> None:
        """The old primary stays as it is until the next, so the bot has to leave it unprompted."""
        async with self._outage:
            assert self._standby
            since = time.time()
            await fail_over(self._server, self._standby, self._relay, fate)
            self.outages.append((since, time.time()))
            if self._old_primary:
                await asyncio.to_thread(self._old_primary.cleanup)
            self._old_primary, self._server = self._server, self._standby
            self._stage.database_url = self._server.get_uri()
            await self.add_standby()

    @asynccontextmanager
    async def _database_away(self) -> AsyncIterator[None]:
        async with self._outage:
            since = time.time()
            yield
            self.outages.append((since, time.time()))
