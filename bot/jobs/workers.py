"""Runs each job once at a time, under its lock and its deadline, apart from the others."""

import time
from collections.abc import Awaitable, Callable, Mapping
from contextlib import nullcontext

import structlog

from bot.core.errors import StoreUnavailable
from bot.store.locks import Claim, Locks
from bot.tasks import TaskPool, deadline
from bot.telemetry.logs import request_scope

log = structlog.get_logger("bot.jobs.runner")  # its released name

_REST_AFTER_A_BUG = 30
_STALLED_SECONDS = 300
_OF_A_KIND_AT_ONCE = 20  # each holds a lock, and some connections

Job = Callable[[], Awaitable[None]]


class Workers:
    def __init__(self, locks: Locks) -> None:
        self.pool = TaskPool()
        self.stopping = False
        self._locks = locks
        self._active: set[str] = set()
        self._resting: dict[str, float] = {}

    def start(self, name: str, job: Job) -> None:
        """For a job that needs no lock, or takes its own."""
        if self._may_start(name):
            self._active.add(name)
            self.pool.start(self._run(name, job, nullcontext()))

    async def start_if_free(self, name: str, job: Job) -> None:
        if self._may_start(name) and (claim := await self._locks.claim(name)):
            self._active.add(name)
            self.pool.start(self._run(name, job, claim))

    async def start_some(self, due: Mapping[str, Job]) -> set[str]:
        """Returns those that there was no room for. They are still due at the next look."""
        for position, (name, job) in enumerate(due.items()):
            if len(self._active.intersection(due)) >= _OF_A_KIND_AT_ONCE:
                return set(list(due)[position:]) - self._active
            await self.start_if_free(name, job)
        return set()

    async def do(self, name: str, step: Job) -> None:
        """Waits for a short step. A bug in it spares the caller, but an outage does not."""
        if self._may_start(name):
            try:
                await step()
            except StoreUnavailable:
                raise
            except Exception:
                self._rest(name)

    def _may_start(self, name: str) -> bool:
        rested = self._resting.get(name, 0) <= time.monotonic()
        return rested and not self.stopping and name not in self._active

    async def _run(self, name: str, job: Job, claim: Claim) -> None:
        with request_scope(job=name):
            try:
                async with claim, deadline(_STALLED_SECONDS):
                    await job()
            except StoreUnavailable:
                log.warning("job waits for the database")
            except Exception:
                self._rest(name)
            finally:
                self._active.discard(name)

    def _rest(self, name: str) -> None:
        """Whatever failed is still due, so the check of late jobs will tell of it."""
        log.exception("job failed")
        self._resting[name] = time.monotonic() + _REST_AFTER_A_BUG
