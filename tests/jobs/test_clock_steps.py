"""The clock is 10:21 on Wednesday 14 January 2026 when each test starts."""

import asyncio
import time

import pytest

from tests.marks import both_databases

_MONTH = 30 * 86400


@pytest.mark.parametrize("step_first", [True, False])
async def test_a_step_back_does_not_lengthen_a_mute(world, step_first):
    await asyncio.sleep(1.2)
    if step_first:
        world.set_clock(time.time() - 20)
    await world.ask("mute zego:ana bo 2s")
    if not step_first:
        world.set_clock(time.time() - 20)
    await asyncio.sleep(1)
    assert world.zego.is_muted("ana", "bo")
    await asyncio.sleep(4)
    assert not world.zego.is_muted("ana", "bo")


@both_databases
@pytest.mark.parametrize("restarted", [False, True])
async def test_everything_runs_again_after_a_jump_ahead_is_corrected(world, restarted):
    for command in (
        "watch add tencent:ana",
        "alert over 10",
        "digest set daily 12:00 UTC over 1",
        "mute zego:ana bo daily 22:00-07:00 UTC",
    ):
        await world.ask(command)
    true_time = time.time()
    await world.wait(_MONTH + 13 * 3600)  # into an opening of the window
    await world.ask("mute zego:ana cy 1h")
    assert world.zego.muted() == {("ana", "bo"), ("ana", "cy")}
    if restarted:
        await world.stop()
    world.set_clock(true_time)
    if restarted:
        await world.start()

    before = len(world.slack.posted("COPS"))
    world.tencent.send("bo", "ana", 20)
    await world.wait(301)
    [alert] = world.slack.posted("COPS")[before:]
    assert "over 10" in alert.content
    assert world.zego.muted() == {("ana", "cy")}
    world.set_clock("2026-01-14T12:00:00")
    await world.wait(1)
    assert "27 unread" in world.slack.posted("COPS")[before + 1].content
    assert world.zego.muted() == set()
    world.set_clock("2026-01-14T22:00:00")
    await world.wait(1)
    assert world.zego.muted() == {("ana", "bo")}


async def test_a_small_step_back_repeats_no_digest_and_no_opening(world):
    await world.ask("watch add tencent:ana")
    await world.ask("digest set daily 12:00 UTC over 1")
    await world.ask("mute zego:ana bo daily 12:00-13:00 UTC")
    world.set_clock("2026-01-14T12:00:00")
    await world.wait(1)
    await world.ask("unmute zego:ana bo")
    await world.wait(-20)
    await world.wait(60)
    assert len(await world.rows("digest_runs")) == len(world.slack.posted("COPS")) == 1
    assert world.zego.muted() == set()
