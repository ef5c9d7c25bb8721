"""Posts that do not reach Slack show in `status` and the metrics."""

import time

import pytest

from tests.marks import both_databases
from tests.slack.outgoing.test_delivery import owe
from tests.slack.outgoing.test_setbacks import metric

LAST_GOOD = "last_good_digest_timestamp_seconds"


async def hourly_digest(world, over=1):
    for command in ("watch add tencent:ana", f"digest set hourly over {over}"):
        await world.ask(command)


@both_databases
async def test_a_revoked_token_shows_until_it_is_mended(world, unreadbot):
    refusals = 'slack_calls_total{method="conversations_info",outcome="setup"}'
    before = await metric(world, refusals)
    await hourly_digest(world)
    world.slack.fail(code="token_revoked", times=None)
    await world.wait(3600)
    await world.wait(120)
    assert await metric(world, refusals) > before
    assert await metric(world, "oldest_waiting_post_seconds") >= 120
    assert await metric(world, LAST_GOOD) == 0
    code, printed = await unreadbot("ask", "status")
    assert (code, "2 of 6 checks failed" in printed) == (1, True)

    world.slack.faults.clear()
    await world.wait(61)
    assert await metric(world, "oldest_waiting_post_seconds") == 0
    assert await metric(world, LAST_GOOD) > time.time() - 3600
    assert (await world.ask("status")).ok


async def test_status_asks_about_the_token_with_nothing_to_post(sandbox, unreadbot):
    sandbox.slack.fail(code="token_revoked")
    code, printed = await unreadbot("ask", "status")
    assert (code, "refuses the bot's token (token_revoked)" in printed) == (1, True)
    sandbox.slack.fail(status=503)
    assert (await unreadbot("ask", "status"))[0] == 0


async def test_status_sees_posts_that_nobody_is_sending(world, unreadbot):
    await world.bot.jobs.stop(0)
    await owe(world, "COPS")
    world.set_clock(time.time() + 900)
    code, printed = await unreadbot("ask", "status")
    assert (code, "The oldest has waited 15m" in printed) == (1, True)


async def test_a_digest_with_nothing_to_say_is_good(world):
    await hourly_digest(world, over=99)
    await world.wait(3600)
    assert await metric(world, LAST_GOOD) > 0


async def test_the_last_good_digest_is_remembered_through_many_bad_ones(world):
    await hourly_digest(world)
    await world.wait(3600)
    good = await metric(world, LAST_GOOD)
    world.slack.channels["COPS"].member = False
    for _ in range(15):
        await world.wait(3600)
    assert await metric(world, LAST_GOOD) == good > 0


@pytest.mark.parametrize(
    ("fault", "outcome"),
    [({}, "ok"), ({"status": 503}, "outage"), ({"status": 429}, "throttled")],
)
async def test_replies_are_counted_too(world, fault, outcome):
    series = f'slack_calls_total{{method="response_url",outcome="{outcome}"}}'
    before = await metric(world, series)
    world.slack.fail("response_url", **fault)
    await world.say("help")
    await world.wait(0)
    assert await metric(world, series) == before + 1


@pytest.mark.parametrize("world", ["socket"], indirect=True)
async def test_a_socket_that_stays_closed_shows(world):
    world.slack.fail("apps.connections.open", code="token_revoked", times=None)
    await world.slack.drop_sockets()
    await world.slack.until(lambda: len(world.slack.calls_to("apps.connections.open")) > 1)
    assert await metric(world, "slack_socket_down") == 1
    world.slack.faults.clear()
    await world.slack.until(lambda: world.slack.connections)
    await world.say("help")
    assert await metric(world, "slack_socket_down") == 0
