"""Getting posts and answers to a Slack that is slow, busy or refusing."""

import asyncio
import time
from contextlib import aclosing

import pytest
from structlog.testing import capture_logs

from bot.core.errors import StoreUnavailable
from bot.core.results import Notice
from bot.settings import Settings
from bot.slack.api import SlackApi, sending, stated_reasons
from bot.store import outbox
from bot.views import general
from tests.marks import both_databases

CROWD = [f"C{n:03}" for n in range(80)]


async def owe(world, *channels):
    async with world.bot.ctx.db.write() as db:
        for n, channel in enumerate(channels):
            if channel not in world.slack.channels:
                world.slack.add_channel(channel)
            key = f"notice:{time.time()}:{n}"
            await outbox.add(db, key, channel, Notice("Hello."), author="UADMIN")


def reached(world):
    return [channel for channel in CROWD for _ in world.slack.posted(channel)]


@pytest.mark.parametrize("method", ["chat.postMessage", "conversations.info"])
@pytest.mark.parametrize(
    "code",
    [
        "rate_limited",
        "message_limit_exceeded",
        "team_added_to_org",
        "org_login_required",
        "accesslimited",
        "ekm_access_denied",
    ],
)
async def test_a_passing_error_does_not_drop_a_post(world, method, code):
    world.slack.fail(method, code=code, times=None)
    await owe(world, "COPS")
    for _ in range(3):
        await world.wait(61)
    assert world.slack.messages == []
    world.slack.faults.clear()
    await world.wait(61)
    assert [message.content for message in world.slack.messages] == ["Hello."]


async def test_slacks_reasons_are_logged(world):
    world.slack.quirks.refuse_charts = True
    await world.ask("watch add tencent:ana")
    await world.ask("digest now over 1")
    await world.wait(3600)
    with capture_logs() as log:
        await world.say("digest now over 1", "is posted")
        world.slack.scopes = {"channels:read"}
        await owe(world, "COPS")
        await world.wait(1)
    assert ["blocks: data_visualization is not supported here"] in [e.get("reasons") for e in log]
    assert "chat:write" in [entry.get("needed") for entry in log]


@pytest.mark.parametrize("quoted", ['"my secret"', "'it's secret'", "`a\nsecret`", "“secret”"])
def test_text_that_slack_quotes_back_is_not_logged(quoted):
    refusal = {"response_metadata": {"messages": [f"can't use {quoted} [json-pointer:/text]"]}}
    assert stated_reasons(refusal) == {"reasons": ["can't use [quoted] [json-pointer:/text]"]}


async def test_a_crowd_of_channels_stays_inside_the_limits_and_out_of_shared_ones(world):
    world.slack.enforce_rate_limits = True
    world.slack.add_channel(CROWD[-1], ext_shared=True)
    await owe(world, *CROWD)
    await world.wait(1)
    assert reached(world) == CROWD[:-1]

    world.slack.channels[CROWD[-2]].ext_shared = True
    await owe(world, *CROWD[-2:])
    await world.wait(0)
    assert reached(world) == CROWD[:-1]
    assert (await world.say("/unread zego:ana --share")).visible_to is None
    assert world.slack.throttled == 0


async def test_without_the_list_a_crowd_is_paced_and_people_still_get_through(world):
    world.slack.enforce_rate_limits = True
    world.slack.fail("users.conversations", code="missing_scope", times=None)
    await owe(world, *CROWD[:25])
    await world.slack.until(lambda: len(reached(world)) >= 10)
    assert (await world.say("/unread zego:ana --share")).visible_to is None
    assert len(reached(world)) < 25
    for _ in range(3):
        await world.wait(60)
    assert reached(world) == CROWD[:25]
    assert world.slack.throttled == 0


async def test_a_burst_in_one_channel_is_paced(world):
    world.slack.enforce_rate_limits = True
    await owe(world, *["COPS"] * 7)
    await world.wait(1)
    assert (len(world.slack.posted("COPS")), world.slack.throttled) == (7, 0)


@both_databases
async def test_one_retry_after_holds_every_post_even_across_a_restart(world):
    world.slack.fail("chat.postMessage", code="ratelimited", retry_after=300)
    await owe(world, CROWD[0])
    await world.wait(1)
    await owe(world, *CROWD[1:20])
    await world.wait(100)
    await world.restart()
    await world.wait(100)
    assert len(world.slack.calls_to("chat.postMessage")) == 1
    await world.say("/unread zego:ana", "7 unanswered")
    await world.wait(101)
    assert reached(world) == CROWD[:20]


async def test_a_post_is_not_made_once_the_locks_are_lost(sandbox):
    await sandbox.start()
    locks = sandbox.bot.ctx.db.locks
    check = locks.fence()
    await locks.close()
    async with aclosing(SlackApi(Settings.read(sandbox.env()).slack)) as api:
        with pytest.raises(StoreUnavailable), sending(background=True, last_check=check):
            await api.post(general.notice("Hello."), channel="COPS")
    assert sandbox.slack.calls == []


@pytest.mark.parametrize("fault", [{"drop": True}, {"status": 504}, {"status": 500}], ids=str)
@pytest.mark.parametrize("arrived", [True, False])
async def test_a_shared_answer_that_may_have_arrived_is_not_sent_again(world, fault, arrived):
    world.slack.fail("response_url", after=arrived, times=None, **fault)
    await world.slack.command("/unread zego:ana --share")
    (copy,) = await world.slack.until(lambda: world.slack.dms("UADMIN"))
    assert "7 unanswered" in copy.content
    assert "did not confirm" in copy.content
    assert len(world.slack.calls_to("response_url")) == 1
    assert len(world.slack.posted("COPS")) == arrived


async def test_a_slow_response_url_is_posted_to_once(world):
    world.slack.fail("response_url", delay=12, times=None)
    await world.slack.command("/unread zego:ana --share")
    await world.slack.until(lambda: world.slack.dms("UADMIN"), 30)
    assert len(world.slack.posted("COPS")) == 1


async def test_a_shared_answer_that_was_turned_away_is_sent_again(world):
    world.slack.fail("response_url", status=429)
    assert (await world.say("/unread zego:ana --share")).visible_to is None


@pytest.mark.parametrize(
    ("text", "says"), [("unread zego:ana", "7 unanswered"), ("mutte", "mutte")]
)
@pytest.mark.parametrize("status", [404, 504])
async def test_an_answer_by_direct_message_waits_out_a_rate_limit(world, status, text, says):
    world.slack.fail("response_url", status=status, times=None)
    world.slack.fail("chat.postMessage", code="ratelimited", retry_after=1, times=2)
    await world.slack.command(f"/chatops {text}")
    (answer,) = await world.slack.until(lambda: world.slack.dms("UADMIN"))
    assert says in answer.content


async def unanswered(world, text, status=404, restart=False):
    """Types a command while Slack takes no answer, and gives the messages that come afterwards."""
    world.slack.fail("response_url", status=status, times=None)
    world.slack.fail("chat.postMessage", code="ratelimited", retry_after=1, times=None)
    await world.slack.command(f"/chatops {text}")
    await world.slack.until(lambda: world.slack.calls_to("chat.postMessage"))
    await (world.restart() if restart else asyncio.sleep(5))
    world.slack.faults.clear()
    await world.wait(61)
    return world.slack.dms("UADMIN")


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("mute zego:ana bo", "Muted"),
        ("mute zego:ana bo --share", "Muted"),
        ("mute zego:ana bo daily 22:00-07:00", "Window"),
        ("watch add zego:ana", "1 added"),
        ("digest set every 2h", "every 2h"),
        ("alert set over 5", "5"),
    ],
)
async def test_the_result_of_a_change_comes_once_slack_takes_it(world, text, says):
    world.set_clock("2030-01-01 12:00")
    (late,) = await unanswered(world, text)
    assert says in late.content
    assert "earlier command of yours in <#COPS>" in late.content


@pytest.mark.parametrize("how", [{"status": 504}, {"restart": True}], ids=str)
async def test_a_result_that_was_unconfirmed_or_cut_off_comes_late_too(world, how):
    (late,) = await unanswered(world, "mute zego:ana bo", **how)
    assert "Muted" in late.content


@pytest.mark.parametrize("text", ["unread zego:ana", "mute zego:ana bo --dry-run"])
async def test_an_answer_that_changed_nothing_is_not_sent_late(world, text):
    assert await unanswered(world, text) == []


@pytest.mark.parametrize("world", ["socket"], indirect=True)
async def test_the_socket_outlasts_slow_pongs_and_reopens_when_cut(world):
    world.slack.delay_pongs(2)
    await asyncio.sleep(10)  # in which a ping every 3 s would have closed and reopened it
    await world.say("help")
    assert len(world.slack.calls_to("apps.connections.open")) == 1
    await world.slack.drop_sockets()
    await world.slack.until(lambda: world.slack.connections)
    await world.say("help")
