"""What a digest says."""

import asyncio
import csv
import io
import time

import pytest

from bot.core.backlog import Measure
from bot.core.errors import UsageError
from bot.core.ids import User
from bot.features.watchlists import queries as watchlist_queries
from bot.store import pruning
from tests.marks import both_databases


def crowd(provider, size, prefix):
    for n in range(size):
        provider.send("bo", f"u{n}", 21 + n % 70)
    return ",".join(f"{prefix}:u{n}" for n in range(size))


@both_databases
async def test_ranking_change_newcomers_and_recoveries(world):
    world.tencent.send("bo", "cy", 30)
    world.tencent.send("cy", "bo", 20)
    world.zego.send("bo", "ana", 40)
    await world.ask("watch add tencent:ana,tencent:bo,tencent:cy,zego:ana")
    first = await world.ask("digest now")
    assert [(str(row.user), row.count.value) for row in first.over] == [
        ("zego:ana", 47),
        ("tencent:cy", 30),
    ]
    assert first.run.totals == {Measure.UNREAD: 30, Measure.UNANSWERED: 47}

    await world.wait(3600)
    world.tencent.mark_read("cy", "bo")
    world.tencent.send("bo", "ana", 50)
    await world.say("digest now", "posted")
    (posted,) = world.slack.posted("COPS")
    for part in (
        "*2 users with over 20 unread messages*\n2 users (no change)",
        "57 unread ▲27",
        "47 unanswered (estimate) (no change)",
        "*57 unread* ▲50  Ana Silva `tencent:ana`  🆕 new",
        "`▁█` · online · most from `bo` 55, `cy` 2",
        "Recovered: `tencent:cy`",
        "Checked 4 of 4 users",
    ):
        assert part in posted.content
    (chart,) = [block["chart"] for block in posted.blocks if "chart" in block]
    assert [[point["value"] for point in s["data"]] for s in chart["series"]] == [
        [30, 57],
        [47, 47],
    ]
    await world.click(posted, "View unread", "57 unread", user="UMEMBER")


async def test_a_refused_chart_loses_nothing_else(world):
    world.slack.quirks.refuse_charts = True
    await world.ask("watch add tencent:ana")
    await world.ask("digest now over 1")
    await world.wait(3600)
    await world.say("digest now over 1", "posted")
    (posted,) = world.slack.posted("COPS")
    assert world.slack.rejections
    assert posted.buttons == ["View unread"]


async def test_a_long_digest_has_the_whole_list_in_its_thread(world):
    world.tencent.send("bo", "=cmd", 99)
    await world.ask(f"watch add tencent:=cmd,{crowd(world.tencent, 59, 'tencent')}")
    await world.say("digest now", "posted")
    posted, (file,) = world.slack.posted("COPS")[0], world.slack.uploads
    assert "and 50 more" in posted.content
    assert file.thread_ts == posted.ts
    rows = list(csv.DictReader(io.StringIO(file.data.decode("utf-8-sig"))))
    assert (len(rows), rows[0]["user_id"], rows[0]["count"]) == (60, "'=cmd", "99")


async def test_an_outage_is_never_all_clear_and_never_a_recovery(world):
    await world.ask("watch add tencent:ana,zego:bo")
    await world.ask("digest set hourly over 5")
    await world.ask("digest now")
    world.tencent.fail(code=60016, times=None)
    await world.wait(3600)
    (posted,) = world.slack.posted("COPS")
    assert "Could not check 1 user" in posted.content
    assert "`tencent:ana`" in posted.content
    assert "Recovered" not in posted.content


async def test_a_provider_that_is_down_is_not_asked_about_everyone(world):
    async with world.bot.ctx.db.write() as db:
        await watchlist_queries.add(db, "COPS", [User("tencent", f"u{n}") for n in range(2000)])
    world.tencent.fail(code=60016, times=None)
    assert len((await world.ask("digest now")).failed) == 2000
    assert len(world.tencent.calls) < 300


async def test_a_long_sweep_shows_progress(sandbox):
    await sandbox.start(BOT_RATE_SHARE="0.05")
    await sandbox.ask(f"watch add {crowd(sandbox.tencent, 30, 'tencent')}")
    exchange = await sandbox.slack.command("/chatops digest now over 500")
    await exchange.reply("posted", 30)
    assert "of 30 so far" in exchange.messages[0].content


async def test_channels_that_are_due_together_share_a_sweep(world):
    world.slack.add_channel("CTWO")
    for channel in ("COPS", "CTWO"):
        await world.ask("watch add tencent:ana,tencent:bo", channel=channel)
        await world.ask("digest set daily 9am over 1", channel=channel)
    await world.wait(86_400)
    assert len(world.slack.posted("COPS")) == len(world.slack.posted("CTWO")) == 1
    calls = world.tencent.calls_to("get_c2c_unread_msg_num")
    assert sum("Peer_Account" not in call.params for call in calls) == 2


@both_databases
async def test_zego_conversations_are_read_again_only_if_moved_marked_or_a_day_old(world):
    async def total_and_reads():
        world.zego.calls.clear()
        await world.ask("digest now over 999")  # with no row, it has no wait to confirm
        reads = len(world.zego.calls_to("QueryPeerMsg"))
        return (await world.ask("digest now over 0")).over[0].count.value, reads

    await world.ask("watch add zego:ana")
    assert await total_and_reads() == (7, 2)
    assert await total_and_reads() == (7, 0)
    world.zego.send("bo", "ana", at=time.time())
    assert await total_and_reads() == (8, 1)
    await world.ask("read zego:ana cy --yes")
    assert await total_and_reads() == (6, 1)
    await world.wait(86_401)
    assert await total_and_reads() == (6, 2)


@both_databases
async def test_history_is_pruned_but_changes_are_kept(world):
    await world.ask("watch add zego:ana")
    await world.ask("mute zego:ana bo")
    await world.ask("read zego:ana cy")
    for _ in range(20):
        await world.ask("digest now over 0")
    assert len(await world.rows("digest_runs")) == 14
    await world.wait(401 * 86_400)
    await asyncio.sleep(1.2)  # the scheduler wakes, and must not count the seconds that it missed
    await pruning.prune(world.bot.ctx.db)
    for table in ("digest_runs", "trends", "readings", "confirmations"):
        assert await world.rows(table) == []
    assert [entry.action for entry in await world.rows("audit")] == ["watch add", "mute"]
    assert len(await world.rows("audit_items")) == 2


@both_databases
async def test_watch_lists_report_and_page(world):
    users = crowd(world.zego, 60, "zego")
    await world.say("watch add zego:u1,zego:nobody", "1 added, 1 unknown to the provider")
    await world.say(f"watch add {users}", "59 added, 1 already there")
    await world.say("watch remove zego:u1,zego:ana", "1 removed, 1 not on the list")
    await world.click(await world.say("watch list", "1 to 50 of 59"), "Next page", "51 to 59")
    assert (await world.ask("watch list", channel="COTHER")).size == 0


async def test_users_are_still_added_while_the_provider_is_down(world):
    world.zego.fail(code=100000017, times=None)
    await world.say("watch add zego:ana", "1 ID went in unchecked")


async def test_a_full_watch_list_takes_nothing(world):
    async with world.bot.ctx.db.write() as db:
        await watchlist_queries.add(db, "COPS", [User("zego", str(n)) for n in range(99_999)])
    with pytest.raises(UsageError, match="at most 100,000"):
        await world.ask("watch add zego:ana,zego:bo")
    assert (await world.ask("watch list")).size == 99_999


async def test_busy_groups_do_not_hide_a_zego_backlog(world):
    for n in range(20):
        world.zego.add_group(f"g{n}", ["ana", "bo"])
        world.zego.send("bo", f"g{n}", group=True)
    await world.ask("watch add zego:ana")
    assert (await world.ask("digest now over 3")).over[0].count.value == 7


async def test_unreadable_zego_history_is_a_failure_not_a_zero(world):
    world.zego.fail("QueryPeerMsg", code=12345)
    await world.ask("watch add zego:ana")
    assert len((await world.ask("digest now")).failed) == 1


async def test_a_deleted_user_is_listed_but_spoils_no_comparison(world):
    await world.ask("watch add tencent:ana,tencent:cy")
    world.tencent.remove_user("cy")
    await world.ask("digest now over 1")
    await world.say("digest now over 1", "; could not check 1 user")
    assert "7 unread (no change)" in world.slack.posted("COPS")[-1].content


async def test_a_one_off_threshold_leaves_the_channels_baseline(world):
    await world.ask("watch add tencent:ana")
    await world.ask("digest set hourly")
    await world.ask("digest now")
    world.tencent.send("bo", "ana", 50)
    await world.ask("digest now over 1000")
    (row,) = (await world.ask("digest now")).over
    assert (row.is_new, row.change) == (True, 50)
