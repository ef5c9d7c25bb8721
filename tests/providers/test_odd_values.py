"""Broken text and impossible numbers, from a provider's replies and from its webhooks."""

import json
import time

import pytest
from sqlalchemy import update

from bot.core.changes import MUTED, State
from bot.core.errors import UsageError
from bot.store import tables
from tests.marks import both_databases, both_providers, on_postgres
from tests.web.test_webhooks import deliver, sighted

HALF = "\ud83d"  # of an emoji
HISTORY = {"tencent": ("admin_getroammsg", "MsgTimeStamp"), "zego": ("QueryPeerMsg", "MsgTime")}
LIST = {"tencent": ("get_list", "MsgTime"), "zego": ("QueryConversationList", "UpdateTime")}
IMPOSSIBLE_TIMES = {
    "too fine a unit": lambda at: at * 1000,
    "too coarse a unit": lambda at: at // 1000,
    "negative": lambda at: -1,
    "past 64 bits": lambda at: 10**30,
}


def changing(field, change, beside=None):
    """Changes that field wherever it is, or only in the objects that also hold `beside`."""

    def walk(value):
        if isinstance(value, list):
            return list(map(walk, value))
        if not isinstance(value, dict):
            return value
        if field in value and (beside is None or beside in value.values()):
            return value | {field: change(value[field])}
        return {name: walk(each) for name, each in value.items()}

    return walk


def counts(report):
    return {str(row.conv): row.count and row.count.value for row in report.backlog.rows}


def waiting(report):
    return {wait.customer for wait in report.waits}


@both_databases
@both_providers
async def test_broken_names_stop_no_alert(world, name):
    provider = world.provider(name)
    provider.add_user("ana", name=f"Ana {HALF}")
    provider.add_user("bo", name="Bo\0 😀")
    provider.add_group("ops", [], name=f"Ops\0{HALF}")
    await world.ask(f"watch add {name}:group:ops")
    await world.ask("alert over 5")
    await world.wait(301)
    (fired,) = world.slack.posted("COPS")
    assert "Ana \ufffd" in fired.content
    assert "Bo\ufffd 😀" in fired.content


@pytest.mark.parametrize("cut", [b"\xf0\x9f", b"\xed\xa0\xbd", rb"\uD83D"])
async def test_however_a_broken_character_is_spelt(world, cut):
    world.zego.alter(None, lambda body: json.dumps(body).encode().replace(b"Silva", cut))
    names = await world.bot.ctx.provider("zego").names(["ana"])
    assert names["ana"].rstrip("\ufffd") == "Ana "


@both_databases
async def test_a_refusal_with_broken_text_is_recorded(world):
    refusal = {"Code": 12345, "RequestId": f"7\0{HALF}"}
    world.zego.alter("SilenceConvNotification", lambda body: refusal)
    await world.say("mute zego:ana bo", "request 7\ufffd\ufffd")


@pytest.mark.parametrize("reply", [b'{"Code": 1e999}', b"[" * 100_000], ids=["huge", "deep"])
async def test_a_reply_that_cannot_be_read_is_tried_again(world, reply):
    world.zego.alter(None, lambda body: reply)
    assert await world.bot.ctx.provider("zego").names(["ana"]) == {"ana": "Ana Silva"}


@both_providers
async def test_a_member_whose_id_was_altered_is_named_and_nobody_else_is_muted(world, name):
    provider = world.provider(name)
    provider.add_group("ops", [f"di{HALF}"])
    provider.add_user("di\ufffd")
    change = await world.ask(f"mute all {name}:group:ops --yes")
    assert change.tally == {State.DONE: 3, State.FAILED: 1}
    assert "damaged character" in change.plan.items[-1].detail
    assert not any("di\ufffd" in str(call.params) for call in provider.calls)


@both_providers
async def test_a_peer_whose_id_was_altered_is_unknown_and_spoils_no_other(world, name):
    provider = world.provider(name)
    provider.add_user("bo", name="Bo Lind")
    provider.send(f"di{HALF}", "ana", at=time.time() - 60)
    provider.add_user("di\ufffd")
    report = await world.ask(f"unread {name}:ana")
    assert counts(report) == {"bo": 5, "cy": 2, "group:ops": 3, "di\ufffd": None}
    assert report.backlog.rows[0].name == "Bo Lind"
    report = await world.ask(f"waiting {name}:ana")
    assert (waiting(report), report.left_unread) == ({"bo", "cy"}, 1)


async def test_an_altered_id_fails_no_other_mute_in_its_call(world):
    world.zego.send(f"di{HALF}", "ana")
    zego = world.bot.ctx.provider("zego")
    await zego.write_mutes("ana", await zego.conversations("ana"), MUTED)
    assert world.zego.muted() == {("ana", "bo"), ("ana", "cy"), ("ana", "ops")}


async def test_an_altered_id_cannot_be_typed(world):
    with pytest.raises(UsageError, match="damaged character"):
        await world.ask("watch add zego:di\ufffd")


async def test_a_count_whose_id_comes_back_altered_is_not_taken_for_none(world):
    world.tencent.alter(None, changing("Peer_Account", lambda peer: peer + HALF), times=None)
    assert counts(await world.ask("unread tencent:ana bo")) == {"bo": None}


@both_providers
async def test_an_impossible_time_makes_one_conversation_unknown_until_it_is_mended(world, name):
    provider, (endpoint, field) = world.provider(name), HISTORY[name]
    for change in IMPOSSIBLE_TIMES.values():
        provider.alter(endpoint, changing(field, change, beside="bo"), times=None)
        await world.wait(86_401)  # so that nothing is remembered
        report = await world.ask(f"waiting {name}:ana")
        assert (waiting(report), report.left_unread) == ({"cy"}, 1)
        assert "bo" not in str(await world.rows("readings"))
        provider.alterations.clear()
    assert waiting(await world.ask(f"waiting {name}:ana")) == {"bo", "cy"}


@both_providers
async def test_a_conversation_with_an_impossible_time_is_read_but_not_remembered(world, name):
    provider, (endpoint, field) = world.provider(name), LIST[name]
    for change in IMPOSSIBLE_TIMES.values():
        provider.alter(endpoint, changing(field, change, beside="bo"), times=None)
        assert waiting(await world.ask(f"waiting {name}:ana")) == {"bo", "cy"}
        assert "bo" not in str(await world.rows("readings"))
        provider.alterations.clear()


@both_providers
async def test_a_clock_that_is_ahead_is_not_impossible(world, name):
    endpoint, field = HISTORY[name]
    world.provider(name).alter(
        endpoint, changing(field, lambda at: at + at // 1_000_000), times=None
    )
    assert (await world.ask(f"waiting {name}:ana")).left_unread == 0


@both_providers
async def test_an_impossible_reading_from_an_earlier_release_is_ignored(world, name):
    before = await world.ask(f"waiting {name}:ana")
    async with world.bot.ctx.db.write() as db:
        await db.execute(update(tables.readings).values(times=str(int(time.time()) * 10**6)))
    after = await world.ask(f"waiting {name}:ana")
    assert [wait.since for wait in after.waits] == [wait.since for wait in before.waits]


@on_postgres
@pytest.mark.parametrize("total", [2**32 - 1, -1])
async def test_an_impossible_total_is_unknown_and_the_others_go_on(world, total):
    tencent = world.tencent
    for user, count in (("di", 30), ("ed", 25)):
        (*_, last) = tencent.send("bo", user, count, at=time.time() - 9)
        await deliver(world, "tencent", tencent.webhook_for(last))
    await world.ask("watch add all")
    tencent.alter(None, changing("AllC2CUnreadMsgNum", lambda n: total, beside=30), times=None)
    digest = await world.ask("digest now")
    assert [row.user.id for row in digest.over] == ["ed"]
    assert "impossible unread total" in str(digest)
    assert await sighted(world) == {"di": 30, "ed": 25}


@pytest.mark.parametrize("value", [2**32 - 1, 2**31 - 1, -1])
async def test_an_impossible_count_spoils_only_its_own_row(world, value):
    for field, beside in (("C2CUnreadMsgNum", "bo"), ("NextMsgSeq", None)):
        world.tencent.alter(None, changing(field, lambda n: value, beside), times=None)
    assert counts(await world.ask("unread tencent:ana")) == {"bo": None, "cy": 2, "group:ops": None}


@both_providers
async def test_webhooks_with_impossible_times_or_altered_ids(world, name):
    provider, hooks = world.provider(name), []
    for user, change in IMPOSSIBLE_TIMES.items():
        hooks.append(hook := provider.webhook_for(provider.send("bo", user, text=HALF)[0]))
        field = "MsgTime" if name == "tencent" else "msg_time"
        hook.body[field] = change(hook.body[field])
    hooks += [provider.webhook_for(provider.send("bo", user)[0]) for user in (HALF, "a\0")]
    assert await deliver(world, name, *hooks) == {200}
    assert await sighted(world) == dict.fromkeys(IMPOSSIBLE_TIMES, 1)
    stored = await world.rows("sightings" if name == "tencent" else "arrivals")
    assert all(abs(row.at.timestamp() - time.time()) < 60 for row in stored)


async def test_a_webhook_with_an_impossible_total_is_ignored(world):
    for total in (2**32 - 1, 2**31 - 1, -5):
        hook = world.tencent.webhook_for(world.tencent.send("bo", "di")[0])
        hook.body["UnreadMsgNum"] = total
        assert await deliver(world, "tencent", hook) == {200}
    assert await world.rows("sightings") == []


async def test_a_zego_user_whose_only_peer_was_deleted_still_exists(world):
    world.zego.send("cy", "di", 3)
    world.zego.remove_user("cy")
    await world.ask("watch add zego:di")
    (total,) = (await world.ask("unread")).totals
    assert (total.count.value, total.problem) == (0, "")
    assert (await world.ask("unread zego:di")).backlog.total == total.count


async def test_a_zego_user_who_is_deleted_between_two_calls_does_not(world):
    world.zego.fail("QueryPeerMsg", code=660500002, times=None)
    await world.ask("watch add zego:ana")
    (total,) = (await world.ask("unread")).totals
    assert "no such user" in total.problem
