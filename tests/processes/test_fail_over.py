"""A real standby is promoted, and the bot follows it with no restart."""

import asyncio

import pytest

from benchmarks.chaos.fail_over import Fate, fail_over, strike
from benchmarks.chaos.relay import Relay
from benchmarks.chaos.replica import until
from benchmarks.postgres import Postgres
from tests.processes.steps import readiness_becomes

every_fate = pytest.mark.parametrize("fate", Fate)


@pytest.fixture
def primary(postgres):  # which skips the test where there is no PostgreSQL
    with Postgres(fsync="off") as server:
        yield server


@pytest.fixture
def standby(primary):
    with primary.standby() as server:
        yield server


@pytest.fixture
def database_url(primary):
    return primary.get_uri()


async def begin_a_timed_mute(stage):
    """Its call is held, so that it cannot end before the fail-over."""
    call = stage.hold_call(stage.zego, stage.zego.MUTE)
    await stage.send("mute zego:ana bo for 1s")
    await until(lambda: call.sprung, "the mute to be sent")
    return call.held_until


async def carries_on(stage, replica):
    await until(lambda: stage.zego.flips and not stage.zego.muted(), "the timed mute to end")
    await readiness_becomes(replica, 200)
    await stage.say("mute zego:ana group:ops", "Muted")
    events = [event["event"] for event in replica.events()]
    assert "database restarted or failed over" in events
    assert "job failed" not in events


@every_fate
async def test_one_address_that_is_pointed_at_the_standby(primary, standby, stage, fate):
    relay = await stage.add_relay()
    [replica] = await stage.start()
    call = await begin_a_timed_mute(stage)
    await fail_over(primary, standby, relay, fate)
    call.set()
    await carries_on(stage, replica)


@every_fate
async def test_a_list_of_hosts(primary, standby, stage, fate):
    relay = await stage.add_relay()
    other = await stage.cleanup.enter_async_context(Relay(standby.get_uri()))
    url = f"postgres://postgres@127.0.0.1:{relay.port},127.0.0.1:{other.port}/postgres"
    [replica] = await stage.start(DATABASE_URL=url)
    call = await begin_a_timed_mute(stage)
    await strike(primary, relay, fate)
    call.set()
    assert not (await readiness_becomes(replica, 503))["database"]
    await asyncio.to_thread(standby.promote)
    await carries_on(stage, replica)


async def test_an_address_that_still_leads_to_the_demoted_primary_for_a_while(
    primary, standby, stage
):
    relay = await stage.add_relay()
    [replica] = await stage.start()
    call = await begin_a_timed_mute(stage)
    await strike(primary, relay, Fate.DEMOTED)
    await asyncio.to_thread(standby.promote)
    call.set()
    await readiness_becomes(replica, 503)
    await stage.say("status", "it is read-only")
    await stage.say("/unread zego:ana", "25 un")
    relay.point_at(standby.get_uri())
    await carries_on(stage, replica)
