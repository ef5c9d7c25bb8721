"""Whatever keeps a job from succeeding, those who rely on it hear of it."""

import time
from contextlib import AsyncExitStack, asynccontextmanager

from sqlalchemy import text

from tests.marks import both_databases


async def run_sql(world, statement):
    async with world.bot.ctx.db.write() as db:
        await db.execute(text(statement))


async def minutes_pass(world, clock, minutes):
    """In steps, and on both clocks, since a job that has failed rests before it is tried again."""
    for _ in range(0, minutes, 4):
        world.set_clock(time.time() + 209)
        clock.advance(31)
        await world.bot.jobs.run_due()


@asynccontextmanager
async def held_by_a_replica_that_hangs(world, *names):
    async with AsyncExitStack() as stack:
        for name in names:
            await stack.enter_async_context(world.bot.ctx.db.locks.hold(name))
        yield


def notices(world, channel, containing):
    return [m for m in world.slack.posted(channel) if containing in m.content]


async def test_an_alert_that_crashes_is_told_once_and_so_is_its_recovery(world, clock):
    world.slack.add_channel("COTHER")
    for channel in ("COPS", "COTHER"):
        await world.ask("watch add tencent:ana", channel=channel)
        await world.ask("alert over 10", channel=channel)
    await world.wait(1)
    broken = "('COPS', 'tencent', 'ana', false, 'bo', 'not JSON', 'key')"
    await run_sql(world, f"INSERT INTO wait_firings VALUES {broken}")
    world.tencent.send("bo", "ana", 20)
    await minutes_pass(world, clock, 24)
    assert len(notices(world, "COPS", "has not managed a check")) == 1
    assert len(world.slack.posted("COTHER")) == 1
    assert "the alert in `COPS`" in (await world.say("status", "checks failed")).content
    assert "unreadbot_late_jobs 1.0" in (await world.get("/metrics"))[1]

    await run_sql(world, "DELETE FROM wait_firings")
    await minutes_pass(world, clock, 8)
    assert len(notices(world, "COPS", "is running again")) == 1
    assert notices(world, "COPS", "over 10")
    await world.say("status", "All 4 checks passed")


@both_databases
async def test_each_kind_of_job_that_never_runs_is_told(world):
    await world.ask("watch add tencent:ana")
    await world.ask("digest set daily 10:30 UTC over 1")
    window = await world.ask("mute zego:ana cy daily 10:30-12:00 UTC")
    await world.ask("mute zego:ana bo 5m")
    names = ("digest:COPS", f"window:{window.id}", "timers:zego")
    async with held_by_a_replica_that_hangs(world, *names):
        for _ in range(5):
            await world.wait(301)
        assert len(notices(world, "COPS", "digest has not been made")) == 1
        told = "\n".join(message.content for message in world.slack.dms("UADMIN"))
        assert told.count(f"Window {window.id} has not opened") == 1
        assert told.count("cannot be ended yet") == 1
        status = (await world.say("status", "2 of 5 checks failed")).content
        assert f"window {window.id}" in status
    await world.wait(1)
    await world.wait(31)
    assert world.zego.muted() == {("ana", "cy")}
    assert await world.rows("overdue_jobs") == []


async def test_downtime_shows_from_a_shell_and_raises_no_alarm_once_it_is_over(world, unreadbot):
    await world.ask("watch add tencent:ana")
    await world.ask("alert over 10")
    await world.wait(1)
    await world.stop()
    world.set_clock(time.time() + 7200)
    code, said = await unreadbot("ask", "status")
    assert (code, "Late, with no success" in said) == (1, True)
    await world.start()
    for _ in range(3):
        await world.wait(301)
    assert world.slack.posted("COPS") == []


async def test_turning_a_late_alert_off_is_no_recovery(world):
    await world.ask("watch add tencent:ana")
    async with held_by_a_replica_that_hangs(world, "alert:COPS"):
        await world.ask("alert over 10")
        for _ in range(3):
            await world.wait(301)
        await world.ask("alert off")
    await world.wait(301)
    [only] = world.slack.posted("COPS")
    assert "has not managed a check" in only.content


async def test_an_alert_that_runs_but_sees_nobody_fails_status(world):
    await world.ask("watch add tencent:ana")
    await world.ask("alert over 10")
    impossible = {"AllC2CUnreadMsgNum": 2**32 - 1}
    world.tencent.alter("get_c2c_unread_msg_num", lambda reply: reply | impossible, times=None)
    for _ in range(3):
        await world.wait(301)
    assert "cannot check anyone" in (await world.say("status", "1 of 5 checks failed")).content
    world.tencent.alterations.clear()
    await world.wait(301)
    await world.say("status", "All 4 checks passed")
