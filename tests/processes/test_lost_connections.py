"""The database is up, but the bot's connections to it go silent or are killed."""

import asyncio

import pytest

from benchmarks.chaos.replica import until
from tests.marks import on_postgres
from tests.processes.steps import readiness_becomes

pytestmark = on_postgres


def failed_jobs(replica):
    return [event for event in replica.events() if event["event"] == "job failed"]


@pytest.mark.parametrize("old_connections", [True, False], ids=["resumed", "lost for good"])
async def test_look_ups_outlast_a_black_hole_and_timers_end_after_it(stage, old_connections):
    relay = await stage.add_relay()
    [replica] = await stage.start()
    # Holds the mute, and so its locks, until the black hole has opened.
    call = stage.hold_call(stage.zego, stage.zego.MUTE)
    await stage.send("mute zego:ana bo for 1s")
    await until(lambda: call.sprung, "the mute to be sent")
    relay.black_hole()
    call.held_until.set()

    await asyncio.gather(
        *(stage.say(f"/unread {provider.NAME}:ana", "25 un") for provider in stage.providers)
    )
    assert not (await readiness_becomes(replica, 503))["database"]
    assert stage.zego.muted() == {("ana", "bo")}

    relay.restore(old_connections=old_connections)
    await until(lambda: not stage.zego.muted(), "the timed mute to end")
    await readiness_becomes(replica, 200)
    await stage.say("mute zego:ana group:ops", "Muted")
    assert failed_jobs(replica) == []


async def test_killed_connections_are_an_outage_and_not_a_bug(stage):
    [replica] = await stage.start()
    await stage.say("watch add tencent:ana")
    await stage.say("digest set every 1s")
    await stage.say("mute zego:ana bo for 2s", "Muted")
    killed = 0
    while killed < 20:
        killed += await stage.disconnect_database()
        await asyncio.sleep(0.03)

    posted = len(stage.slack.posted("COPS"))
    await until(lambda: len(stage.slack.posted("COPS")) > posted, "another digest")
    await until(lambda: not stage.zego.muted(), "the timed mute to end")
    assert failed_jobs(replica) == []
