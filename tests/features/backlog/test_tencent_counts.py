"""Tencent's caps, its kinds of group, and its receipts."""

import time

import pytest

from bot.core.backlog import Count, Measure
from bot.core.changes import State
from bot.core.errors import ProviderError
from bot.sandbox.faults import Fault


@pytest.mark.parametrize("cap", [100, 250])
async def test_a_count_at_a_cap_and_its_total_have_a_plus(world, cap):
    world.tencent.quirks.max_unread_per_conversation = cap
    world.tencent.send("bo", "ana", 900)
    reply = await world.say("unread tencent:ana", f"{cap + 2}+ unread")
    assert f"*{cap}+*" in reply.content
    await world.say("unread tencent:ana,tencent:bo", f"{cap + 2}+ unread")
    await world.ask("watch add tencent:ana")
    assert (await world.ask("digest now")).over[0].count.at_least


async def test_a_hundred_is_no_cap_beside_a_higher_count(world):
    world.tencent.quirks.max_unread_per_conversation = 250
    world.tencent.send("bo", "ana", 95)
    world.tencent.send("cy", "ana", 118)
    assert (await world.ask("unread tencent:ana")).backlog.total == Count(220, Measure.UNREAD)


@pytest.mark.parametrize(("threshold", "watched"), [(100, "tencent:di"), (500, "all")])
async def test_an_alert_fires_on_a_cap_and_does_not_falsely_recover(world, threshold, watched):
    chat = world.tencent
    hook = chat.webhook_for(chat.send("bo", "di", 900, at=time.time() - 9)[-1])
    await chat.deliver(hook, world.url("/webhooks/tencent"))
    await world.bot.intake.drain(20)
    await world.ask(f"watch add {watched}")
    await world.ask(f"alert over {threshold}")

    async def posts():
        await world.wait(301)
        return [post.content for post in world.slack.posted("COPS")]

    assert "100+ unread" in (await posts())[0]
    assert len(await posts()) == 1
    chat.faults.add(Fault("get_list", times=None, code=50002))
    assert not any("recovered" in post.lower() for post in await posts())
    chat.faults.clear()
    chat.mark_read("di", "bo")
    assert any("recovered" in post.lower() for post in await posts())


async def test_only_totals_that_a_cap_could_put_over_cost_more_calls(world):
    world.tencent.send("bo", "low", 99)
    for n in range(30):
        world.tencent.send(f"p{n}", "spread", 4)
    await world.ask("watch add tencent:low,tencent:spread")
    assert (await world.ask("digest now over 200")).over == ()
    assert [call.params["From_Account"] for call in world.tencent.calls_to("get_list")] == [
        "spread"
    ]
    assert len(world.tencent.calls_to("get_c2c_unread_msg_num")) == 3


async def test_a_capped_user_is_new_once_and_then_recovers(world):
    await world.ask("watch add tencent:cy")
    await world.ask("digest now over 100")
    world.tencent.send("bo", "cy", 250)
    for is_new in (True, False):
        (row,) = (await world.ask("digest now over 100")).over
        assert row.is_new is is_new
    assert row.trend == (0, 100)
    world.tencent.mark_read("cy", "bo")
    for recovered in (1, 0):
        assert len((await world.ask("digest now over 100")).recovered) == recovered


@pytest.mark.parametrize("listed_plainly", [False, True])
async def test_a_community_counts_its_topics(world, listed_plainly):
    chat = world.tencent
    chat.quirks.topic_communities_listed_plainly = listed_plainly
    chat.add_group("fans", ["ana", "bo"], "Fans", "Community")
    news, other = chat.add_topic("fans", "news", "News"), chat.add_topic("fans", "other")
    chat.send("bo", news.id, 8, group=True)
    chat.send("bo", other.id, 4, group=True)
    await world.say("unread tencent:ana", "*≈12*  Fans")
    await world.say(f"unread tencent:ana group:{news.id}", "*≈8*  News")
    await world.say(f"unread tencent:cy group:{news.id}", "not in a group")
    await world.ask("mute tencent:ana group:fans")
    assert chat.is_muted("ana", "fans", group=True)


async def test_an_app_without_topics_still_has_its_groups_counted(world):
    world.tencent.quirks.topics_switched_off = True
    report = await world.ask("unread tencent:ana")
    assert (report.ok, len(report.backlog.rows)) == (True, 3)


@pytest.mark.parametrize("unlisted", [False, True])
async def test_a_live_group_is_called_one(world, unlisted):
    world.tencent.quirks.live_groups_unlisted = unlisted
    world.tencent.add_group("show", ["ana"], type="AVChatRoom")
    await world.say("unread tencent:ana group:show", "live-stream group")


async def test_group_receipts_cover_received_messages(world):
    chat = world.tencent
    received = chat.send("bo", "ops", 70, group=True)
    chat.send("ana", "ops", 25, group=True)
    chat.send("bo", "ops", group=True, recalled=True)
    change = await world.ask("receipt tencent:ana group:ops last 60 --yes")
    assert change.tally == {State.DONE: 60}
    assert chat.receipts("ana", "ops", group=True) == {message.key for message in received[-60:]}
    assert (await world.ask("receipt tencent:ana group:ops --yes")).tally == {State.DONE: 73}
    change = await world.ask("receipt tencent:ana group:ops keys 1,x --yes")
    assert change.tally == {State.DONE: 1, State.FAILED: 1}


async def test_refused_group_receipts_say_why(world):
    chat = world.tencent
    chat.add_group("fans", ["ana", "bo"], type="Community")
    for which in ("", "keys 1"):
        await world.say(f"receipt tencent:ana group:fans {which} --yes", "in communities")
    chat.add_group("ops", (f"u{n}" for n in range(198)))
    await world.say("receipt tencent:ana group:ops --yes", "up to 200 members")
    chat.quirks.plan_without_receipts = True
    await world.say("receipt tencent:ana group:ops --yes", "Pro plan or above")


async def test_group_history_that_never_moves_on_is_an_error(world):
    world.tencent.send("bo", "ops", 30, group=True)
    world.tencent.quirks.stuck_cursor = True
    with pytest.raises(ProviderError, match="paging did not finish"):
        await world.ask("receipt tencent:ana group:ops --yes")


async def test_a_long_receipt_reads_as_many_pages_as_it_needs(world):
    world.tencent.send("di", "ana", 700, text="x" * 2000, at=time.time() - 60)
    change = await world.ask("receipt tencent:ana di last 700 --yes")
    assert change.tally == {State.DONE: 700}
    assert len(world.tencent.calls_to("admin_getroammsg")) > 100


async def test_an_empty_page_does_not_end_the_history(world):
    world.tencent.quirks.empty_history_page = True
    assert (await world.ask("receipt tencent:ana bo --yes")).tally == {State.DONE: 5}
    assert len(world.tencent.calls_to("admin_getroammsg")) == 2
