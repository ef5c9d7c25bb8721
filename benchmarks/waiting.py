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
        f"A repeat `waiting` for {_TEAM} users: {_CHANGED:.0%} of chats changed, as many waiting",
        f"{calls} history calls, {tenth.seconds:.1f} s",
        f"only the {changed} that changed or are waiting",
        calls == changed,
    )
    whole, changed, calls = await _repeat_check(10 * _TEAM)
    require(calls == changed, f"{calls} history calls were made where {changed} were needed")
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
        "under 0.6 s",
        median(times) < 0.6,
    )


async def _repeat_check(users: int) -> tuple[Cost, int, int]:
    """With how many conversations changed or are waiting, and how many history calls that took."""
    async with open_rig(FakeTencent()) as rig:
        team = [f"agent{number}" for number in range(users)]
        some = round(users * _CONVERSATIONS_EACH * _CHANGED)
        for number, user in enumerate(team):
            rig.fill_inbox(user, [1] * _CONVERSATIONS_EACH)
            for peer in range(int(number < some), _CONVERSATIONS_EACH):
                rig.provider.send(user, f"peer{peer}", at=time.time() - 10)
        await rig.import_list(rig.list_file(team))
        bot = await rig.start_bot()
        await rig.ask(bot, "/chatops waiting", f"waiting, in {some:,} chats", timeout=150)
        for user in team[-some:]:
            rig.provider.send("peer0", user, at=time.time() - 5)
        rig.provider.calls.clear()
        answer = await rig.ask(
            bot, "/chatops waiting", f"waiting, in {2 * some:,} chats", timeout=150
        )
        require(not rig.provider.throttled, "calls were throttled")
        return Cost(answer.seconds, bot.peak_bytes), 2 * some, len(rig.provider.calls_to(_HISTORY))
