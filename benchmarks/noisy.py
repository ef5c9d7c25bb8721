"""The busiest groups: one person's answer, and how it grows with a watch list."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence
from statistics import median

from benchmarks.report import Cost, Figure, growth, milliseconds, require
from benchmarks.rig import Answered, Provider, Rig, open_rig
from bot.sandbox.tencent import FakeTencent
from bot.sandbox.zego import FakeZego

_GROUPS = 50
_RECENT = (2000, 150, 40, 10, 3)  # messages in each active group. The first is over the cap.
_LOOKUPS = 5
_PAUSE_SECONDS = 1.1  # so that no look-up pays for the calls of the one before
_TEAM = 200


async def noisy() -> AsyncIterator[Figure]:
    for simulation, most_seconds in ((FakeTencent, 1), (FakeZego, 2)):
        title, seconds = await _one_user(simulation())
        yield Figure(
            f"`noisy` for one {title} user in {_GROUPS} groups, {len(_RECENT)} of them active",
            milliseconds(seconds),
            f"at most {most_seconds} s",
            seconds <= most_seconds,
        )
        tenth = await _team(simulation(), _TEAM // 10)
        whole = await _team(simulation(), _TEAM)
        yield growth(f"`noisy` for {_TEAM} such users, in {whole.seconds:.1f} s", tenth, whole)


async def _one_user(provider: Provider) -> tuple[str, float]:
    async with open_rig(provider) as rig:
        _fill_groups(rig, ["agent"])
        bot, times = await rig.start_bot(), []
        for _ in range(_LOOKUPS):
            await asyncio.sleep(_PAUSE_SECONDS)
            answer = await rig.ask(bot, "/chatops noisy agent", "")
            _check(rig, answer)
            times.append(answer.seconds)
        return rig.title, median(times)


async def _team(provider: Provider, users: int) -> Cost:
    async with open_rig(provider) as rig:
        team = [f"agent{number}" for number in range(users)]
        _fill_groups(rig, team)
        await rig.import_list(rig.list_file(team))
        bot = await rig.start_bot()
        answer = await rig.ask(bot, "/chatops noisy", f"groups of {users} users", timeout=150)
        _check(rig, answer)
        return Cost(answer.seconds, bot.peak_bytes)


def _fill_groups(rig: Rig, members: Sequence[str]) -> None:
    for number in range(_GROUPS):
        rig.provider.add_group(f"g{number}", members, f"Room {number}")
        rig.provider.send("writer", f"g{number}", 30, group=True, at=time.time() - 3600)
    for number, count in enumerate(_RECENT):
        rig.provider.send("writer", f"g{number}", count, group=True, at=time.time() - 30)


def _check(rig: Rig, answer: Answered) -> None:
    expected = [f"*{len(_RECENT)} groups of", "300+ messages"]
    expected += [f"· {count} messages" for count in _RECENT[1:]]
    require(all(each in answer.content for each in expected), answer.content[:600])
    require("unknown" not in answer.content, "a group's size is missing")
    require(not rig.provider.throttled, "calls were throttled")
