"""`watch add all`: stale webhooks hide no backlog, and what is not seen is said."""

import time

import pytest

from tests.marks import both_databases, both_providers
from tests.web.test_webhooks import deliver, sighted

DAY = 86_400


async def report(world, name, users, count, *, age=30, sender="bo"):
    """Each user gets messages, and the bot gets the webhooks that it needs to know of them."""
    provider, hooks = world.provider(name), []
    for user in users:
        messages = provider.send(sender, user, count, at=time.time() - age)
        hooks += map(provider.webhook_for, messages[-1:] if name == "tencent" else messages)
    await deliver(world, name, *hooks)
    return hooks


def crowd(size):
    return [f"u{n}" for n in range(size)]


def posts(world):
    return [post.content for post in world.slack.posted("COPS")]


@both_databases
@pytest.mark.parametrize("monitor", ["digest set hourly over 20", "alert over 20 every 1h"])
async def test_stale_tencent_counts_crowd_out_nobody(world, monitor):
    hooks = await report(world, "tencent", crowd(120), 30)
    for user in crowd(120):
        world.tencent.mark_read(user, "bo")
    await report(world, "tencent", ["real"], 25)
    await world.ask("watch add all")
    await world.ask(monitor)
    await world.wait(3600 if "digest" in monitor else 1)
    (posted,) = posts(world)
    assert "`tencent:real`" in posted
    assert "unchecked" not in posted
    if "alert" in monitor:  # while their signatures are fresh
        assert await deliver(world, "tencent", *hooks) == {200}
    assert await sighted(world) == {"real": 25}


async def test_a_correction_outranks_a_fast_clock_but_not_a_later_message(world):
    (message,) = world.tencent.send("bo", "di", at=time.time() + 20)
    hook = world.tencent.webhook_for(message, timestamp=int(time.time()) + 20)
    hook.body["UnreadMsgNum"] = 50
    await deliver(world, "tencent", hook)
    await report(world, "tencent", ["ed"], 30)
    world.tencent.mark_read("ed", "bo")
    await world.ask("watch add all")
    await world.ask("digest now")
    await deliver(world, "tencent", hook)
    await report(world, "tencent", ["ed"], 40, age=0)
    assert await sighted(world) == {"di": 1, "ed": 40}


@both_databases
async def test_zego_users_who_were_cleared_crowd_out_nobody(world):
    hooks = await report(world, "zego", crowd(10), 6)
    await report(world, "zego", ["real"], 4)
    for user in crowd(10):
        await world.ask(f"read zego:{user} all --yes")
    await world.ask("watch add all")
    for more in (1, 2):
        await world.wait(5)
        await report(world, "zego", crowd(10), 1, age=0)
        await deliver(world, "zego", *hooks[:6])
        digest = await world.ask("digest now over 3")
        assert [row.user.id for row in digest.over] == ["real"]
        assert digest.checked == (11 if more == 1 else 1)
        assert await sighted(world) == dict.fromkeys(crowd(10), more) | {"real": 4}


@both_databases
async def test_a_zego_count_keeps_what_webhooks_missed_and_drops_what_is_answered(world):
    world.zego.send("cy", "di", 30, at=time.time() - 60)
    await report(world, "zego", ["di"], 4)
    await world.ask("watch add all")
    await world.ask("digest now over 3")
    await world.wait(5)
    await report(world, "zego", ["di"], 1, age=2)
    assert await sighted(world) == {"di": 35}
    await report(world, "zego", ["bo"], 1, age=0, sender="di")
    assert await sighted(world) == {"di": 30, "bo": 1}


async def test_a_whole_check_gets_the_chart_and_the_change(world):
    await report(world, "tencent", crowd(120), 30)
    for user in crowd(120):
        world.tencent.mark_read(user, "bo")
    await report(world, "tencent", ["real"], 25)
    await world.ask("watch add all")
    await world.ask("digest now")
    await world.wait(3600)
    await report(world, "tencent", ["real"], 5)
    await world.say("digest now", "posted")
    (posted,) = world.slack.posted("COPS")
    assert "30 unread ▲5" in posted.content
    assert any("chart" in block for block in posted.blocks)


@pytest.mark.parametrize("monitor", ["digest set hourly over 20", "alert over 20 every 1h"])
async def test_running_out_of_time_is_said_but_not_at_every_run(world, monitor):
    await report(world, "tencent", crowd(230), 30)
    for user in crowd(230):
        world.tencent.mark_read(user, "bo")
    await world.ask("watch add all")
    world.tencent.calls.clear()
    await world.ask(monitor)
    for _ in range(2):
        world.set_clock(time.time() + 3600)
        await world.slack.until(lambda: world.tencent.calls, 10)
        await world.wait(30)
        world.tencent.calls.clear()
    (posted,) = posts(world)
    assert "130 candidates were left unchecked" in posted
    assert len(await sighted(world)) == 30


async def test_an_alert_names_what_it_left_and_gets_to_it_next(world):
    await report(world, "tencent", crowd(120), 30)
    await world.ask("watch add all")
    await world.ask("alert over 20")
    for _ in range(3):
        await world.wait(301)
    first, second = posts(world)
    assert "20 candidates were left unchecked" in first
    assert "20 users went over" in second
    assert "unchecked" not in second


async def test_a_deleted_user_whom_nobody_named_is_listed_only_once(world):
    await report(world, "tencent", ["di"], 30)
    await world.ask("watch add all")
    await world.ask("digest now")
    world.tencent.remove_user("di")
    assert [len((await world.ask("digest now")).failed) for _ in range(2)] == [1, 0]


async def test_a_wrong_key_shows_though_there_is_no_candidate(world):
    await world.ask("watch add all")
    await world.ask("alert over 20")
    world.tencent.fail(code=60016, times=None)
    for _ in range(4):
        await world.wait(301)
    (posted,) = posts(world)
    assert "cannot check anyone on Tencent" in posted


async def test_replies_warn_of_a_provider_without_webhooks(sandbox):
    await sandbox.start(ZEGO_CALLBACK_SECRET="")
    commands = ("watch add all", "watch list", "digest set hourly", "alert over 5", "digest now")
    for command in commands:
        silent, missing = sorted((await sandbox.ask(command)).warnings)
        assert "No webhook has arrived from Tencent" in silent
        assert "has no webhook set up" in missing
    await report(sandbox, "tencent", ["di"], 1)
    for command in commands[:-1]:
        assert "Tencent" not in (await sandbox.say(command, "no webhook set up")).content
    await sandbox.ask("watch remove all")
    assert (await sandbox.ask("alert")).warnings == ()


@both_providers
async def test_an_alert_tells_once_of_a_day_without_webhooks_and_of_their_return(world, name):
    other = "zego" if name == "tencent" else "tencent"
    await world.ask("watch add all")
    await world.ask("alert over 20")
    for day in range(4):
        await report(world, other, ["di"], 1)
        await world.wait(DAY - 60)
        assert len(posts(world)) == min(day, 1)
    assert f"arrived from {name}" in posts(world)[0].lower()
    for each in (name, other):
        await report(world, each, ["di"], 1)
    await world.wait(301)
    assert "is back" in posts(world)[1]


@both_databases
async def test_a_quiet_digest_tells_of_a_removed_secret_once_a_day(world):
    await world.ask("watch add all")
    await world.ask("digest set hourly")
    await world.wait(3600)
    assert posts(world) == []
    await world.restart(ZEGO_CALLBACK_SECRET="", TENCENT_WEBHOOK_TOKEN="")
    for _ in range(3):
        await world.wait(3600)
    (posted,) = posts(world)
    assert posted.count("has no webhook set up") == 2
    await world.wait(DAY)
    assert len(posts(world)) == 2
