"""Retries, deadlines, and what a failure is turned into."""

import logging
import time

import pytest

from bot.core.changes import State
from bot.core.errors import ProviderError
from bot.providers.base import Memory
from bot.providers.pacing import Priority, current_urgency, urgency
from tests.marks import both_providers

LIST = {"tencent": "get_c2c_unread_msg_num", "zego": "QueryConversationList"}


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("tencent", {"code": 60007}),
        ("tencent", {"code": 91000}),
        ("tencent", {"status": 502}),
        ("tencent", {"status": 200}),
        ("tencent", {"drop": True}),
        ("zego", {"code": 660300005}),
        ("zego", {"code": 660000001}),
        ("zego", {"status": 429}),
    ],
)
async def test_passing_faults_are_retried(world, name, fault):
    world.zego.quirks.reused_nonce_refused = True
    world.provider(name).fail(LIST[name], times=2, **fault)
    assert (await world.bot.ctx.provider(name).total("ana", Memory())).value == 7
    assert len(world.provider(name).calls_to(LIST[name])) == 3


@pytest.mark.parametrize(
    ("name", "code", "says"),
    [
        ("tencent", 70107, "no such user"),
        ("tencent", 60026, "wrong region"),
        ("tencent", 10059, "plan lacks"),
        ("tencent", 12345, "Look up the code"),
        ("zego", 660000028, "plan lacks"),
        ("zego", 100000017, "not switched on"),
    ],
)
async def test_lasting_faults_are_explained_and_not_retried(world, name, code, says):
    world.provider(name).fail(LIST[name], code=code, times=None)
    with pytest.raises(ProviderError, match=f"{says}.*code {code}") as error:
        await world.bot.ctx.provider(name).total("ana", Memory())
    assert ("request " in str(error.value)) == (name == "zego")
    assert len(world.provider(name).calls) == 1


async def test_a_wrong_key_names_its_setting(sandbox):
    await sandbox.start(TENCENT_SECRET_KEY="wrong", ZEGO_SERVER_SECRET="wrong")
    await sandbox.say("/unread tencent:ana", "TENCENT_SECRET_KEY")
    await sandbox.say("/unread zego:ana", "ZEGO_SERVER_SECRET")


async def test_the_usersig_is_renewed_before_it_expires(world):
    for _ in range(3):
        await world.ask("unread tencent:ana")
        await world.wait(86_400)
    assert {call.code for call in world.tencent.calls} == {0}


async def test_an_attempt_has_longer_than_the_http_librarys_own_five_seconds(world):
    world.tencent.fail(delay=5.1)
    await world.bot.ctx.provider("tencent").total("ana", Memory())
    assert len(world.tencent.calls_to("get_c2c_unread_msg_num")) == 1


async def test_a_deadline_holds_inside_a_later_one_or_none():
    with urgency(Priority.PERSON, within=5):
        outer = current_urgency().deadline
        for within in (15, None):
            with urgency(Priority.SWEEP, within=within):
                assert current_urgency().deadline == outer
        with urgency(Priority.PERSON, within=1):
            assert current_urgency().deadline < outer


async def test_a_deadline_ends_the_retries(world):
    world.zego.fail(delay=60, times=None)
    with urgency(Priority.PERSON, within=0.5), pytest.raises(ProviderError, match="in time"):
        await world.bot.ctx.provider("zego").total("ana", Memory())


@both_providers
async def test_a_cursor_that_does_not_move_is_reported(world, name):
    provider = world.provider(name)
    provider.quirks = type(provider.quirks).contrary()
    provider.quirks.stuck_cursor = True
    for n in range(600):
        provider.send(f"p{n}", "ana")
    await world.say(f"/unread {name}:ana", "paging did not finish")
    assert len(provider.calls) < 15


async def test_a_retried_tencent_mark_read_spares_newer_messages(world):
    world.tencent.fail("admin_set_msg_read", drop=True, after=True)
    world.tencent.send("bo", "ana", 1, at=time.time() + 30)
    assert (await world.ask("read tencent:ana bo --yes")).ok
    first, second = world.tencent.calls_to("admin_set_msg_read")
    assert first.params["MsgReadTime"] == second.params["MsgReadTime"]
    assert world.tencent.unread("ana", "bo") == 1


@pytest.mark.parametrize("fault", [{"drop": True}, {"status": 502}, {"code": 660000001}])
async def test_a_zego_mark_read_of_unknown_outcome_is_never_repeated(world, fault):
    await world.ask("unread zego:ana")  # so that the connection is a reused one
    world.zego.fail("ClearConversationUnread", after=True, **fault)
    reply = await world.say("read zego:ana bo --yes", "Outcome unknown")
    assert "not tried again" in reply.content
    assert len(world.zego.calls_to("ClearConversationUnread")) == 1


async def test_a_zego_mark_read_that_was_throttled_is_repeated(world):
    world.zego.fail("ClearConversationUnread", code=660300005)
    assert (await world.ask("read zego:ana bo --yes")).tally == {State.DONE: 1}


@both_providers
async def test_an_outage_is_answered_and_leaks_no_credential(world, name, caplog, capsys):
    caplog.set_level(logging.WARNING)
    provider = world.provider(name)
    provider.fail(status=500, times=None)
    reply = await world.say(f"/mute {name}:ana group:ops", "HTTP 500")
    seen = reply.content + caplog.text + capsys.readouterr().out + await world.everything_stored()
    for secret in (provider.secret, "usersig=", "Signature="):
        assert secret not in seen


@both_providers
async def test_an_unreachable_provider_changes_nothing_and_says_so(world, name):
    await world.provider(name).stop()
    assert "Could not mute" in (await world.say(f"/mute {name}:ana group:ops", "reached")).content
    assert await world.rows("holds") == []
