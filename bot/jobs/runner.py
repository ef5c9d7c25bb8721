"""Wakes every second, asks the database what is due, and works on whatever it can claim.

Nothing is scheduled in memory, so a restart loses nothing and any replica can do any job.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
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
from bot.features.monitors.channels import queries as channel_queries
from bot.features.monitors.digests import queries as digest_queries
from bot.features.monitors.digests import runs
from bot.features.status import late_jobs
from bot.jobs import clock_steps
from bot.jobs.due import Glance
from bot.jobs.workers import Workers
from bot.store import outbox, pruning
from bot.store.database import Connection
from bot.tasks import deadline

log = structlog.get_logger()

_HEALTHY_SECONDS = 10
_LOOK_STALLED_SECONDS = 60
_WAKE_IS_LATE_SECONDS = 1.5
_ROUNDS_EVERY = timedelta(seconds=30)
_FIRST_PRUNE_AFTER = timedelta(minutes=1)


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
        make_way: Callable[[], None] = lambda: None,
    ) -> None:
        """`make_way` is called when a newer release needs the database."""
        self._ctx = ctx
        self._is_operator = is_operator
        self._make_way = make_way
        self._glance = Glance(ctx.db, ctx.app_ids)
        self._steps = clock_steps.StepDetector()
        self._times_in_doubt = False
        self._late_wake: asyncio.TimerHandle | None = None
        self._rounds_at = clock.from_unix(0)
        self._deliver = deliver
        self._workers = Workers(ctx.db.locks)
        # Those that have to wait for room still share the sweep of those due with them.
        self._waiting_sweeps: dict[str, Sweep] = {}
        self._last_look = float("-inf")
        # A wake-up that is late must still happen; the default drops it after one second.
        self._scheduler = AsyncIOScheduler(
            timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True}
        )

    @property
    def healthy(self) -> bool:
        return time.monotonic() - self._last_look < _HEALTHY_SECONDS

    def start(self) -> None:
        now, add = clock.now(), self._scheduler.add_job
        add(self._wake, _Every(seconds=1, timezone=UTC), id="wake", next_run_time=now)
        hourly = _Every(hours=1, timezone=UTC)
        add(self._prune, hourly, id="prune", next_run_time=now + _FIRST_PRUNE_AFTER)
        self._scheduler.start()

    async def stop(self, within: float) -> None:
        """What is cut short stays due in the database, for the next process to claim."""
        self._workers.stopping = True
        if self._scheduler.running:
            self._scheduler.shutdown(wait=False)
        await self._workers.pool.finish(within)

    async def run_due(self) -> None:
        """Do everything that is due, and whatever that makes due, without waiting to wake."""
        await self._workers.pool.idle()
        self._rounds_at = clock.from_unix(0)  # the last look may have found those jobs busy
        for _ in range(3):  # a mute's end, then its notice, then a notice about that
            await self._wake()
            await self._workers.pool.idle()

    async def _wake(self) -> None:
        if self._late_wake:
            self._late_wake.cancel()
        self._late_wake = asyncio.get_running_loop().call_later(_WAKE_IS_LATE_SECONDS, self._rouse)
        self._workers.start("look", self._look)

    def _rouse(self) -> None:
        """The scheduler follows the wall clock, and would sleep through a step back."""
        if self._scheduler.running and not self._workers.stopping:
            self._scheduler.modify_job("wake", next_run_time=clock.now())
            self._scheduler.modify_job("prune", next_run_time=clock.now() + _FIRST_PRUNE_AFTER)

    async def _prune(self) -> None:
        self._times_in_doubt = True  # another replica's clock may have been ahead
        prune = partial(pruning.prune, self._ctx.db)
        self._workers.start("claim prune", partial(self._workers.start_if_free, "prune", prune))

    async def _look(self) -> None:
        async with deadline(_LOOK_STALLED_SECONDS):
            due = await self._glance.take()
            if due.replaced:
                log.warning("stopping, as a newer release needs the database")
                self._workers.stopping = True
                self._make_way()
                return
            if due.rebound or self._ctx.moved:
                async with self._ctx.db.read() as db:
                    await app_binding.refresh(self._ctx, db)
            self._times_in_doubt |= self._steps.went_back()
            if not due.monitors:  # another replica took them
                self._waiting_sweeps = {}
            rounds = abs(clock.now() - self._rounds_at) >= _ROUNDS_EVERY
            stages = {
                self._start_timers: due.timers,
                self._tell_of_ends: due.untold_ends,
                self._start_changes: due.changes,
                self._start_windows: due.windows,
                self._start_posts: due.posts,
                self._start_monitors: due.monitors,
                self._start_alert_reminders: due.alert_reminders,
                self._start_rounds: rounds,
                self._start_putting_times_right: self._times_in_doubt,
            }
            for stage in (stage for stage, is_due in stages.items() if is_due):
                await self._workers.do(stage.__name__, stage)
        self._last_look = time.monotonic()

    async def _start_timers(self) -> None:
        ctx = self._ctx
        await expiry_service.record_due_ends(ctx)
        async with ctx.db.read() as db:
            # Every provider that the bot knows: one that is no longer set up may have timers.
            names = [
                name for name in ctx.naming.group_shapes if await expiry_queries.any_due(db, name)
            ]
        for name in names:
            if name not in ctx.moved:
                await self._workers.start_if_free(f"timers:{name}", partial(timers.run, ctx, name))

    async def _tell_of_ends(self) -> None:
        await notices.send_due(self._ctx)

    async def _start_changes(self) -> None:
        async with self._ctx.db.read() as db:
            due = await change_queries.unfinished(db, automatic_too=False)
            due = await self._besides_moved(db, due, change_queries.unfinished_on)
        await self._workers.start_some(
            {runner.lock_name(n): partial(runner.resume, self._ctx, n) for n in due}
        )

    async def _start_windows(self) -> None:
        async with self._ctx.db.read() as db:
            due = await window_queries.due(db, clock.now())
            due = await self._besides_moved(db, due, window_queries.on_provider)
        await self._workers.start_some(
            {f"window:{n}": partial(open_due, self._ctx, self._is_operator, n) for n in due}
        )

    async def _besides_moved(
        self,
        db: Connection,
        ids: list[int],
        on_provider: Callable[[Connection, str], Awaitable[list[int]]],
    ) -> list[int]:
        """After a rebind, that provider's work is left to a replica that has the new app ID."""
        theirs = {n for name in list(self._ctx.moved) for n in await on_provider(db, name)}
        return [n for n in ids if n not in theirs]

    async def _start_posts(self) -> None:
        async with self._ctx.db.read() as db:
            channels = await outbox.channels_due(db)
        for channel in channels:
            self._workers.start(f"post:{channel}", partial(self._deliver, channel))

    async def _start_alert_reminders(self) -> None:
        await self._workers.start_if_free("remind of alerts", partial(follow_ups.remind, self._ctx))

    async def _start_rounds(self) -> None:
        self._rounds_at = clock.now()
        await self._workers.start_if_free("remind", partial(reminders.send_due, self._ctx))
        await self._workers.start_if_free("late jobs", partial(late_jobs.tell, self._ctx))

    async def _start_putting_times_right(self) -> None:
        async def put_right() -> None:
            self._times_in_doubt = False
            try:
                await clock_steps.put_right(self._ctx.db)
            except StoreUnavailable:
                self._times_in_doubt = True
                raise

        await self._workers.start_if_free("clock", put_right)

    async def _start_monitors(self) -> None:
        async with self._ctx.db.read() as db:
            paused, now = await channel_queries.paused(db), clock.now()
            alerts = [each.channel for each in await alert_queries.rules(db, now)]
            digests = [each.channel for each in await digest_queries.schedules(db, now)]
        # One replica takes all that are due together, so that they can share a sweep.
        if not (sweeping := await self._ctx.db.locks.claim("start sweeps")):
            self._waiting_sweeps = {}
            return
        earlier, self._waiting_sweeps, fresh = self._waiting_sweeps, {}, Sweep(self._ctx)
        async with sweeping:
            for kind, run, due in (
                ("alert", checks.run, alerts),
                ("digest", runs.run_slot, digests),
            ):
                channels = {f"{kind}:{each}": each for each in due if each not in paused}
                sweeps = {name: earlier.get(name, fresh) for name in channels}
                jobs = {
                    name: partial(self._then_post, run, sweeps[name], channel)
                    for name, channel in channels.items()
                }
                left = await self._workers.start_some(jobs)
                self._waiting_sweeps |= {name: sweeps[name] for name in left}

    async def _then_post(
        self, job: Callable[[Context, Sweep, str], Awaitable[None]], sweep: Sweep, channel: str
    ) -> None:
        await job(self._ctx, sweep, channel)
        self._workers.start(f"post:{channel}", partial(self._deliver, channel))
