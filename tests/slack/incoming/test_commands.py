"""A slash command, from the signed request to the answer."""

import asyncio
import re

import aiohttp
import pytest
from sqlalchemy import text

from bot.slack.incoming.listeners import MOST_IN_FLIGHT
from tests.marks import both_modes, both_providers


@both_modes
@both_providers
@pytest.mark.parametrize("slash", ["/{}", "/{}-chat", "/chatops {}"])
async def test_every_spelling_mutes_and_unmutes(world, name, slash):
    reply = await world.say(f"{slash.format('mute')} {name}:ana group:ops", "Muted")
    assert reply.visible_to == "UADMIN"
    assert world.provider(name).muted() == {("ana", "ops")}
    await world.say(f"{slash.format('unmute')} {name}:ana group:ops", "Unmuted")
    assert world.provider(name).muted() == set()


@both_modes
async def test_the_ack_waits_for_neither_slack_nor_the_provider(world):
    world.slack.fail("users.info", delay=60)
    world.slack.fail("auth.test", delay=60)
    world.zego.fail(delay=60, times=None)
    exchange = await world.slack.command("/unread zego:ana")
    assert (exchange.status, exchange.messages) == (200, [])


@pytest.mark.parametrize("signature", ["wrong", "stale"])
async def test_a_bad_signature_does_nothing(world, signature):
    assert (await world.slack.command("/mute zego:ana bo", signature=signature)).status == 401
    await world.say("help")
    assert world.zego.calls == []


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"", 401), (b"payload={", 400), (b"\xff", 400), (b"x" * 2**20 + b"x", 413)],
    ids=["empty", "broken", "binary", "large"],
)
async def test_other_requests_are_turned_away(world, body, status):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    async with aiohttp.request("POST", world.url("/slack/events"), data=body, headers=headers) as r:
        assert r.status == status


@pytest.mark.parametrize("world", ["socket"], indirect=True)
async def test_without_a_signing_secret_there_is_no_events_route(world):
    assert (await world.get("/slack/events"))[0] == 404
    assert (await world.get("/healthz"))[0] == 200


@pytest.mark.parametrize("channel", ["GPRIVATE", "DSOMEONE"])
async def test_answers_arrive_where_the_bot_cannot_post(world, channel):
    world.slack.add_channel(channel, member=False, private=True)
    world.slack.fail("chat.postMessage", code="not_in_channel", times=None)
    await world.say("/unread zego:ana", "7 unanswered", channel=channel)
    await world.say("/mute zego:ana bo", "Muted", channel=channel)
    await world.say("watch add zego:ana", "1 added", channel=channel)
    reply = await world.say("digest now over 1", "Only you can see this", channel=channel)
    assert "`zego:ana`" in reply.content


async def test_share_posts_results_but_not_errors(world):
    assert (await world.say("/unread zego:ana --share")).visible_to is None
    assert (await world.say("/unread zego:nobody --share")).visible_to == "UADMIN"


async def test_refused_blocks_fall_back_to_text(world):
    world.slack.fail("response_url", code="invalid_blocks")
    reply = await world.say("/unread tencent:ana", "7 unread")
    assert not reply.blocks
    assert "`cy`" in reply.text


async def test_a_dead_response_url_falls_back_to_a_direct_message(world):
    world.slack.fail("response_url", status=404, times=None)
    await world.slack.command("/mute zego:ana bo")
    assert "Muted" in (await world.slack.until(lambda: world.slack.dms("UADMIN")))[0].content


async def test_a_passing_fault_in_delivery_is_retried(world):
    world.slack.fail("response_url", status=503, times=2)
    assert (await world.say("/unread zego:ana", "7 unanswered")).blocks


async def test_a_bug_is_answered_with_a_reference_that_is_in_the_log(world, capsys):
    await world.ask("digest set hourly")
    async with world.bot.ctx.db.write() as db:
        await db.execute(text("UPDATE digests SET zone = 'Nowhere/Land'"))
    reply = await world.say("digest", "Something went wrong")
    reference = re.search(r"reference (\w+)", reply.content)[1]
    log = capsys.readouterr().out
    assert reference in log
    assert "Nowhere/Land" in log


async def test_past_the_bound_a_command_hears_busy(world):
    world.slack.fail("users.info", delay=60)
    world.slack.ack_timeout = 30
    for _ in range(MOST_IN_FLIGHT // 100):
        await asyncio.gather(*(world.slack.command("/chatops help") for _ in range(100)))
    await world.say("help", "busy", timeout=1)
