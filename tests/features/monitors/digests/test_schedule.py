"""One digest for each slot, whatever happens around it."""

import asyncio
import time

import pytest

from tests.marks import both_databases


@pytest.fixture
async def at(sandbox):
    async def begin(moment, schedule="daily 9am UTC"):
        sandbox.set_clock(moment)
        sandbox.tencent.send("bo", "busy", 30)
        await sandbox.start()
        await sandbox.ask("watch add tencent:busy")
        await sandbox.ask(f"digest set {schedule}")
        return sandbox

    return begin


def digests(world):
    return world.slack.posted("COPS")


async def test_the_reply_shows_three_runs_in_the_callers_zone(sandbox):
    sandbox.set_clock("2026-06-01T12:00")
    sandbox.slack.users["UADMIN"].tz = "Asia/Tokyo"
    await sandbox.start()
    reply = await sandbox.say("digest set daily 9am", "Asia/Tokyo")
    assert reply.content.count("<!date^") == 3
    assert f"<!date^{int(time.time()) // 86_400 * 86_400 + 86_400}^" in reply.content
    await sandbox.say("digest off", "is off")
    await sandbox.say("digest", "has no digest")


async def test_a_quiet_slot_is_silent_but_digest_now_answers(at):
    world = await at("2026-06-01T08:00", "daily 9am over 30")
    await world.wait(3601)
    assert digests(world) == []
    await world.say("digest now", "Nobody has over 30 unread messages")


@both_databases
async def test_a_restart_just_before_or_after_neither_loses_nor_repeats(at):
    world = await at("2026-06-01T08:59")
    await world.restart()
    await world.wait(61)
    await world.restart()
    await world.wait(60)
    (digest,) = digests(world)
    assert "Late" not in digest.content


@pytest.mark.parametrize("back_at", ["2026-06-01T09:02", "2026-06-04T12:00"])
async def test_downtime_gives_one_late_digest(at, back_at):
    world = await at("2026-06-01T08:58")
    await world.stop()
    world.set_clock(back_at)
    await world.start()
    await world.wait(60)
    (digest,) = digests(world)
    assert "Late" in digest.content


async def test_a_stalled_loop_still_sends_it_once(at, clock):
    world = await at("2026-06-01T08:59")
    world.set_clock("2026-06-01T08:59:59")
    clock.advance(3)
    await world.slack.until(lambda: digests(world), 20)
    await world.wait(5)
    assert len(digests(world)) == 1


@pytest.mark.parametrize(("night", "cron"), [("11-01", "30 1 * * *"), ("03-08", "30 2 * * *")])
async def test_daylight_saving_gives_one_digest(at, night, cron):
    world = await at(f"2026-{night}T04:00", f'"{cron}" America/New_York')
    for _ in range(20):
        await world.wait(900)
    assert len(digests(world)) == 1


async def test_a_run_that_outlasts_its_interval_does_not_stack(at):
    world = await at("2026-06-01T08:00:01", "every 5m")
    world.tencent.calls.clear()
    world.tencent.fail(delay=2.5)
    world.set_clock("2026-06-01T08:05:01")
    await world.slack.until(lambda: world.tencent.calls)
    await world.wait(1800)
    assert len(digests(world)) == 1


@both_databases
async def test_overlapping_instances_send_one(at):
    world = await at("2026-06-01T08:59")
    async with world.another_bot() as other:
        await asyncio.gather(world.wait(61), other.jobs.run_due())
        await asyncio.gather(world.wait(5), other.jobs.run_due())
    assert len(digests(world)) == 1


@both_databases
@pytest.mark.parametrize("stored", [True, False])
async def test_a_lost_reply_from_slack_gives_exactly_one(at, stored):
    world = await at("2026-06-01T08:59")
    world.slack.fail("chat.postMessage", drop=True, after=stored)
    await world.wait(61)
    await world.wait(5)
    (digest,) = digests(world)
    assert "repeat" not in digest.content


async def test_without_history_it_is_sent_again_and_marked(at):
    world = await at("2026-06-01T08:59")
    world.slack.fail("chat.postMessage", drop=True, after=True)
    world.slack.fail("conversations.history", code="missing_scope")
    await world.wait(61)
    await world.wait(5)
    assert ["may be a repeat" in digest.content for digest in digests(world)] == [False, True]


async def test_retry_after_is_honoured(at):
    world = await at("2026-06-01T08:59")
    world.slack.fail("chat.postMessage", code="ratelimited", retry_after=300)
    await world.wait(61)
    await world.wait(200)
    assert digests(world) == []
    await world.wait(101)
    assert len(digests(world)) == 1


@pytest.mark.parametrize(
    ("change", "says"),
    [
        ({"member": False}, "/invite"),
        ({"archived": True}, "archived"),
        ({"ext_shared": True}, "another organisation"),
    ],
)
async def test_the_author_is_told_once_that_it_cannot_be_posted(at, change, says):
    world = await at("2026-06-01T08:30", "hourly")
    vars(world.slack.channels["COPS"]).update(change)
    for _ in range(3):
        await world.wait(3600)
    (told,) = world.slack.dms("UADMIN")
    assert says in told.content
    assert digests(world) == []
    await world.say("digest set hourly", says)


async def test_a_slack_outage_ends_in_one_late_digest(at):
    world = await at("2026-06-01T08:50", "every 15m")
    world.slack.fail("chat.postMessage", status=503, times=None)
    for _ in range(4):
        await world.wait(900)
    world.slack.faults.clear()
    await world.wait(61)
    (digest,) = digests(world)
    assert "Late" in digest.content


async def slots(world, count):
    """Digests two seconds apart, and then no more."""
    for _ in range(count):
        await world.wait(2)
    await world.ask("digest set every 300d")
    return [row.key for row in await world.rows("outbox") if row.key.startswith("digest:")]


def keys(world):
    return [digest.metadata["event_payload"]["key"] for digest in digests(world)]


@both_databases
@pytest.mark.parametrize(
    "outage",
    [
        {"status": 503, "times": None},
        {"endpoint": "chat.postMessage", "drop": True, "times": None},
        {"endpoint": "chat.postMessage", "code": "ratelimited", "retry_after": 60},
        {"endpoint": "conversations.info", "code": "org_login_required", "times": None},
    ],
    ids=["down", "silent", "limited", "migrating"],
)
async def test_a_frequent_schedule_ends_an_outage_with_its_newest_digest(at, outage):
    world = await at("2026-06-01T08:00", "every 2s")
    world.slack.fail(**outage)
    world.slack.fail("users.conversations", code="org_login_required", times=None)
    *older, newest = await slots(world, 12)
    world.slack.faults.clear()
    await world.wait(61)
    assert keys(world) == [newest]
    assert len(older) >= 11
    assert [row.key for row in await world.rows("outbox") if row.error == "superseded"] == older


async def test_a_digest_that_did_arrive_is_not_called_superseded(at):
    world = await at("2026-06-01T08:00", "every 2s")
    world.slack.fail("chat.postMessage", drop=True, after=True)
    world.slack.fail("conversations.history", status=503, times=None)
    first, *between, newest = await slots(world, 5)
    world.slack.faults.clear()
    await world.wait(61)
    assert keys(world) == [first, newest]
    assert [row.key for row in await world.rows("outbox") if row.error] == between


async def test_digests_that_wait_behind_another_post_give_way_but_it_does_not(at):
    world = await at("2026-06-01T08:00", "every 300d")
    world.slack.fail("chat.postMessage", code="accesslimited", times=None)
    await world.say("digest now", "keep trying")
    await world.ask("digest set every 2s")
    asked_for, *_, newest = await slots(world, 5)
    world.slack.faults.clear()
    await world.wait(61)
    assert keys(world) == [asked_for, newest]


async def test_with_slack_healthy_every_digest_is_posted(at):
    world = await at("2026-06-01T08:00", "every 2s")
    made = await slots(world, 15)
    await world.wait(1)
    assert keys(world) == made


@pytest.mark.parametrize(
    ("earlier", "change", "schedule"),
    [
        ("mon,thu 9am", "10am", "mon,thu 10:00"),
        ("weekdays 9am", "daily 10am", "daily 10:00"),
        ("every 2h", "10am", "daily 10:00"),
    ],
)
async def test_a_time_alone_keeps_the_days(world, earlier, change, schedule):
    await world.ask(f"digest set {earlier} UTC+8 over 30")
    reply = await world.say(f"digest set {change}")
    assert f"`{schedule}` UTC+8, for users with over 30 unread messages" in reply.content
    assert "Etc/GMT" not in reply.content
