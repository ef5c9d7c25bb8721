"""Many channels whose digests are due in the same second, on a Slack that enforces its limits."""

import asyncio
import time
from collections.abc import AsyncIterator
from dataclasses import dataclass
from datetime import timedelta

import psutil

from benchmarks.report import Cost, Figure, growth, milliseconds, require
from benchmarks.rig import Rig, open_rig
from bot.core import clock
from bot.features.monitors.digests import queries as digest_queries
from bot.features.monitors.digests.values import DigestSchedule
from bot.sandbox.tencent import FakeTencent
from bot.store import sql, tables
from bot.store.database import Database

_CHANNELS = 200
_SLACK_ROUND_TRIP = 0.05
_MOST_SECONDS, _MOST_COMMAND_SECONDS = 30, 2
_MOST_DESCRIPTORS = 100  # more than when idle: well under one a channel
_GIVE_UP_SECONDS = 180
_SAMPLE_SECONDS = 0.02


@dataclass(frozen=True)
class _Outcome:
    cost: Cost
    posted: int
    refused: int
    other_calls: int
    descriptors: int
    command_seconds: float


async def channels() -> AsyncIterator[Figure]:
    tenth, whole = await _due_together(_CHANNELS // 10), await _due_together(_CHANNELS)
    work = f"{_CHANNELS} channels' digests due together"
    yield Figure(
        work,
        f"{whole.posted} posted in {whole.cost.seconds:.1f} s, with {whole.other_calls} other "
        f"calls to Slack; {whole.refused} refused",
        f"all within {_MOST_SECONDS} s, 0 refused",
        whole.posted == _CHANNELS and whole.cost.seconds <= _MOST_SECONDS and not whole.refused,
    )
    yield Figure(
        "`/unread --share` while they are being posted",
        milliseconds(whole.command_seconds),
        f"at most {_MOST_COMMAND_SECONDS} s",
        whole.command_seconds <= _MOST_COMMAND_SECONDS,
    )
    yield Figure(
        "Open descriptors meanwhile, above idle",
        str(whole.descriptors),
        f"at most {_MOST_DESCRIPTORS}",
        whole.descriptors <= _MOST_DESCRIPTORS,
        f"{tenth.descriptors} for a tenth",
    )
    yield growth(work, tenth.cost, whole.cost)


async def _schedule(rig: Rig, names: list[str]) -> float:
    """Returns when they are due. Written directly, as typing them would use up Slack's limits."""
    database, due = Database(rig.database_url), clock.now() + timedelta(seconds=3)
    async with database.write() as db:
        watched = [{"channel": name, "provider": rig.name, "user_id": "ana"} for name in names]
        await sql.upsert(db, tables.watches, watched)
        for name in names:
            rig.slack.add_channel(name)
            schedule = DigestSchedule(name, "every 300d", "UTC", 20, "UADMIN", due)
            await digest_queries.save_schedule(db, schedule)
    await database.close()
    return due.timestamp()


async def _due_together(count: int) -> _Outcome:
    names = [f"C{n:04}" for n in range(count)]
    async with open_rig(FakeTencent()) as rig:
        slack = rig.slack
        slack.enforce_rate_limits, slack.latency = True, _SLACK_ROUND_TRIP
        total = rig.fill_inbox("ana", [30])
        bot = await rig.start_bot()
        process = psutil.Process(bot.process.pid)
        idle = peak = process.num_fds()
        due = await _schedule(rig, names)
        command, posted = None, 0
        while posted < count and time.time() < due + _GIVE_UP_SECONDS:
            await asyncio.sleep(_SAMPLE_SECONDS)
            peak = max(peak, process.num_fds())
            posted = sum(bool(slack.posted(name)) for name in names)
            if posted and not command:
                asking = rig.ask(bot, "/unread ana --share", f"{total} unread")
                command = asyncio.create_task(asking)
        seconds = time.time() - due
        require(command, "no digest was posted")
        assert command
        answered = await command
        messages = [message for name in names for message in slack.posted(name)]
        require(len(messages) == posted, "a digest was posted twice")
        require(all("ana" in message.content for message in messages), "a digest is wrong")
        others = len(slack.calls) - len(slack.calls_to("chat.postMessage"))
    cost = Cost(seconds, bot.peak_bytes)
    return _Outcome(cost, posted, slack.throttled, others, peak - idle, answered.seconds)
