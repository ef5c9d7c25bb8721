"""Every list ends, and is whole only if the provider's own count says so."""

import itertools
import time

import pytest

from bot.core.changes import State
from bot.core.errors import ProviderError
from bot.core.ids import Conv
from bot.providers.base import Memory
from tests.marks import both_providers

HOUR = 3600
MEMBERS = {"tencent": "get_group_member_info", "zego": "QueryGroupMemberList"}
# Each has three pages.
ROSTERS = pytest.mark.parametrize(
    ("name", "size", "kind"),
    [("tencent", 500, {}), ("tencent", 250, {"type": "Community"}), ("zego", 2500, {})],
)
CONVERSATION, GROUP = Conv("bo"), Conv("ops", is_group=True)


def crowd(provider, size, **kind):
    members = [f"u{n}" for n in range(size)]
    provider.add_group("big", members, **kind)
    return members


def no_members(body):
    return body | {"MemberList": None}


def endless(page):
    """Replies that `page` makes of a number that is new each time."""
    numbers = itertools.count(1)
    return lambda body: {"Code": 0, "ErrorCode": 0} | page(next(numbers))


@pytest.mark.parametrize(
    ("name", "endpoint", "page", "read"),
    [
        ("tencent", "get_list", lambda n: {"StartIndex": n}, lambda p: p.activity("ana")),
        (
            "tencent",
            "admin_getroammsg",
            lambda n: {"LastMsgTime": int(time.time()) - n},
            lambda p: p.receipt_keys("ana", CONVERSATION, 1, Memory()),
        ),
        (
            "tencent",
            "get_joined_group_list",
            lambda n: {"TotalCount": 9999, "GroupIdList": [{"GroupId": "ops"}]},
            lambda p: p.read_mutes("ana", [GROUP]),
        ),
        (
            "tencent",
            "get_group_member_info",
            lambda n: {"MemberNum": 150, "MemberList": [{"Member_Account": "ana"}]},
            lambda p: p.roster("ops", 10_000),
        ),
        (
            "tencent",
            "group_msg_get_simple",
            lambda n: {"IsFinished": 0},
            lambda p: p.receipt_keys("ana", GROUP, 1, Memory()),
        ),
        ("zego", "QueryConversationList", lambda n: {"Next": n}, lambda p: p.activity("ana")),
        ("zego", "QueryGroupsInfoOfUser", lambda n: {"NextRsp": n}, lambda p: p.groups("ana")),
        ("zego", "QueryGroupMemberList", lambda n: {"Next": n}, lambda p: p.roster("ops", 10_000)),
        (
            "zego",
            "QueryPeerMsg",
            lambda n: {"Next": n},
            lambda p: p.receipt_keys("ana", CONVERSATION, 1, Memory()),
        ),
    ],
)
async def test_pages_that_bring_nothing_new_are_given_up(world, name, endpoint, page, read):
    world.provider(name).alter(endpoint, endless(page), times=None)
    with pytest.raises(ProviderError, match="paging did not finish"):
        await read(world.bot.ctx.provider(name))
    assert len(world.provider(name).calls_to(endpoint)) <= 11


async def test_pages_that_never_run_out_are_given_up(world):
    crowd(world.tencent, 3, type="Community")
    more = endless(lambda n: {"Next": str(n), "MemberList": [{"Member_Account": f"u{n}"}]})
    world.tencent.alter(MEMBERS["tencent"], more, times=None)
    with pytest.raises(ProviderError, match="paging did not finish"):
        await world.ask("watch add tencent:group:big")
    assert len(world.tencent.calls_to(MEMBERS["tencent"])) == 100


async def test_timed_mutes_end_though_their_community_cannot_be_listed(world):
    crowd(world.tencent, 30, type="Community")
    await world.ask("mute all tencent:group:big 1h --yes")
    world.tencent.calls.clear()
    world.tencent.alter(MEMBERS["tencent"], endless(lambda n: {"Next": str(n)}), times=None)
    await world.wait(HOUR + 5)
    assert world.tencent.muted() == set()
    assert len(world.tencent.calls_to(MEMBERS["tencent"])) == 10


async def test_a_timed_mute_whose_setting_cannot_be_read_is_reported_and_ends_later(world):
    await world.ask("mute tencent:ana group:ops 1h")
    world.tencent.alter("get_joined_group_list", lambda b: b | {"GroupIdList": []}, times=None)
    for seconds in (HOUR + 5, 600):
        await world.wait(seconds)
    assert "list is incomplete" in world.slack.dms("UADMIN")[0].content
    world.tencent.alterations.clear()
    await world.wait(HOUR)
    assert world.tencent.muted() == set()


async def test_a_mute_needs_only_its_own_group_to_be_listed(world):
    world.tencent.alter("get_joined_group_list", lambda b: b | {"TotalCount": 2}, times=None)
    assert (await world.ask("mute tencent:ana group:ops")).ok


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("tencent", no_members),
        ("zego", no_members),
        ("zego", lambda body: {"Code": 0}),
        ("zego", endless(lambda n: {"Next": n})),
    ],
)
async def test_an_alert_stays_open_while_its_group_cannot_be_listed(world, name, change):
    await world.ask(f"watch add {name}:group:ops")
    await world.ask("alert over 5")
    await world.wait(301)
    world.provider(name).alter(MEMBERS[name], change, times=None)
    for _ in range(3):
        await world.wait(301)
    fired, warned = world.slack.posted("COPS")
    assert f"`{name}:ana`" in fired.content
    assert "could not be listed, so this covers the 3" in warned.content
    assert not fired.content.startswith("✅")


@ROSTERS
async def test_a_page_that_is_empty_once_is_made_good(world, name, size, kind):
    members = crowd(world.provider(name), size, **kind)
    world.provider(name).alter(MEMBERS[name], no_members, skip=1)
    roster = await world.bot.ctx.provider(name).roster("big", 10_000)
    assert [member.id for member in roster.members] == members


@ROSTERS
@pytest.mark.parametrize("totals", [{}, {"MemberNum": 0, "TotalCount": 0}])
async def test_a_page_that_stays_empty_changes_nothing(world, name, size, kind, totals):
    provider = world.provider(name)
    last = crowd(provider, size, **kind)[-1]

    def spoil(body):
        return no_members(body) | totals if last in str(body) else body

    provider.alter(MEMBERS[name], spoil, times=None)
    with pytest.raises(ProviderError, match=f"listed only .* of {size:,} members"):
        await world.ask(f"mute all {name}:group:big --yes")
    assert provider.muted() == set()


@ROSTERS
@pytest.mark.parametrize("leaving", [1, 0])
async def test_people_who_come_or_go_at_every_page_hide_nobody(world, name, size, kind, leaving):
    provider = world.provider(name)
    members, newcomers = crowd(provider, size, **kind), itertools.count()

    def churn(body):
        if leaving:
            provider.leave_group("big", members.pop(0))
        else:
            provider.add_group("big", [f"new{next(newcomers)}"], **kind)
        return body

    provider.alter(MEMBERS[name], churn, times=None)
    roster = await world.bot.ctx.provider(name).roster("big", 10_000)
    assert {member.id for member in roster.members} >= set(members)


@both_providers
@pytest.mark.parametrize("total", [None, -1, 2**32 - 1])
async def test_a_roster_with_no_possible_total_is_refused(world, name, total):
    def spoil(body):
        infos = [info | {"MemberNum": total} for info in body.get("GroupInfo", ())]
        return body | {"MemberNum": total, "TotalCount": total, "GroupInfo": infos}

    world.provider(name).alter(None, spoil, times=None)
    with pytest.raises(ProviderError, match="did not say how many members"):
        await world.ask(f"mute all {name}:group:ops --yes")


async def test_a_lost_list_of_groups_is_not_taken_for_having_left(world):
    await world.ask("mute all tencent:group:ops 1h")
    world.tencent.fail("modify_group_member_info", code=10007, times=None)
    world.tencent.alter("get_joined_group_list", lambda b: b | {"GroupIdList": []}, times=None)
    assert (await world.ask("unmute all group:ops")).tally == {State.FAILED: 3}
    assert len(await world.rows("holds")) == 3


@pytest.mark.parametrize(
    ("line", "endpoint", "items", "says"),
    [
        ("unread zego:ana", "QueryConversationList", "List", "only 0 of 3 conversations"),
        ("waiting tencent:ana", "admin_getroammsg", "MsgList", "list is partial"),
    ],
)
async def test_a_lost_list_is_no_all_clear(world, line, endpoint, items, says):
    for provider in (world.tencent, world.zego):
        provider.alter(endpoint, lambda body: body | {items: None}, times=None)
    with pytest.raises(ProviderError, match=says):
        await world.ask(line)


async def test_an_empty_zego_history_is_remembered_only_if_it_may_have_expired(world):
    world.zego.send("di", "ana", at=time.time() - 40 * 86_400)
    world.zego.alter("QueryPeerMsg", lambda body: body | {"List": None}, times=3)
    await world.ask("waiting zego:ana")
    assert len((await world.ask("waiting zego:ana")).waits) == 2
    assert len(world.zego.calls_to("QueryPeerMsg")) == 3 + 2


async def test_zego_may_count_conversations_that_it_does_not_list(world):
    world.zego.quirks.total_counts_unreachable = True
    for n in range(1000):
        world.zego.send(f"p{n}", "ana")
    assert len(await world.bot.ctx.provider("zego").activity("ana")) == 1000
    assert len(world.zego.calls) == 2
