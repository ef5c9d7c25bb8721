"""Muting a whole group and putting it back: its pace, its cost, and what others feel of it."""

import asyncio
from collections.abc import AsyncIterator
from dataclasses import dataclass
from time import perf_counter

from benchmarks.commands import HUNDRED_CONVERSATIONS, usual_time
from benchmarks.processes import Child
from benchmarks.rates import busiest_second
from benchmarks.report import MB, MOST_GROWTH, Figure, milliseconds, require
from benchmarks.rig import Rig, open_rig
from bot.sandbox.tencent import FakeTencent
from bot.sandbox.tencent.state import MENTIONS_ONLY, NOTIFY
from bot.sandbox.zego import FakeZego

_WRITES = {"tencent": "modify_group_member_info", "zego": "SilenceConvNotification"}
_MUTE, _RESTORE = "mute all group:big for 1h", "unmute all group:big"
_TENCENT_MEMBERS, _ZEGO_MEMBERS = 2_000, 500
_COLLEAGUE = "UCOLLEAGUE"
_FEW, _MANY = 1_000, 10_000
_PAUSE_SECONDS = 0.6  # so that no look-up pays for the calls of the one before


@dataclass(frozen=True)
class _Pass:
    """One command over every member."""

    seconds: float  # from typing it to its result
    floor: float  # what one write a member takes at the budget
    calls: int  # of every kind
    busiest: int
    cpu_seconds: float


async def groups() -> AsyncIterator[Figure]:
    # ZEGO allows so few calls that its part can share the machine with the next.
    async with asyncio.TaskGroup() as tasks:
        on_zego, on_tencent = tasks.create_task(_on_zego()), tasks.create_task(_on_tencent())
    for figure in (*on_tencent.result(), on_zego.result()):
        yield figure
    yield await _look_up_meanwhile()
    yield await _growth()


def _crowd(rig: Rig, size: int) -> list[str]:
    members = [f"member{n}" for n in range(size)]
    rig.provider.add_group("big", members)
    return members


async def _over_all(rig: Rig, bot: Child, typed: str, size: int) -> _Pass:
    rig.provider.calls.clear()
    endpoint, cpu = _WRITES[rig.name], bot.cpu_seconds()
    floor = size / rig.budget(endpoint)
    answer = await rig.ask(bot, f"/chatops {typed} --yes", "Change ", 60 + 3 * floor)
    require(f"{size:,} done." in answer.content, f"`{typed}` gave {answer.content[:300]!r}")
    wanted = size if typed == _MUTE else 0
    require(len(rig.provider.muted()) == wanted, "the provider's mutes are not those asked for")
    on_record = rig.rows("SELECT 1 FROM holds WHERE confirmed")
    require(len(on_record) == wanted, "the mutes on record are not those asked for")
    busiest = busiest_second(rig.provider.calls_to(endpoint))
    return _Pass(answer.seconds, floor, len(rig.provider.calls), busiest, bot.cpu_seconds() - cpu)


async def _on_tencent() -> list[Figure]:
    size, tencent, figures = _TENCENT_MEMBERS, FakeTencent(), []
    async with open_rig(tencent) as rig:
        members = _crowd(rig, size)
        flags = {user: NOTIFY if n % 10 else MENTIONS_ONLY for n, user in enumerate(members)}
        for user, flag in flags.items():
            tencent.set_flag(user, "big", flag)
        bot = await rig.start_bot()
        for work, typed in (("Muting", _MUTE), ("Restoring", _RESTORE)):
            if typed == _RESTORE:
                figures.append(await _second_cover(rig, bot, size))
            before = tencent.throttled
            took = await _over_all(rig, bot, typed, size)
            slower, each = took.seconds / took.floor, took.calls / size
            throttled = tencent.throttled - before
            figures.append(
                Figure(
                    f"{work} a group of {size:,} on Tencent, from command to reply",
                    f"{took.seconds:.1f} s, {slower:.2f}× the floor, {each:.3f} calls a member, "
                    f"{throttled} throttled",
                    f"at most 1.1× the floor of {took.floor:.0f} s and 1.03 calls, 0 throttled",
                    slower <= 1.1 and each <= 1.03 and not throttled,
                )
            )
        now = {user: tencent.flag(user, "big") for user in members}
        require(now == flags, "members were not put back as they were")
    return figures


async def _second_cover(rig: Rig, bot: Child, size: int) -> Figure:
    rig.slack.add_user(_COLLEAGUE, admin=True)
    await asyncio.sleep(1)  # until the first mute's calls have left the rate budget
    rig.provider.calls.clear()
    began = perf_counter()
    typed = "/chatops mute all group:big for 2h --yes"
    exchange = await rig.slack.command(typed, user=_COLLEAGUE, url=bot.url("/slack/events"))
    await exchange.reply(f"{size:,} done.", 60)
    seconds, writes = perf_counter() - began, len(rig.provider.calls_to(_WRITES[rig.name]))
    require(len(rig.rows("SELECT 1 FROM holds")) == 2 * size, "not every member has two covers")
    return Figure(
        f"A second person's mute of that group of {size:,}",
        f"{seconds:.2f} s, {writes} writes",
        "under 2 s, 0 writes",
        seconds < 2 and not writes,
    )


async def _on_zego() -> Figure:
    async with open_rig(FakeZego()) as rig:
        _crowd(rig, _ZEGO_MEMBERS)
        took = await _over_all(rig, await rig.start_bot(), _MUTE, _ZEGO_MEMBERS)
    budget, used = rig.budget(_WRITES["zego"]), took.floor / took.seconds
    return Figure(
        f"Muting a group of {_ZEGO_MEMBERS} on ZEGO, from command to reply",
        f"{used:.1%}, busiest second {took.busiest}; {took.seconds:.1f} s",
        f"at least 90% of {budget:.0f} calls/s and never more",
        used >= 0.9 and took.busiest <= budget,
    )


async def _look_up_meanwhile() -> Figure:
    async with open_rig(FakeTencent()) as rig:
        _crowd(rig, _TENCENT_MEMBERS)
        total = rig.fill_inbox("ana", HUNDRED_CONVERSATIONS)
        bot = await rig.start_bot()
        idle = await usual_time(rig, bot, total, _PAUSE_SECONDS)
        await rig.slack.command(f"/chatops {_MUTE} --yes", url=bot.url("/slack/events"))
        await rig.slack.until(rig.provider.muted, 30)
        busy = await usual_time(rig, bot, total, _PAUSE_SECONDS)
        require(len(rig.provider.muted()) < _TENCENT_MEMBERS, "the mute ended before the look-ups")
        await rig.ask(bot, "/chatops undo", "was stopped")
    return Figure(
        "`/unread` on Tencent while a group is being muted, 100 conversations",
        f"{milliseconds(busy)}, {busy / idle:.2f}× idle",
        "at most 1.2× idle",
        busy <= 1.2 * idle,
        f"{milliseconds(idle)} idle",
    )


async def _at_full_rate(size: int) -> tuple[_Pass, int]:
    """With the bot's peak memory. The whole rate limit halves the wait, and is no easier."""
    async with open_rig(FakeTencent(), share=1) as rig:
        _crowd(rig, size)
        bot = await rig.start_bot()
        return await _over_all(rig, bot, _MUTE, size), bot.peak_bytes


async def _growth() -> Figure:
    (few, few_bytes), (many, peak) = await _at_full_rate(_FEW), await _at_full_rate(_MANY)
    time, cpu = many.seconds / few.seconds, many.cpu_seconds / few.cpu_seconds
    return Figure(
        f"Muting a group of {_MANY:,} on Tencent at share 1, against one of {_FEW:,}",
        f"{many.seconds:.1f} s, time {time:.1f}×, CPU time {cpu:.1f}×, {peak / MB:.0f} MB",
        f"time at most {MOST_GROWTH}×, under 200 MB",
        time <= MOST_GROWTH and peak < 200 * MB,
        f"{few.seconds:.1f} s, {few.cpu_seconds:.1f} s of CPU, {few_bytes / MB:.0f} MB",
    )
