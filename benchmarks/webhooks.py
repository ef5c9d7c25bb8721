"""How fast webhook events are answered and written."""

import asyncio
import random
import time
from collections import Counter
from collections.abc import AsyncIterator
from dataclasses import dataclass
from itertools import count
from statistics import median

from benchmarks.load import CONNECTIONS, encode, post_all
from benchmarks.processes import Child
from benchmarks.report import Cost, Figure, growth, milliseconds, p99, require
from benchmarks.rig import Provider, Rig, open_rig
from bot.core.batches import batched
from bot.sandbox.chat import Message
from bot.sandbox.tencent import FakeTencent
from bot.sandbox.zego import FakeZego

_EVENTS = 100_000
_RATE = 2_000
_STEADY_SECONDS = 25  # so that one pause is not the slowest 1% by itself
_SHORT_RUNS, _LONG_RUNS = 5, 3
_P99_SECONDS = 0.05
_REPLY_EVERY = 5
_MARKS = count()
_SIGNED_AHEAD = 40  # Tencent's signatures last a minute either way, and these are made early


@dataclass(frozen=True)
class _Run:
    title: str
    cost: Cost  # up to the moment when the last event was committed
    p99: float
    cpu_seconds: float
    tenths: list[float]  # the seconds that each tenth of the events took


async def webhooks() -> AsyncIterator[Figure]:
    for kind in (FakeTencent, FakeZego):
        tenth = _middle([await _run(kind(), _EVENTS // 10) for _ in range(_SHORT_RUNS)])
        whole = _middle([await _run(kind(), _EVENTS) for _ in range(_LONG_RUNS)])
        work, rate = f"{whole.title} webhooks", _EVENTS / whole.cost.seconds
        yield Figure(
            f"{work}, {_EVENTS:,} as fast as {CONNECTIONS} connections can send",
            f"{rate:,.0f} events/s written, p99 {milliseconds(whole.p99)}, "
            f"{whole.cpu_seconds / _EVENTS * 1e6:.0f} µs of CPU each",
            f"at least {_RATE:,} events/s, p99 under 50 ms",
            rate >= _RATE and whole.p99 < _P99_SECONDS,
        )
        in_parts = await _run(kind(), _EVENTS, parts=10)
        first, last = median(in_parts.tenths[:3]), median(in_parts.tenths[-3:])
        each = ", ".join(f"{seconds:.2f}" for seconds in in_parts.tenths)
        yield Figure(
            f"{work}, each tenth of {_EVENTS:,} until it is written",
            f"{each} s; the last three take {last / first:.2f}× the first three",
            "",
            None,
        )
        steady = await _run(kind(), _RATE * _STEADY_SECONDS, _RATE)
        lag = steady.cost.seconds - _STEADY_SECONDS
        yield Figure(
            f"{work}, a steady {_RATE:,} a second",
            f"p99 {milliseconds(steady.p99)}, all written {milliseconds(lag)} after the last",
            "p99 under 50 ms",
            steady.p99 < _P99_SECONDS,
        )
        yield growth(work, tenth.cost, whole.cost)


def _middle(runs: list[_Run]) -> _Run:
    return sorted(runs, key=lambda run: run.cost.seconds)[len(runs) // 2]


def request_for(rig: Rig, message: Message) -> bytes:
    signed_at = int(time.time()) + _SIGNED_AHEAD
    return encode(rig.name, rig.provider.webhook_for(message, timestamp=signed_at))


async def until_written(rig: Rig, bot: Child) -> None:
    """Events are written in order, so one more shows when those before it are."""
    (message,) = rig.provider.send("first", f"last{next(_MARKS)}")
    await post_all(bot, [request_for(rig, message)])
    query = "SELECT 1 FROM sightings WHERE provider = ? AND user_id = ?"
    async with asyncio.timeout(120):
        while not rig.rows(query, rig.name, message.to):
            await asyncio.sleep(0.01)


def _chatter(rig: Rig, events: int) -> tuple[list[Message], list[bytes]]:
    """Messages between random users, so that few share a row, and some replies to earlier ones."""
    dice, messages, requests = random.Random(1), list[Message](), []
    start = time.time() - 3600
    for number in range(events):
        sender, to = (f"user{n}" for n in dice.sample(range(events), 2))
        if number % _REPLY_EVERY == _REPLY_EVERY - 1:
            earlier = dice.choice(messages)
            sender, to = earlier.to, earlier.sender
        messages += rig.provider.send(sender, to, at=start + number / 100)
        requests.append(request_for(rig, messages[-1]))
    return messages, requests


def _check_rows(rig: Rig, messages: list[Message]) -> None:
    if isinstance(rig.provider, FakeZego):  # the bot counts what has had no reply
        wrote_at = {(message.sender, message.to): message.at for message in messages}
        messages = [m for m in messages if wrote_at.get((m.to, m.sender), 0) < m.at]
    stored = dict(
        rig.rows("SELECT user_id, count FROM sightings WHERE count AND user_id LIKE 'user%'")
    )
    require(stored == Counter(m.to for m in messages), "the stored counts are not those sent")


async def _run(
    provider: Provider, events: int, per_second: int | None = None, parts: int = 1
) -> _Run:
    async with open_rig(provider) as rig:
        bot = await rig.start_bot()
        messages, requests = _chatter(rig, events)
        started, cpu_before = time.monotonic(), bot.cpu_seconds()
        delays, times = [], []
        for part in batched(requests, events // parts):
            began = time.monotonic()
            delays += await post_all(bot, part, per_second)
            await until_written(rig, bot)
            times.append(time.monotonic() - began)
        cost = Cost(time.monotonic() - started, bot.peak_bytes)
        cpu_seconds = bot.cpu_seconds() - cpu_before
        _check_rows(rig, messages)
    return _Run(rig.title, cost, p99(delays), cpu_seconds, times)
