"""Timers in crowds, through refusals, and after a lost lock."""

import asyncio
import os
import time
from datetime import timedelta

import pytest
from sqlalchemy import text

from bot.app import open_context
from bot.commands import dispatch
from bot.commands.parser import parse
from bot.core import clock
from bot.core.changes import Action, State
from bot.core.commands import Caller
from bot.core.errors import Interrupted
from bot.core.ids import Conv, Target, User
from bot.features.changes import queries as change_queries
from bot.features.changes import runner
from bot.features.changes.mutes import queries as mute_queries
from bot.features.changes.mutes.values import Cover
from bot.features.changes.values import Item, Plan
from bot.settings import Settings
from bot.store import audit
from tests.marks import both_databases, both_providers, on_postgres

HOUR = 3600
WRITE = {"tencent": "modify_group_member_info", "zego": "SilenceConvNotification"}


async def separate_timers(world, name, count, actor="UADMIN"):
    """Each is a change of its own, and ends in an hour."""
    members = [f"{actor}{n}" for n in range(count)]
    world.provider(name).add_group(actor, members)
    ends_at = clock.now() + timedelta(hours=1)
    async with world.bot.ctx.db.write() as db:
        for member in members:
            world.provider(name).set_muted(member, actor, group=True)
            target = Target(User(name, member), Conv(actor, True))
            plan = Plan(Action.MUTE, (Item(target, state=State.DONE),), timedelta(hours=1))
            change_id = await change_queries.begin(db, Caller(actor), plan, "mute")
            await audit.amend(db, change_id, resume_at=None)
            await mute_queries.replace_covers(db, {}, {target: (Cover(change_id, ends_at),)})


@both_databases
async def test_a_crowd_of_timers_gives_each_author_and_the_audit_channel_one_message(sandbox):
    await sandbox.start(BOT_AUDIT_CHANNEL="COPS", BOT_RATE_SHARE="0.8")
    await separate_timers(sandbox, "tencent", 600)
    await separate_timers(sandbox, "zego", 1, actor="UMEMBER")
    await sandbox.wait(HOUR + 1)
    await sandbox.wait(1)
    assert sandbox.tencent.muted() == sandbox.zego.muted() == set()
    assert len(sandbox.tencent.calls_to(WRITE["tencent"])) - sandbox.tencent.throttled <= 600
    (summary,), (single,) = sandbox.slack.dms("UADMIN"), sandbox.slack.dms("UMEMBER")
    assert "600 timed mutes ended" in summary.content
    assert "Timed mute ended on" in single.content
    (announced,) = sandbox.slack.posted("COPS")
    assert "601 timed mutes ended" in announced.content
    ends = [row for row in await sandbox.rows("audit") if row.action == "end"]
    assert len({row.parent_id for row in ends}) == len(ends) == 601
    assert {row.outcome for row in ends} == {"1 done"}


async def test_the_locks_held_stay_few_however_many_timers_are_due(world, tmp_path):
    await separate_timers(world, "tencent", 600)
    world.tencent.latency = 0.05
    ending, most = asyncio.create_task(world.wait(HOUR + 1)), 0
    while not ending.done():
        most = max(most, len(os.listdir(tmp_path / "bot.db-locks")))  # noqa: PTH208
        await asyncio.sleep(0.02)
    await ending
    assert 0 < most < 150


@pytest.mark.parametrize("crowd", ["one large mute", "many small ones"])
async def test_a_short_mute_ends_ahead_of_a_backlog(world, crowd):
    if crowd == "one large mute":
        members = [f"u{n}" for n in range(60)]
        world.zego.add_group("big", members)
        await world.ask(f"mute {','.join(f'zego:{m}' for m in members)} group:big 1h --yes")
    else:
        await separate_timers(world, "zego", 120)
    await world.ask("mute zego:ana bo 2h")
    before = len(world.zego.muted())
    world.set_clock(time.time() + HOUR + 60)
    await world.slack.until(lambda: len(world.zego.muted()) < before, 20)
    world.set_clock(time.time() + HOUR)
    await world.slack.until(lambda: not world.zego.is_muted("ana", "bo"), 30)
    assert len(world.zego.muted()) > 5


async def test_a_provider_that_hangs_holds_up_no_other(world):
    await separate_timers(world, "zego", 30)
    await world.ask("mute tencent:ana group:ops 1h")
    world.zego.fail(delay=60, drop=True, times=None)
    world.set_clock(time.time() + HOUR + 1)
    await world.slack.until(lambda: not world.tencent.muted(), 20)
    assert len(world.zego.muted()) == 30


async def test_an_outage_gives_one_warning_for_many_timers_and_one_summary(world):
    await separate_timers(world, "tencent", 40)
    world.tencent.fail(code=60020, times=None)
    for seconds in (HOUR + 1, 400, 400):
        await world.wait(seconds)
    (warning,) = world.slack.dms("UADMIN")
    assert "Also overdue: 39 other timed mutes" in warning.content
    world.tencent.faults.clear()
    await world.wait(60)
    assert ["40 timed mutes ended" in m.content for m in world.slack.dms("UADMIN")] == [False, True]


async def test_a_summary_names_those_that_could_not_be_lifted(world):
    await separate_timers(world, "tencent", 8)
    for n in range(8):
        world.tencent.leave_group("UADMIN", f"UADMIN{n}")
    await world.wait(HOUR + 1)
    await world.wait(120)
    (summary,) = world.slack.dms("UADMIN")
    assert "8 may still be muted" in summary.content
    assert "`tencent:UADMIN" in summary.content


@pytest.mark.parametrize(("code", "times"), [(660200001, 1), (660200001, 5), (660600024, 1)])
async def test_a_doubtful_not_found_does_not_abandon_an_end(world, code, times):
    await world.ask("mute zego:ana group:ops 1h")
    world.zego.fail(code=code, times=times)
    for _ in range(times + 1):
        await world.wait(HOUR + 1)
    assert world.zego.muted() == set()
    assert "Timed mute ended" in world.slack.dms("UADMIN")[-1].content


async def test_the_timer_of_a_provider_that_was_removed_is_reported_and_kept(world):
    await world.ask("mute zego:ana bo 1h")
    await world.restart(ZEGO_APP_ID="", ZEGO_SERVER_SECRET="")
    await world.wait(HOUR + 1)
    await world.wait(400)
    assert "no longer set up" in world.slack.dms("UADMIN")[0].content
    await world.restart(**world.zego.env())
    await world.wait(60)
    assert world.zego.muted() == set()


async def run(ctx, line):
    request = parse(line, ctx.naming)
    return await dispatch.execute(ctx, request.command, Caller("UADMIN"))


async def lose_the_lock_during(ctx, provider, name, line):
    """Returns once another holder has finished the change, as a second replica would."""
    provider.calls.clear()
    provider.fail(WRITE[name], delay=60, drop=True)
    asking = asyncio.create_task(run(ctx, line))
    while not provider.calls_to(WRITE[name]):
        await asyncio.sleep(0.01)
    holders = (
        "SELECT pg_terminate_backend(pid) FROM pg_locks WHERE locktype = 'advisory' AND database ="
        " (SELECT oid FROM pg_database WHERE datname = current_database())"
    )
    async with ctx.db.read() as db:
        await db.execute(text(holders))
    with pytest.raises(Interrupted):
        await asking
    async with ctx.db.read() as db:
        for change_id in await change_queries.unfinished(db, automatic_too=False):
            await runner.resume(ctx, change_id)


@on_postgres
@both_providers
@pytest.mark.parametrize(
    ("stray", "since", "stays_muted"),
    [("mute", "unmute", False), ("unmute", "mute", True), ("mute", None, True)],
)
async def test_a_write_that_lands_after_its_lock_was_lost_is_put_right(
    sandbox, name, stray, since, stays_muted
):
    provider, where = sandbox.provider(name), f"{name}:ana group:ops"
    async with open_context(Settings.read(sandbox.env())) as ctx:
        if stray == "unmute":
            await run(ctx, f"mute {where}")
        await lose_the_lock_during(ctx, provider, name, f"{stray} {where}")
        if since:
            await run(ctx, f"{since} {where}")
    provider.set_muted("ana", "ops", stray == "mute", group=True)  # it lands at last

    await sandbox.start()
    await sandbox.wait(10)
    assert provider.is_muted("ana", "ops", group=True) == stays_muted
    assert bool(await sandbox.rows("holds")) == stays_muted
    (repair,) = [row for row in await sandbox.rows("audit") if row.action == "repair"]
    assert repair.outcome == ("1 done" if since else "1 already so")


@on_postgres
async def test_a_repair_whose_reply_was_lost_still_owns_up_to_its_write(sandbox):
    async with open_context(Settings.read(sandbox.env())) as ctx:
        await lose_the_lock_during(ctx, sandbox.zego, "zego", "mute zego:ana group:ops")
        await run(ctx, "unmute zego:ana group:ops")
    sandbox.zego.set_muted("ana", "ops", True, group=True)
    await sandbox.start()
    sandbox.zego.fail("SilenceConvNotification", drop=True, after=True)
    await sandbox.wait(10)
    assert sandbox.zego.muted() == set()
    (repair,) = [row for row in await sandbox.rows("audit") if row.action == "repair"]
    assert repair.outcome == "1 done"
