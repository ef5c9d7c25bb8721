"""Webhook events wait here for a moment, so that the sender is answered at once and the database
is written in batches.
"""

import asyncio

import structlog

from bot.core import clock
from bot.core.batches import batched
from bot.core.errors import StoreUnavailable
from bot.core.webhook_events import Arrival, Event, Sighting
from bot.features.watchlists.everyone import queries
from bot.store.database import Database

log = structlog.get_logger("bot.services.intake")  # its released name

CAPACITY = 50_000
_BATCH = 1_000  # larger is cheaper for each event, but preparing one holds up the next request
_BATCHES_PER_COMMIT = 8  # a backlog is cleared with fewer rewrites of the same pages
_GATHER_SECONDS = 0.1


class Intake:
    def __init__(self, db: Database, capacity: int = CAPACITY) -> None:
        self._db = db
        self._capacity = capacity
        self._waiting: list[Event] = []
        self._writer: asyncio.Task[None] | None = None

    def offer(self, events: list[Event]) -> bool:
        """Queues the events, or returns False if there is no room."""
        if len(self._waiting) + len(events) > self._capacity:
            return False
        self._waiting += events
        if self._waiting and (not self._writer or self._writer.done()):
            self._writer = asyncio.create_task(self._write_all())
        return True

    async def drain(self, within: float) -> None:
        """Waits for what is queued to be written, and gives it up if that takes too long."""
        if self._writer:
            await asyncio.wait([self._writer], timeout=within)
            self._writer.cancel()
            await asyncio.wait([self._writer])

    async def _write_all(self) -> None:
        while self._waiting:
            if len(self._waiting) < _BATCH:
                await asyncio.sleep(_GATHER_SECONDS)
            events = self._waiting[: _BATCH * _BATCHES_PER_COMMIT]
            try:
                async with self._db.write() as db:
                    for batch in batched(events, _BATCH):
                        await queries.note_arrivals(
                            db, [e for e in batch if isinstance(e, Arrival)]
                        )
                        await queries.note(db, [e for e in batch if isinstance(e, Sighting)])
                    await queries.note_heard(db, {e.user.provider for e in events}, clock.now())
            except StoreUnavailable:
                await asyncio.sleep(1)
                continue
            except Exception:
                log.exception("webhook events dropped", events=len(events))
            del self._waiting[: len(events)]
