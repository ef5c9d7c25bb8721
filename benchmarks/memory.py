"""The bot's memory at rest, and whether commands make it grow."""

import asyncio
from collections.abc import AsyncIterator

from benchmarks.processes import Child
from benchmarks.report import MB, Figure, require
from benchmarks.rig import Rig, open_rig
from bot.sandbox.tencent import FakeTencent

_COMMANDS = 20_000
_WARM_UP = 2_000  # caches, pools and the allocator's arenas fill here
_AT_ONCE = 8
_USERS_A_VISIT = 11  # which makes 50 commands
_FLAT_BYTES = 5 * MB  # 280 bytes a command: less than any request or reply that was kept

Script = list[tuple[str, str]]  # what is typed, and what its reply must hold


def _questions(rig: Rig, user: str, waiting: int) -> Script:
    total = rig.fill_inbox(user, [waiting, 2])
    return [
        (f"/unread {user}", f"{total} unread"),
        (f"/unread {user} peer1", "2 unread"),
        ("/chatops help mute", "USERS CONVS"),
        (f"/chatops unraed {user}", "Nothing was done"),
    ]


def _changes(rig: Rig, user: str, group: str) -> Script:
    rig.provider.add_group(group, [user])
    return [
        (f"/mute-chat {user} group:{group} for 1h", "Muted"),
        (f"/chatops mutes {user}", group),
        (f"/unmute-chat {user} group:{group}", "Unmuted"),
        (f"/chatops audit {user}", group),
        (f"/chatops watch add {user}", "1 added"),
        (f"/chatops watch remove {user}", "1 removed"),
    ]


def _visit(rig: Rig, number: int) -> Script:
    """Every visit is about users who are new to the bot, so that a cache of them would show."""
    users = [f"user{number}-{n}" for n in range(_USERS_A_VISIT)]
    asked = [line for n, user in enumerate(users) for line in _questions(rig, user, 1 + n)]
    return asked + _changes(rig, users[0], f"room{number}")


async def _type_all(rig: Rig, bot: Child, visits: list[Script]) -> None:
    remaining = iter(visits)

    async def operator() -> None:
        for visit in remaining:
            for typed, expected in visit:
                answer = await rig.ask(bot, typed, expected)
                # The simulation would keep every reply.
                while answer.exchange.messages:
                    rig.slack.delete(answer.exchange.messages.pop())
            rig.slack.calls.clear()
            rig.provider.calls.clear()

    async with asyncio.TaskGroup() as group:
        for _ in range(_AT_ONCE):
            group.create_task(operator())


async def memory() -> AsyncIterator[Figure]:
    async with open_rig(FakeTencent(), round_trip=0, share=1) as rig:
        each = len(_visit(rig, 0))
        visits = [_visit(rig, 1 + number) for number in range(_COMMANDS // each)]
        bot = await rig.start_bot()
        await asyncio.sleep(3)  # the scheduler's first rounds
        idle = bot.resident_bytes()
        yield Figure("Memory, idle", f"{idle / MB:.0f} MB", "under 150 MB", idle < 150 * MB)

        await _type_all(rig, bot, visits[: _WARM_UP // each])
        warm = bot.resident_bytes()
        await _type_all(rig, bot, visits[_WARM_UP // each :])
        last = bot.resident_bytes()
        require(not rig.provider.muted(), "a mute was left on")
        require(not rig.rows("SELECT 1 FROM watches"), "a user was left on the watch list")
    yield Figure(
        f"Memory over {_COMMANDS:,} mixed commands",
        f"{last / MB:.1f} MB ({(last - warm) / MB:+.1f})",
        f"flat: within {_FLAT_BYTES // MB} MB",
        last - warm <= _FLAT_BYTES,
        f"{warm / MB:.1f} MB after the first {_WARM_UP:,}",
    )
