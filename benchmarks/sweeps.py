"""A digest's sweep: how well it fills the rate budget, and how well it gives way to people."""

import asyncio
from collections.abc import AsyncIterator

from benchmarks.commands import HUNDRED_CONVERSATIONS, usual_time
from benchmarks.processes import Child
from benchmarks.rates import busiest_second, calls_a_second
from benchmarks.report import Figure, milliseconds, require
from benchmarks.rig import DEFAULT_SHARE, ROUND_TRIP, Provider, Rig, open_rig
from bot.sandbox.provider import Call
from bot.sandbox.tencent import FakeTencent
from bot.sandbox.zego import FakeZego

_ENDPOINT = "get_c2c_unread_msg_num"
_THRESHOLD = 5
_BASELINE_SECONDS = 5  # its rate is steady, and 15,000 users would take it 26 minutes
_PAUSE_SECONDS = 1.1  # so that no look-up pays for the calls of the one before


async def sweep() -> AsyncIterator[Figure]:
    yield await _sweep(1_500, ROUND_TRIP, DEFAULT_SHARE)
    yield await _sweep(1_500, 0.25, 1)


async def long_sweep() -> AsyncIterator[Figure]:
    yield await _sweep(15_000, ROUND_TRIP, DEFAULT_SHARE)


async def during_sweep() -> AsyncIterator[Figure]:
    yield await _during_sweep(FakeTencent(), 1_200, HUNDRED_CONVERSATIONS, most=1.5)
    yield await _during_sweep(FakeZego(), 120, HUNDRED_CONVERSATIONS[:20], most=1.25)


async def _watch(rig: Rig, users: int) -> dict[str, int]:
    totals = {f"user{n}": rig.fill_inbox(f"user{n}", [1 + n % 7, n % 4]) for n in range(users)}
    await rig.import_list(rig.list_file(totals))
    rig.provider.calls.clear()
    return totals


async def _digest(rig: Rig, bot: Child, totals: dict[str, int]) -> float:
    typed = f"/chatops digest now over {_THRESHOLD}"
    answer = await rig.ask(bot, typed, "digest is posted", timeout=60 + len(totals) / 50)
    over = {user: total for user, total in totals.items() if total > _THRESHOLD}
    require(rig.digest_counts() == over, "the digest's counts are not the provider's")
    return answer.seconds


def _calls_for_totals(rig: Rig) -> list[Call]:
    return [call for call in rig.provider.calls_to(_ENDPOINT) if "Peer_Account" not in call.params]


async def _baseline_rate(rig: Rig, totals: dict[str, int]) -> float:
    some = list(totals)[: int(_BASELINE_SECONDS / rig.provider.latency)]
    expected = f"{sum(totals[user] for user in some):,} unread"
    await rig.ask(await rig.start_baseline(), f"/sweep {','.join(some)}", expected)
    return calls_a_second(_calls_for_totals(rig))


async def _sweep(users: int, round_trip: float, share: float) -> Figure:
    async with open_rig(FakeTencent(), round_trip=round_trip, share=share) as rig:
        totals = await _watch(rig, users)
        seconds = await _digest(rig, await rig.start_bot(), totals)
        calls, budget = _calls_for_totals(rig), rig.budget(_ENDPOINT)
        require({call.params["To_Account"] for call in calls} == set(totals), "users were skipped")
        # By users and not by calls, so that a retry counts against it.
        used = calls_a_second(calls) * users / len(calls) / budget
        peak, throttled = busiest_second(rig.provider.calls_to(_ENDPOINT)), rig.provider.throttled
        rig.provider.calls.clear()
        plain = await _baseline_rate(rig, totals) / budget
    return Figure(
        f"Digest sweep of {users:,} users, {milliseconds(round_trip)} round trip, share {share}",
        f"{used:.1%}, {throttled} throttled, busiest second {peak}; posted in {seconds:.1f} s",
        f"at least 95% of {budget:.0f} calls/s and never more, 0 throttled",
        used >= 0.95 and not throttled and peak <= budget,
        f"{plain:.1%}",
    )


async def _during_sweep(provider: Provider, users: int, inbox: list[int], most: float) -> Figure:
    async with open_rig(provider) as rig:
        total = rig.fill_inbox("ana", inbox)
        totals = await _watch(rig, users)
        bot = await rig.start_bot()
        idle = await usual_time(rig, bot, total, _PAUSE_SECONDS)
        async with asyncio.TaskGroup() as group:
            sweeping = group.create_task(_digest(rig, bot, totals))
            await asyncio.sleep(_PAUSE_SECONDS)
            busy = await usual_time(rig, bot, total, _PAUSE_SECONDS)
            require(not sweeping.done(), "the sweep ended before the look-ups did")
        require(not provider.throttled, "calls were throttled")
    return Figure(
        f"`/unread` on {rig.title} during a sweep, {len(inbox)} conversations",
        f"{milliseconds(busy)}, {busy / idle:.2f}× idle",
        f"at most {most}× idle",
        busy <= most * idle,
        f"{milliseconds(idle)} idle",
    )
