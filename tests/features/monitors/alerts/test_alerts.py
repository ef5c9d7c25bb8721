import pytest

from bot.store import pruning
from tests.marks import both_databases


@pytest.fixture
async def alerting(world):
    await world.ask("watch add tencent:bo,tencent:cy")
    await world.ask("alert over 10 every 5m")
    await world.wait(1)

    async def then(**counts):
        for user, count in counts.items():
            world.tencent.mark_read(user, "ana")
            world.tencent.send("ana", user, count)
        await world.wait(301)
        return world.slack.posted("COPS")

    return then


@both_databases
async def test_it_fires_once_and_clears_in_its_thread_at_eighty_percent(world, alerting):
    assert await alerting(bo=10) == []
    (fired,) = await alerting(bo=11, cy=30)
    assert "2 users went over 10" in fired.content
    await world.restart()
    assert len(await alerting(bo=9)) == len(await alerting(bo=12)) == 1
    _, cleared = await alerting(bo=8)
    assert cleared.thread_ts == fired.ts
    assert "1 user recovered" in cleared.content
    assert "1 user went over" in (await alerting(bo=11))[-1].content


async def test_a_failed_check_is_no_recovery(world, alerting):
    await alerting(bo=11)
    world.tencent.fail(code=60016, times=None)
    assert len(await alerting(bo=0)) == 1
    await world.say("alert", "1 user not recovered yet")


async def test_nobody_is_said_to_be_over_once_nobody_is_watched(world, alerting):
    await alerting(bo=11)
    await world.ask("watch clear --yes")
    assert "not recovered" not in (await world.say("alert", "watches nobody")).content


async def test_acknowledge_is_noted_once_in_the_thread(world, alerting):
    (fired,) = await alerting(bo=11)
    await world.click(fired, "Acknowledge", "Only operators", user="UMEMBER")
    await world.click(fired, "Acknowledge", "Acknowledged")
    await world.click(fired, "Acknowledge", "already")
    _, noted = await alerting()
    assert noted.thread_ts == fired.ts
    assert "admin acknowledged" in noted.content


async def test_snooze_holds_back_new_alerts_without_losing_them(world, alerting):
    (fired,) = await alerting(bo=11)
    await world.click(fired, "Snooze for 1 hour", "Snoozed")
    assert "snoozed" in (await alerting(cy=50))[-1].content
    await world.wait(3600)
    assert "`tencent:cy`" in world.slack.posted("COPS")[-1].content


async def test_off(world, alerting):
    await world.say("alert off", "is off")
    assert await alerting(bo=99) == []


@both_databases
async def test_an_alert_is_raised_only_once_it_is_delivered(world, alerting):
    world.slack.channels["COPS"].member = False
    for _ in range(2):
        assert await alerting(bo=11, cy=11) == []
    assert (await world.ask("alert")).firing == 0
    world.slack.channels["COPS"].member = True
    (fired,) = await alerting(cy=0)
    assert "1 user went over" in fired.content
    assert "`tencent:bo`" in fired.content
    assert len(await alerting()) == 1
    assert len(world.slack.dms("UADMIN")) == 1


@pytest.mark.parametrize("delivered", [True, False])
async def test_a_recovery_waits_for_its_alert(world, alerting, delivered):
    world.slack.fail("chat.postMessage", status=503, times=None)
    await alerting(bo=11)
    await alerting(bo=0)
    world.slack.faults.clear()
    if not delivered:
        world.slack.fail("chat.postMessage", code="not_in_channel")
    await alerting()
    posted = await alerting()
    assert ["recovered" in post.content for post in posted] == [False, True] * delivered
    assert all(post.thread_ts == posted[0].ts for post in posted[1:])


async def checks(alerting, number):
    for _ in range(number):
        posted = await alerting()
    return [post.content for post in posted]


@both_databases
async def test_three_failed_checks_in_a_row_are_told_once_and_so_is_their_end(world, alerting):
    await world.ask("watch add zego:ana")
    for _ in range(2):
        world.tencent.fail(code=60016, times=None)
        assert await checks(alerting, 2) == []
        world.tencent.faults.clear()
        assert await checks(alerting, 1) == []
    world.tencent.fail(code=60016, times=None)
    await checks(alerting, 2)
    await world.restart()
    (told,) = await checks(alerting, 1)
    assert "2 users on Tencent" in told
    assert "60016" in told
    await world.ask("alert over 11")
    assert await checks(alerting, 4) == [told]
    await world.say("alert", "could not cover everyone on Tencent")
    world.tencent.faults.clear()
    _, ended = await checks(alerting, 3)
    assert "working again on Tencent" in ended


@pytest.mark.parametrize("still_failing", [True, False])
async def test_a_failure_notice_counts_only_once_it_is_delivered(world, alerting, still_failing):
    world.slack.channels["COPS"].member = False
    world.tencent.fail(code=60016, times=None)
    await checks(alerting, 4)
    world.slack.channels["COPS"].member = True
    if not still_failing:
        world.tencent.faults.clear()
    assert ["60016" in post for post in await checks(alerting, 3)] == [True] * still_failing


async def test_some_users_failing_is_told_and_masks_no_outage(world, alerting):
    await world.ask("watch add zego:ana")
    world.zego.add_user("quiet")
    await world.ask("watch add zego:quiet")
    world.zego.send("bo", "ana")
    world.zego.fail("QueryPeerMsg", code=12345, times=None)
    (some,) = await checks(alerting, 4)
    assert "1 user on ZEGO" in some
    world.zego.fail(code=100000017, times=None)
    _, everyone = await checks(alerting, 4)
    assert "2 users on ZEGO" in everyone
    world.zego.faults.clear()
    world.zego.fail("QueryPeerMsg", code=12345, times=None)
    assert "still cannot check 1 user" in (await checks(alerting, 2))[2]
    world.zego.faults.clear()
    assert len(await checks(alerting, 2)) == 4


async def test_a_deleted_user_is_told_once_and_is_no_outage(world, alerting):
    await alerting(cy=11)
    world.tencent.remove_user("cy")
    _, told = await checks(alerting, 5)
    assert "`tencent:cy`: the provider has no such user" in told
    assert (await world.ask("alert")).firing == 0
    world.tencent.fail(code=60016, times=None)
    await checks(alerting, 1)
    world.tencent.faults.clear()
    assert len(await checks(alerting, 4)) == 2


async def test_a_removed_provider_is_told_and_its_users_can_be_unwatched(world, alerting):
    await world.ask("watch add zego:ana")
    await world.restart(**dict.fromkeys(world.zego.env(), ""))
    (told,) = await checks(alerting, 4)
    assert "zego is no longer set up" in told
    await world.say("watch add zego:bo", "zego is not set up")
    await world.say("watch remove zego:ana", "1 removed")
    _, ended = await checks(alerting, 2)
    assert "nobody left to check on zego" in ended


async def test_a_notice_is_not_pruned_while_its_cause_lasts(world, alerting):
    world.tencent.fail(code=60016, times=None)
    await checks(alerting, 3)
    await world.wait(31 * 86_400)
    await pruning.prune(world.bot.ctx.db)
    assert len(await checks(alerting, 2)) == 1


@pytest.mark.parametrize("command", ["alert over 99 every", "digest set every"])
async def test_more_often_than_once_a_minute_is_warned_of(world, command):
    warning = "more often than once a minute"
    assert warning in (await world.say(f"{command} 59s", "59s")).content
    assert warning not in (await world.say(f"{command} 60s", "1m")).content
