"""Wakes every second, asks the database what is due, and works on whatever it can claim.

Nothing is scheduled in memory, so a restart loses nothing and any replica can do any job.
"""

import time
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta
from functools import partial

import structlog
from apscheduler.schedulers.asyncio import AsyncIOScheduler
from apscheduler.triggers.interval import IntervalTrigger

from bot.core import clock
from bot.core.errors import StoreUnavailable
from bot.features import app_binding
from bot.features.backlog.sweep import Sweep
from bot.features.changes import queries as change_queries
from bot.features.changes import runner
from bot.features.changes.mutes import reminders
from bot.features.changes.mutes.expiry import notices, timers
from bot.features.changes.mutes.expiry import queries as expiry_queries
from bot.features.changes.mutes.expiry import service as expiry_service
from bot.features.changes.mutes.windows import queries as window_queries
from bot.features.changes.mutes.windows.service import IsOperator, open_due
from bot.features.context import Context
from bot.features.monitors.alerts import checks, follow_ups
from bot.features.monitors.alerts import queries as alert_queries
from bot.features.monitors.alerts.values import AlertRule
from bot.features.monitors.channels import queries as channel_queries
from bot.features.monitors.digests import queries as digest_queries
from bot.features.monitors.digests import runs
from bot.features.monitors.digests.values import DigestSchedule
from bot.store import outbox, pruning
from bot.store.locks import Claim
from bot.tasks import TaskPool
from bot.telemetry.logs import request_scope

log = structlog.get_logger()

_HEALTHY_SECONDS = 10
_REST_AFTER_A_BUG = 30
_REMIND_EVERY = timedelta(seconds=10)
_OF_A_KIND_AT_ONCE = 20  # each holds a lock, and some connections

Job = Callable[[], Awaitable[None]]


class _Every(IntervalTrigger):  # type: ignore[misc]
    """Counts from now. The plain trigger lists every missed second after the clock jumps ahead."""

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        interval: timedelta = self.interval
        return now + interval


async def _nobody_can_say(actor: str) -> None:
    return None


class Jobs:
    def __init__(
        self,
        ctx: Context,
        deliver: Callable[[str], Awaitable[None]],
        is_operator: IsOperator = _nobody_can_say,
    ) -> None:
        self._ctx = ctx
        self._is_operator = is_operator
        self._reminded_at = clock.from_unix(0)
        self._deliver = deliver
        self._pool = TaskPool()
        self._active: set[str] = set()
        self._resting: dict[str, float] = {}
        # Those that have to wait for room still share the sweep of those due with them.
        self._waiting_sweeps: dict[str, Sweep] = {}
        self._last_look = float("-inf")
        self._stopping = False
        # A wake-up that is late must still happen; the default drops it after one second.
        self._scheduler = AsyncIOScheduler(
            timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True}
        )

    @property
    def healthy(self) -> bool:
        return time.monotonic() - self._last_look < _HEALTHY_SECONDS

    def start(self) -> None:
        now = clock.now()
        self._scheduler.add_job(self._wake, _Every(seconds=1, timezone=UTC), next_run_time=now)
        self._scheduler.add_job(
            self._prune, _Every(hours=1, timezone=UTC), next_run_time=now + timedelta(minutes=1)
        )
        self._scheduler.start()

    async def stop(self, within: float) -> None:
        """What is cut short stays due in the database, for the next process to claim."""
        self._stopping = True
        if self._scheduler.running:
            self._scheduler.shutdown(wait=False)
        await self._pool.finish(within)

    async def run_due(self) -> None:
        """Do everything that is due, and whatever that makes due, without waiting to wake."""
        await self._pool.idle()
        self._reminded_at = clock.from_unix(0)  # the last look may have found that job busy
        for _ in range(3):  # a mute's end, then its notice, then a notice about that
            await self._wake()
            await self._pool.idle()

    async def _wake(self) -> None:
        self._start("look", self._look)

    async def _prune(self) -> None:
        prune = partial(pruning.prune, self._ctx.db)
        self._start("claim prune", partial(self._start_if_free, "prune", prune))

    async def _look(self) -> None:
        ctx = self._ctx
        async with ctx.db.read() as db:
            await app_binding.refresh(ctx, db)
        await expiry_service.record_due_ends(ctx)
        await notices.send_due(ctx)
        async with ctx.db.read() as db:
            # Every provider that the bot knows: one that is no longer set up may have timers.
            with_ends = [
                name for name in ctx.naming.group_shapes if await expiry_queries.any_due(db, name)
            ]
            # After a rebind, these are left to a replica that has the new app ID.
            with_ends = [name for name in with_ends if name not in ctx.moved]
            unfinished = (
                [] if ctx.moved else await change_queries.unfinished(db, automatic_too=False)
            )
            paused, now = await channel_queries.paused(db), clock.now()
            due_digests = [
                d for d in await digest_queries.schedules(db, now) if d.channel not in paused
            ]
            due_alerts = [a for a in await alert_queries.rules(db, now) if a.channel not in paused]
            opening = [] if ctx.moved else await window_queries.due(db, now)
            with_posts = await outbox.channels_due(db)
        self._last_look = time.monotonic()

        for name in with_ends:
            await self._start_if_free(f"timers:{name}", partial(timers.run, ctx, name))
        await self._start_some(
            {runner.lock_name(n): partial(runner.resume, ctx, n) for n in unfinished}
        )
        await self._start_some(
            {f"window:{n}": partial(open_due, ctx, self._is_operator, n) for n in opening}
        )
        if abs(now - self._reminded_at) >= _REMIND_EVERY:
            self._reminded_at = now
            await self._start_if_free("remind", partial(reminders.send_due, ctx))
            await self._start_if_free("remind of alerts", partial(follow_ups.remind, ctx))
        for channel in with_posts:
            self._start(f"post:{channel}", partial(self._deliver, channel))
        earlier, self._waiting_sweeps = self._waiting_sweeps, {}
        # One replica takes all that are due together, so that they can share a sweep.
        if (due_digests or due_alerts) and (sweeping := await ctx.db.locks.claim("start sweeps")):
            async with sweeping:
                await self._start_sweeps(due_alerts, due_digests, earlier)

    async def _start_sweeps(
        self,
        due_alerts: Sequence[AlertRule],
        due_digests: Sequence[DigestSchedule],
        earlier: Mapping[str, Sweep],
    ) -> None:
        fresh = Sweep(self._ctx)
        for kind, run, due in (
            ("alert", checks.run, due_alerts),
            ("digest", runs.run_slot, due_digests),
        ):
            channels_by_name = {f"{kind}:{each.channel}": each.channel for each in due}
            sweeps = {name: earlier.get(name, fresh) for name in channels_by_name}
            jobs = {
                name: partial(self._then_post, run, sweeps[name], channel)
                for name, channel in channels_by_name.items()
            }
            self._waiting_sweeps |= {name: sweeps[name] for name in await self._start_some(jobs)}

    async def _start_some(self, due: Mapping[str, Job]) -> set[str]:
        """Returns those that there was no room for. They are still due at the next look."""
        for position, (name, job) in enumerate(due.items()):
            if len(self._active.intersection(due)) >= _OF_A_KIND_AT_ONCE:
                return set(list(due)[position:]) - self._active
            await self._start_if_free(name, job)
        return set()

    async def _then_post(
        self, job: Callable[[Context, Sweep, str], Awaitable[None]], sweep: Sweep, channel: str
    ) -> None:
        await job(self._ctx, sweep, channel)
        self._start(f"post:{channel}", partial(self._deliver, channel))

    def _may_start(self, name: str) -> bool:
        rested = self._resting.get(name, 0) <= time.monotonic()
        return rested and not self._stopping and name not in self._active

    async def _start_if_free(self, name: str, job: Job) -> None:
        if self._may_start(name) and (claim := await self._ctx.db.locks.claim(name)):
            self._active.add(name)
            self._pool.start(self._run(name, job, claim))

    def _start(self, name: str, job: Job) -> None:
        if self._may_start(name):
            self._active.add(name)
            self._pool.start(self._run(name, job, nullcontext()))

    async def _run(self, name: str, job: Job, claim: Claim) -> None:
        with request_scope(job=name):
            try:
                async with claim:
                    await job()
            except StoreUnavailable:
                log.warning("job waits for the database")
            except Exception:
                log.exception("job failed")
                self._resting[name] = time.monotonic() + _REST_AFTER_A_BUG
            finally:
                self._active.discard(name)
