"""How long a person waits: for the ack, for an answer, and in a crowd."""

import asyncio
import time
from collections.abc import AsyncIterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.processes import Child, python
from benchmarks.report import Figure, milliseconds, require
from benchmarks.rig import ROUND_TRIP, Answered, Rig, open_rig
from bot.core import limits
from bot.sandbox.tencent import FakeTencent

_ACKS = 1_000
_LOOKUPS = 41
_SPACED_LOOKUPS = 5
_BURST = 200
_FLOOR = 3 * ROUND_TRIP  # the first page, the second, and then the second page's counts
HUNDRED_CONVERSATIONS = [1 + peer % 9 for peer in range(100)]


async def look_up(rig: Rig, app: Child, user: str, total: int) -> Answered:
    """`/unread`, whose reply must give the right total and have no gaps."""
    answer = await rig.ask(app, f"/unread {user}", "")
    complete = "unknown" not in answer.content and "not listed" not in answer.content
    right = answer.content.lstrip("*").startswith(f"{total:,} un")
    require(right and complete, f"{user} has {total}, but the reply is {answer.content[:300]!r}")
    return answer


async def usual_time(rig: Rig, app: Child, total: int, pause_seconds: float) -> float:
    """The median of a few look-ups of `ana`, each after a pause."""
    times = []
    for _ in range(_SPACED_LOOKUPS):
        await asyncio.sleep(pause_seconds)
        times.append((await look_up(rig, app, "ana", total)).seconds)
    return median(times)


async def _side_by_side(rig: Rig, total: int, rounds: int) -> tuple[list[Answered], list[Answered]]:
    """The baseline and the bot take turns, so that both meet the same noise."""
    baseline, bot = await rig.start_baseline(), await rig.start_bot()
    plain, ours = [], []
    for _ in range(1 + rounds):
        plain.append(await look_up(rig, baseline, "ana", total))
        ours.append(await look_up(rig, bot, "ana", total))
    require(all(f"of which {total:,} " in each.content for each in plain), "the baseline is wrong")
    return plain[1:], ours[1:]  # the first round opens the connections


async def ack() -> AsyncIterator[Figure]:
    async with open_rig(FakeTencent(), round_trip=0.005) as rig:
        sides = await _side_by_side(rig, rig.fill_inbox("ana", [5, 2]), _ACKS)
    plain, ours = (median(each.exchange.ack_seconds for each in side) for side in sides)
    yield Figure(
        "Ack of a slash command, median",
        f"{milliseconds(ours)}, {ours / plain:.2f} of the baseline",
        "at most 0.25 of the baseline",
        ours <= 0.25 * plain,
        milliseconds(plain),
    )


async def unread() -> AsyncIterator[Figure]:
    async with open_rig(FakeTencent()) as rig:
        sides = await _side_by_side(rig, rig.fill_inbox("ana", HUNDRED_CONVERSATIONS), _LOOKUPS)
        pages = len(rig.provider.calls_to("get_list"))
    require(pages == 2 * 2 * (1 + _LOOKUPS), "a look-up did not read two pages")
    plain, ours = (median(each.seconds for each in side) for side in sides)
    yield Figure(
        f"`/unread` on Tencent, 100 conversations, 2 pages, {milliseconds(ROUND_TRIP)} round trip",
        f"{milliseconds(ours)}, {ours / _FLOOR:.2f}× the floor",
        f"at most 1.10× the floor of {milliseconds(_FLOOR)}",
        ours <= 1.10 * _FLOOR,
        milliseconds(plain),
    )


async def burst() -> AsyncIterator[Figure]:
    async with open_rig(FakeTencent()) as rig:
        totals = {f"user{n}": rig.fill_inbox(f"user{n}", [1 + n % 90, 3]) for n in range(_BURST)}
        bot = await rig.start_bot()
        started = time.monotonic()

        async def acked_after(user: str) -> float:
            waited = time.monotonic() - started
            return waited + (await look_up(rig, bot, user, totals[user])).exchange.ack_seconds

        slowest = max(await asyncio.gather(*map(acked_after, totals)))
        answered = time.monotonic() - started
        require(not rig.provider.throttled, "calls were throttled")
    yield Figure(
        f"A burst of {_BURST} `/unread` commands at a bot that has just started",
        f"all acked in {milliseconds(slowest)}, all answered in {answered:.1f} s",
        "all acked in under 1 s, all answered",
        slowest < 1,
    )


async def checked_mute() -> AsyncIterator[Figure]:
    times: dict[str, list[float]] = {" --yes": [], "": []}
    async with open_rig(FakeTencent()) as rig:
        rig.provider.add_user("ana")
        rig.provider.add_group("sales", ["ana"])
        bot = await rig.start_bot()
        for _ in range(_LOOKUPS):
            for switch, taken in times.items():
                muted = await rig.ask(bot, f"/mute-chat ana group:sales 1h{switch}", "Muted")
                taken.append(muted.seconds)
                await rig.ask(bot, "/unmute-chat ana group:sales --yes", "Unmuted")
    unchecked, checked = map(median, times.values())
    yield Figure(
        "A mute whose names are checked, against a script's",
        f"{milliseconds(checked - unchecked)} longer",
        f"one round trip of {milliseconds(ROUND_TRIP)}, and at most half as much again",
        checked - unchecked <= 1.5 * ROUND_TRIP,
    )


async def long_line() -> AsyncIterator[Figure]:
    fillings = ["x ", "for 1h ", "*a* ", "u1,", "9am to ", "静音", '"']
    slowest = 0.0
    async with open_rig(FakeTencent(), round_trip=0.005) as rig:
        total = rig.fill_inbox("ana", [5, 2])
        bot = await rig.start_bot()
        await look_up(rig, bot, "ana", total)
        for filling in fillings:
            line = f"/mute-chat {filling * limits.COMMAND_CHARACTERS}"[: limits.COMMAND_CHARACTERS]
            reading = asyncio.create_task(rig.ask(bot, line, ""))
            while not reading.done():
                answer = await look_up(rig, bot, "ana", total)
                slowest = max(slowest, answer.exchange.ack_seconds)
            require("Muted" not in reading.result().content, "a line of noise made a change")
    yield Figure(
        f"Another's slowest ack, while a line of {limits.COMMAND_CHARACTERS:,} characters is read",
        milliseconds(slowest),
        "under 100 ms",
        slowest < 0.1,
    )


async def help_() -> AsyncIterator[Figure]:
    times = []
    with TemporaryDirectory(prefix="unreadbot-bench-") as folder:
        for _ in range(_LOOKUPS):
            started = time.monotonic()
            async with python(["bot", "--help"], {}, Path(folder, "help.log")) as child:
                failed = await child.process.wait()
                times.append(time.monotonic() - started)
            require(not failed and "doctor" in child.log.read_text(), "it printed no help")
    taken = median(times)
    yield Figure("`unreadbot --help`", milliseconds(taken), "under 400 ms", taken < 0.4)
