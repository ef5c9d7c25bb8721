"""What the vendors' codes and callbacks say about the app as a whole."""

import asyncio

import aiohttp
import pytest

from bot.core.errors import Trouble
from bot.providers.pacing import Pacer, Priority
from bot.providers.tencent.errors import ERRORS as TENCENT
from bot.providers.zego.errors import ERRORS as ZEGO
from bot.telemetry import metrics
from tests.providers.test_pacing import VirtualLoop


def test_codes():
    assert {TENCENT.error(code).trouble for code in (70002, 70005, 72000, 11000)} == {Trouble.SETUP}
    assert ZEGO.error(660600015).trouble is Trouble.OUTAGE
    assert all("fault is ZEGO's" in str(ZEGO.error(code)) for code in (100000010, 100000011))


def test_slowing_down_halves_background_calls_for_a_while():
    async def scenario():
        pacer, times = Pacer(10), []
        pacer.slow_down(60)
        for _ in range(1000):
            await pacer.wait(Priority.SWEEP)
            times.append(asyncio.get_running_loop().time())
        await pacer.close()
        return [at - times[0] for at in times]

    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        times = runner.run(scenario())
    assert sum(at < 60 for at in times) == pytest.approx(300, rel=0.05)
    assert sum(60 <= at < 120 for at in times) == pytest.approx(600, rel=0.05)


async def test_tencents_rate_warning_is_counted_by_known_command(world):
    def counted():
        samples = next(iter(metrics.PROVIDER_NEAR_LIMIT.collect())).samples
        return {s.labels["endpoint"]: s.value for s in samples if s.name.endswith("_total")}

    await world.ask("unread tencent:ana")
    before = counted()
    for command in ("get_list", "made_up"):
        hook = world.tencent.over_limit_webhook("get_list", 170)
        hook.body["Command"] = command
        assert await world.tencent.deliver(hook, world.url("/webhooks/tencent")) == 200
    assert counted() == before | {name: before.get(name, 0) + 1 for name in ("get_list", "other")}


async def test_zego_is_answered_with_a_result(world):
    hook = world.zego.webhook_for(world.zego.send("bo", "ana")[0])
    async with aiohttp.request("POST", world.url("/webhooks/zego"), json=hook.body) as response:
        assert await response.json() == {"result": 0}
