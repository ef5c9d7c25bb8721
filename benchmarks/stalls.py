"""How long people wait when a replica or the database stops answering, on PostgreSQL."""

import asyncio
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from statistics import median

from benchmarks.chaos.fail_over import Fate, fail_over
from benchmarks.chaos.replica import until
from benchmarks.chaos.stage import Stage, open_stage
from benchmarks.postgres import Postgres
from benchmarks.report import Figure, milliseconds, require
from benchmarks.rig import ROUND_TRIP

_CROWD = 20
_LOOK_UPS = 5


@asynccontextmanager
async def _on_postgres() -> AsyncIterator[tuple[Stage, Postgres]]:
    with (
        Postgres() as postgres,
        tempfile.TemporaryDirectory(prefix="unreadbot-bench-") as logs,
    ):
        async with open_stage(postgres.get_uri(), Path(logs)) as stage:
            for provider in stage.providers:
                provider.latency = ROUND_TRIP
            yield stage, postgres


async def takeover() -> AsyncIterator[Figure]:
    async with _on_postgres() as (stage, _):
        await stage.start(2)
        members = [f"user{n}" for n in range(_CROWD)]
        stage.zego.add_group("crowd", members)
        freeze = stage.freeze_caller(stage.zego, stage.zego.MUTE)
        await stage.send(f"mute {','.join(f'zego:{user}' for user in members)} group:crowd --yes")
        await freeze.caught()
        frozen_at = time.monotonic()
        require(len(stage.zego.muted()) < _CROWD, "the mute was over before the freeze")
        await until(lambda: len(stage.zego.muted()) == _CROWD, "the other replica to finish")
        seconds = time.monotonic() - frozen_at
    yield Figure(
        f"A replica stopped by SIGSTOP in a mute of {_CROWD} users, until another has finished it",
        f"{seconds:.1f} s",
        "under 30 s",
        seconds < 30,
    )


async def black_hole() -> AsyncIterator[Figure]:
    async with _on_postgres() as (stage, _):
        relay = await stage.add_relay()
        await stage.start()

        async def look_ups(name: str) -> list[float]:
            seconds = []
            for _ in range(_LOOK_UPS):
                started = time.monotonic()
                await stage.say(f"/unread {name}:ana", "25 un")
                seconds.append(time.monotonic() - started)
                await asyncio.sleep(1)  # so that they meet the outage at different ages
            return seconds

        usual = await asyncio.gather(look_ups("tencent"), look_ups("zego"))
        relay.black_hole()
        cut_off = await asyncio.gather(look_ups("tencent"), look_ups("zego"))
    for title, before, during in zip(("Tencent", "ZEGO"), usual, cut_off, strict=True):
        yield Figure(
            f"`/unread` on {title} with the database black-holed, slowest of {_LOOK_UPS}",
            milliseconds(max(during)),
            "within 2 s of its usual time",
            max(during) <= median(before) + 2,
            milliseconds(median(before)),
        )


async def promotion() -> AsyncIterator[Figure]:
    for fate in Fate:
        seconds = await _from_promotion_to_unmute(fate)
        yield Figure(
            f"From a standby's promotion until a due mute has ended, where the primary {fate}",
            f"{seconds:.1f} s",
            "under 30 s",
            seconds < 30,
        )


async def _from_promotion_to_unmute(fate: Fate) -> float:
    async with _on_postgres() as (stage, primary):
        standby = stage.cleanup.enter_context(await asyncio.to_thread(primary.standby))
        relay = await stage.add_relay()
        await stage.start()
        # The call is held past the mute's end, so that it is due and still on at the promotion.
        call = stage.hold_call(stage.zego, stage.zego.MUTE)
        await stage.send("mute zego:ana bo for 1s")
        await until(lambda: call.sprung, "the mute to be sent")
        await asyncio.sleep(1)
        await fail_over(primary, standby, relay, fate)
        promoted_at = time.monotonic()
        assert call.held_until
        call.held_until.set()
        await until(lambda: stage.zego.flips and not stage.zego.muted(), "the mute to end")
        return time.monotonic() - promoted_at
