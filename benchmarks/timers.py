"""Many timed mutes that run out together, and what everyone else sees meanwhile."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import timedelta

import aiohttp
import psutil
from sqlalchemy import update

from benchmarks.chaos.replica import until
from benchmarks.chaos.witnesses import Provider, Tencent, Zego
from benchmarks.commands import look_up
from benchmarks.processes import Child
from benchmarks.rates import busiest_second, calls_a_second
from benchmarks.report import Cost, Figure, growth, milliseconds, require
from benchmarks.rig import CHANNEL, Rig, open_rig
from bot.core import clock
from bot.core.changes import Action, Outcome, State
from bot.core.commands import Caller
from bot.core.ids import Conv, Target, User
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import queries as mute_queries
from bot.features.changes.mutes.values import Before, Cover
from bot.features.changes.summaries import describe_plan
from bot.features.changes.values import Item, Plan
from bot.store import audit, schema, tables
from bot.store.database import Database

_TIMERS, _ZEGO_TIMERS = 10_000, 300
_AUTHOR = "UMEMBER"  # not the person who sets the short mute
_SHORT_SECONDS = 2
_PROMPTLY = 3.0
_MOST_DESCRIPTORS = 256  # the lowest default limit in common use
_SETTLE_SECONDS = 3  # for any message that should not come

_Change = tuple[Sequence[str], Sequence[str]]  # its users, and the groups that each has muted


@dataclass
class _Seen:
    first: float = 0
    last: float = 0
    short_mute_late: float = 0
    share: float = 0
    busiest: int = 0
    budget: float = 0
    messages: int = 0
    peak_bytes: int = 0
    descriptors: int = 0
    look_ups: list[float] = field(default_factory=list)
    readiness: list[int] = field(default_factory=list)


async def timers() -> AsyncIterator[Figure]:
    tenth = await _run_out(Tencent(), _separate(_TIMERS // 10))
    whole = await _run_out(Tencent(), _separate(_TIMERS))
    work = f"{_TIMERS:,} separate timers due together on Tencent"
    for figure in _figures(work, whole):
        yield figure
    yield Figure(
        "The same, most file descriptors open",
        str(whole.descriptors),
        f"at most 1.5× those at a tenth of the size, and under {_MOST_DESCRIPTORS}",
        whole.descriptors <= 1.5 * tenth.descriptors and whole.descriptors < _MOST_DESCRIPTORS,
        str(tenth.descriptors),
    )
    yield growth("The same", Cost(tenth.last, tenth.peak_bytes), Cost(whole.last, whole.peak_bytes))


async def zego_timers() -> AsyncIterator[Figure]:
    seen = await _run_out(Zego(), _separate(_ZEGO_TIMERS))
    for figure in _figures(f"{_ZEGO_TIMERS} separate timers due together on ZEGO", seen):
        yield figure
    large = [f"user{n}" for n in range(100)], [f"room{n}" for n in range(10)]
    seen = await _run_out(Zego(), [large])
    yield _short_mute("A short mute behind the end of one of 1,000 conversations on ZEGO", seen)


def _separate(count: int) -> list[_Change]:
    return [([f"user{n}"], [f"room{n // 100}"]) for n in range(count)]


def _figures(work: str, seen: _Seen) -> list[Figure]:
    ready = seen.readiness.count(200)
    return [
        Figure(
            f"{work}: the first ends",
            f"after {seen.first:.1f} s",
            f"within {_PROMPTLY:.0f} s",
            seen.first <= _PROMPTLY,
        ),
        Figure(
            "The same, the rest",
            f"{seen.share:.1%}, busiest second {seen.busiest}; {seen.last:.1f} s",
            f"at least 90% of {seen.budget:.0f} calls/s and never more",
            seen.share >= 0.9 and seen.busiest <= seen.budget,
        ),
        Figure(
            f"The same, the slowest of {len(seen.look_ups)} look-ups meanwhile",
            milliseconds(max(seen.look_ups)),
            "under 1 s",
            max(seen.look_ups) < 1,
        ),
        Figure(
            "The same, `/readyz` meanwhile",
            f"200 for {ready} of {len(seen.readiness)}",
            "always 200",
            ready == len(seen.readiness),
        ),
        Figure("The same, messages to their author", str(seen.messages), "1", seen.messages == 1),
        _short_mute("The same, a short mute set meanwhile", seen),
    ]


def _short_mute(work: str, seen: _Seen) -> Figure:
    return Figure(
        work,
        f"ends {seen.short_mute_late:.1f} s late",
        f"within {_PROMPTLY:.0f} s",
        seen.short_mute_late <= _PROMPTLY,
    )


async def _run_out(provider: Provider, mutes: Sequence[_Change]) -> _Seen:
    seen = _Seen()
    async with open_rig(provider) as rig:
        await _seed(rig, mutes)
        total = rig.fill_inbox("ana", [5, 2])
        provider.add_group("ops", ["ana"])
        bot = await rig.start_bot()
        await look_up(rig, bot, "ana", total)  # opens the connections
        seeded = len(provider.muted())
        provider.flips.clear()
        due = await _make_due(rig)

        async with asyncio.TaskGroup() as group:
            watching = group.create_task(_watch(rig, bot, total, seen))
            await until(lambda: provider.flips, "the first mute to end")
            await rig.ask(bot, f"/mute-chat ana group:ops for {_SHORT_SECONDS}s", "Muted")
            await until(lambda: len(provider.flips) >= seeded + 2, "every mute to end", 400)
            watching.cancel()
        await until(lambda: rig.slack.dms(_AUTHOR), "the author to be told")
        await asyncio.sleep(_SETTLE_SECONDS)
        require(not provider.muted(), "some mutes were left on")
        require(not rig.rows("SELECT 1 FROM holds"), "some mutes are still on record")
        require(not provider.throttled, "calls were throttled")

    ends = [flip.at - due for flip in provider.flips if flip.user != "ana"]
    on, off = (flip.at for flip in provider.flips if flip.user == "ana")
    seen.first, seen.last, seen.short_mute_late = ends[0], ends[-1], off - on - _SHORT_SECONDS
    calls = provider.calls_to(provider.UNMUTE.endpoint)
    needed = sum(len(users) for users, _ in mutes) + 2  # the short mute, and its end
    require(len(calls) == needed, f"{len(calls):,} calls were made where {needed:,} would do")
    seen.budget = rig.budget(provider.UNMUTE.endpoint)
    seen.share, seen.busiest = calls_a_second(calls) / seen.budget, busiest_second(calls)
    seen.messages, seen.peak_bytes = len(rig.slack.dms(_AUTHOR)), bot.peak_bytes
    return seen


async def _watch(rig: Rig, bot: Child, total: int, seen: _Seen) -> None:
    async def count_descriptors() -> None:
        process = psutil.Process(bot.process.pid)
        while True:
            seen.descriptors = max(seen.descriptors, process.num_fds())
            await asyncio.sleep(0.1)

    async def probe() -> None:
        while True:
            async with aiohttp.request("GET", bot.url("/readyz")) as response:
                seen.readiness.append(response.status)
            await asyncio.sleep(0.5)

    async def look() -> None:
        while True:
            seen.look_ups.append((await look_up(rig, bot, "ana", total)).seconds)
            await asyncio.sleep(2)

    await asyncio.gather(count_descriptors(), probe(), look())


async def _seed(rig: Rig, mutes: Sequence[_Change]) -> None:
    """Finished timed mutes, as the commands would leave them. Typing them would take minutes."""
    duration = timedelta(hours=1)
    ends_at, done = clock.now() + duration, Outcome(State.DONE)
    async with _opened(rig) as database:
        await schema.migrate(database)
        async with database.write() as db:
            for user_ids, groups in mutes:
                users = [User(rig.name, user_id) for user_id in user_ids]
                convs = [Conv(group, True) for group in groups]
                items = tuple(Item(Target(user, conv)) for user in users for conv in convs)
                plan = Plan(Action.MUTE, items, duration)
                change = await change_queries.begin(
                    db, Caller(_AUTHOR, CHANNEL), plan, describe_plan(plan)
                )
                steps = [change_queries.Step(n, done, Before(False)) for n in range(len(items))]
                await change_queries.record(db, change, steps)
                await audit.amend(db, change, outcome="done", ends_at=ends_at, resume_at=None)
                held = {item.target: (Cover(change, ends_at),) for item in items}
                await mute_queries.replace_covers(db, {}, held)
                for user, conv in (item.target for item in items):
                    rig.provider.add_group(conv.id, [user.id])
                    rig.provider.set_muted(user.id, conv.id, group=True)


async def _make_due(rig: Rig) -> float:
    """Only once the bot is up, so that its start is not part of the figure."""
    due = clock.now() + timedelta(seconds=2)
    async with _opened(rig) as database, database.write() as db:
        await db.execute(update(tables.holds).values(ends_at=due))
        timed = tables.audit.c.ends_at.is_not(None)
        await db.execute(update(tables.audit).where(timed).values(ends_at=due))
    require(time.time() < due.timestamp(), "the timers were due before they were saved")
    return due.timestamp()


@asynccontextmanager
async def _opened(rig: Rig) -> AsyncIterator[Database]:
    database = Database(rig.database_url)
    try:
        yield database
    finally:
        await database.close()
