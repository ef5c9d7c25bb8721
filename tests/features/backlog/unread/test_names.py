"""Names and marks beside the counts, and IDs of unusual shapes."""

import csv
import io

import pytest

from bot.commands.offers import offer
from bot.commands.parser import parse
from bot.core.commands import Unread
from bot.core.errors import UsageError
from bot.core.ids import Conv, User
from bot.sandbox.faults import Fault
from tests.marks import both_providers

NAMES = {"tencent": "portrait_get", "zego": "QueryUserInfos"}
COUNTS = {"tencent": "get_c2c_unread_msg_num", "zego": "QueryPeerMsg"}


async def rows(world, text):
    return {str(row.conv): row for row in (await world.ask(text)).backlog.rows}


@both_providers
@pytest.mark.parametrize("convs", ["", "bo,group:ops"])
async def test_peers_and_groups_have_names(world, name, convs):
    world.provider(name).add_user("bo", name="Bo Chen")
    reply = await world.say(f"unread {name}:ana {convs}", "Bo Chen `bo`")
    assert "Ops room `group:ops`" in reply.content


@both_providers
async def test_names_are_asked_for_before_the_counts_come(world, name):
    chat = world.provider(name)
    chat.faults.add(Fault(COUNTS[name], times=None, delay=60))
    await world.slack.command(f"/unread {name}:ana")
    await world.slack.until(
        lambda: any("'bo'" in str(c.params) for c in chat.calls_to(NAMES[name]))
    )


@both_providers
async def test_a_failure_to_get_names_fails_nothing(world, name):
    world.provider(name).faults.add(Fault(NAMES[name], times=None, code=40004))
    world.zego.faults.add(Fault("QueryGroupsInfoOfUser", times=None, code=2))
    report = await world.ask(f"unread {name}:ana")
    assert report.ok
    assert [row.count.value for row in report.backlog.rows] == [5, 3, 2]


async def test_a_deleted_peer_hides_no_other_name(world):
    world.tencent.quirks.portrait_fails_whole = True
    world.tencent.add_user("bo", name="Bo Chen")
    world.tencent.remove_user("cy")
    assert (await rows(world, "unread tencent:ana"))["bo"].name == "Bo Chen"


@both_providers
async def test_a_digest_and_its_file_have_names(world, name):
    chat = world.provider(name)
    chat.add_user("bo", name="=Bo")
    for n in range(11):
        chat.add_user(f"u{n}", name=f"Agent {n}")
        chat.send("bo", f"u{n}", 40 - n)
    await world.ask("watch add " + ",".join(f"{name}:u{n}" for n in range(11)))
    await world.say("digest now", "posted")
    assert "most from =Bo `bo` 40" in world.slack.posted("COPS")[0].content
    first, *_, last = csv.reader(
        io.StringIO(world.slack.uploads[0].data.decode("utf-8-sig")).readlines()[1:]
    )
    assert (first[8:], last[8:]) == (["Agent 0", "bo", "'=Bo"], ["Agent 10", "", ""])


async def test_muted_rows_are_marked(world):
    world.zego.latency = world.tencent.latency = 0.1
    await world.ask("mute zego:ana bo")
    assert [conv for conv, row in (await rows(world, "unread zego:ana")).items() if row.muted] == [
        "bo"
    ]
    world.tencent.set_muted("ana", "ops", group=True)
    await world.say("unread tencent:ana", "`group:ops`  🔕 muted")


async def test_a_mute_that_the_user_lifted_is_not_marked(world):
    await world.ask("mute tencent:ana group:ops")
    world.tencent.set_muted("ana", "ops", False, group=True)
    assert (await rows(world, "unread tencent:ana"))["group:ops"].muted is False


async def test_a_zego_group_that_the_user_left_is_not_counted(world):
    world.zego.leave_group("ops", "ana")
    assert list(await rows(world, "unread zego:ana")) == ["bo", "cy"]
    (row,) = (await rows(world, "unread zego:ana group:ops")).values()
    assert (row.count, row.problem) == (None, "The user is not a member of this group.")


async def test_a_zego_id_may_have_64_bytes_where_the_app_allows(world):
    long = "a" * 64
    change = await world.ask(f"watch add zego:bo,zego:{long}")
    assert (change.added, change.unknown) == (1, (User("zego", long),))
    world.zego.quirks.max_user_id_bytes = 64
    world.zego.send(long, "ana", 4)
    assert (await rows(world, f"unread zego:ana {long}"))[long].count.value == 4
    assert (await world.ask(f"unread zego:{long}")).ok
    for text, most in ((f"zego:{long}a", 64), (f"tencent:{long}", 32)):
        with pytest.raises(UsageError, match=f"{most} bytes"):
            await world.ask(f"unread {text}")


async def test_a_user_whose_id_looks_like_a_groups(world):
    world.zego.send("#7", "ana", 4)
    world.zego.send("user:5", "ana", 6)
    assert (await rows(world, "unread zego:ana user:#7"))["#7"].count.value == 4
    assert (await rows(world, "unread zego:ana user:5"))["user:5"].count.value == 6
    await world.say(
        "unread zego:ana #7", "*4 unanswered (estimate)* for Ana Silva `zego:ana` from `#7`"
    )
    await world.say("show unread for zego:user:#7", "`zego:#7`")
    command = Unread(User("zego", "#7"), (Conv("#a b"),))
    assert parse(offer(command, "UTC").line, world.bot.ctx.naming).command == command


async def test_bars_share_one_scale(world):
    world.tencent.send("bo", "ops", 47, group=True)
    reply = await world.say("unread tencent:ana", "`██████████`  *≈50*")
    assert "`█░░░░░░░░░`  *5*" in reply.content


async def test_the_charts_labels_show_uneven_gaps(world):
    await world.ask("watch add tencent:ana")
    for hours in (1, 72):
        await world.ask("digest now over 1")
        await world.wait(hours * 3600)
    await world.say("digest now over 1", "posted")
    (chart,) = [b["chart"] for b in world.slack.posted("COPS")[0].blocks if "chart" in b]
    assert [label[12:] for label in chart["axis_config"]["categories"]] == ["", " +1h", " +3d"]
