"""Who is waiting: one person's answer, and what checking a team again costs."""

import asyncio
import time
from collections.abc import AsyncIterator
from statistics import median

from benchmarks.report import Cost, Figure, growth, milliseconds, require
from benchmarks.rig import open_rig
from bot.sandbox.tencent import FakeTencent

_HISTORY = "admin_getroammsg"
_LOOKUPS = 5
_PAUSE_SECONDS = 1.1  # so that no look-up pays for the calls of the one before
_TEAM, _CONVERSATIONS_EACH = 200, 2
_CHANGED = 0.05


async def waiting() -> AsyncIterator[Figure]:
    yield await _one_user()
    tenth, changed, calls = await _repeat_check(_TEAM)
    yield Figure(
        f"A repeat `waiting` for {_TEAM} users, {_CHANGED:.0%} of whose conversations changed",
        f"{calls} history calls, {tenth.seconds:.1f} s",
        f"only the {changed} that changed",
        calls == changed,
    )
    whole, changed, calls = await _repeat_check(10 * _TEAM)
    require(calls == changed, f"{calls} history calls were made for {changed} changes")
    yield growth(f"A repeat `waiting` for {10 * _TEAM:,} users", tenth, whole)


async def _one_user() -> Figure:
    async with open_rig(FakeTencent()) as rig:
        for number in range(_LOOKUPS):
            rig.fill_inbox(f"agent{number}", [2] * 50)
        bot, times = await rig.start_bot(), []
        for number in range(_LOOKUPS):
            await asyncio.sleep(_PAUSE_SECONDS)
            answer = await rig.ask(bot, f"/chatops waiting agent{number}", "")
            require(answer.content.startswith("*50 customers"), answer.content[:300])
            times.append(answer.seconds)
    return Figure(
        "`waiting` for one Tencent user with 50 conversations, none read before",
        milliseconds(median(times)),
        "at most 1 s",
        median(times) <= 1,
    )


async def _repeat_check(users: int) -> tuple[Cost, int, int]:
    """With how many conversations changed, and how many history calls that took."""
    async with open_rig(FakeTencent()) as rig:
        team = [f"agent{number}" for number in range(users)]
        for user in team:
            rig.fill_inbox(user, [1] * _CONVERSATIONS_EACH)
        await rig.import_list(rig.list_file(team))
        bot, conversations = await rig.start_bot(), users * _CONVERSATIONS_EACH
        await rig.ask(bot, "/chatops waiting", f"*{conversations:,} customers", timeout=150)
        changed = round(conversations * _CHANGED)
        for user in team[:changed]:
            rig.provider.send(user, "peer0", at=time.time() - 5)
        rig.provider.calls.clear()
        left = f"*{conversations - changed:,} customers"
        answer = await rig.ask(bot, "/chatops waiting", left, timeout=150)
        require(not rig.provider.throttled, "calls were throttled")
        return Cost(answer.seconds, bot.peak_bytes), changed, len(rig.provider.calls_to(_HISTORY))
