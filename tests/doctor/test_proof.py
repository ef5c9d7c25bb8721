"""The doctor on a real account, played here by the simulations."""

import asyncio
import json
import re
from contextlib import aclosing
from typing import get_args

import aiohttp
import pytest
from aiohttp import web

from bot.core.commands import Caller
from bot.core.ids import User
from bot.doctor import account, posts
from bot.settings import Settings
from bot.slack.api import SlackApi
from bot.store import schema
from bot.views.reply import File, Part
from tests.marks import both_providers
from tests.store.test_schema import opened
from tests.store.test_upgrade import left_behind  # noqa: F401

WRITES = re.compile("modify_|set_msg_read|receipt|Silence|Clear", re.IGNORECASE)


@both_providers
@pytest.mark.parametrize("contrary", [False, True])
async def test_every_read_call_is_made_and_nothing_is_changed(world, name, contrary):
    provider = world.provider(name)
    provider.quirks = provider.quirks.contrary() if contrary else provider.quirks
    checks, untried = await account.prove(world.bot.ctx, User(name, "ana"), None, None)
    assert [check for check in checks if not check.ok] == []
    reported = {check.name.split()[-1] for check in checks}
    assert reported == {call.endpoint for call in provider.calls}
    assert not any(map(WRITES.search, reported))
    reads = {endpoint for endpoint in provider.rate_limits if not WRITES.search(endpoint)}
    assert reads - reported == ({"get_topic"} if name == "tencent" else set())
    assert all(any(endpoint in line for line in untried) for endpoint in reads - reported)


@both_providers
async def test_a_write_is_confirmed_restored_and_audited_and_names_nobody(sandbox, unreadbot, name):
    line = "doctor", "--user", f"{name}:ana", "--group", "ops", "--write", "--channel", "COPS"
    code, output = await unreadbot(*line)
    assert (code, "--yes" in output, sandbox.provider(name).calls) == (2, True, [])
    sandbox.tencent.set_flag("ana", "ops", "AcceptNotNotifyExceptAt")
    code, output = await unreadbot(*line, "--yes")
    assert (code, "✅ Mute" in output, "✅ Restore" in output) == (0, True, True)
    assert sandbox.provider(name).muted() == set()
    assert sandbox.tencent.flag("ana", "ops") == "AcceptNotNotifyExceptAt"
    private = ["ana", "bo", "ops", "Silva", "room", "COPS", *sandbox.env().values()]
    assert [
        word for word in private if re.search(rf"\b{re.escape(word)}\b", output) and word != "0"
    ] == []
    _, output = await unreadbot("audit", "export", "--format", "jsonl")
    assert [json.loads(row)["action"] for row in output.splitlines()] == ["mute", "undo"]


async def test_a_users_own_mute_is_left_alone(sandbox, unreadbot):
    sandbox.zego.set_muted("ana", "ops", group=True)
    line = "doctor", "--user", "zego:ana", "--group", "group:ops", "--write", "--yes"
    code, output = await unreadbot(*line)
    assert (code, "left as it is" in output, sandbox.zego.muted()) == (1, True, {("ana", "ops")})


async def test_a_write_that_fails_gives_its_code(world):
    async def report(name, user):
        checks, _ = await account.prove(world.bot.ctx, User(name, user), "ops", Caller("shell:me"))
        return "\n".join(f"{check.name}: {check.detail}" for check in checks if not check.ok)

    world.zego.add_user("di")
    assert re.search(r"Mute: It was refused\. .*\(code \d+\)", await report("zego", "di"))
    world.tencent.fail("modify_group_member_info")  # the mute passes
    world.tencent.fail("modify_group_member_info", code=10002, times=None)
    said = await report("tencent", "ana")
    assert re.search(r"modify_group_member_info: Failed: 6 calls.*code 10002\)\nRestore", said)


async def test_ctrl_c_waits_for_the_restore(world):
    world.zego.fail("SilenceConvNotification", after=True, delay=0.5)
    proving = asyncio.create_task(
        account.prove(world.bot.ctx, User("zego", "ana"), "ops", Caller("shell:me"))
    )
    await world.slack.until(world.zego.muted)
    proving.cancel()
    await asyncio.wait([proving])
    assert (proving.cancelled(), world.zego.muted()) == (True, set())


@pytest.mark.usefixtures("left_behind")
async def test_a_write_does_not_upgrade_the_database_of_a_bot_that_may_be_running(
    sandbox, unreadbot, database_url
):
    _, output = await unreadbot(
        "doctor", "--user", "zego:ana", "--group", "ops", "--write", "--yes"
    )
    assert "older release" in output
    assert sandbox.zego.calls_to("SilenceConvNotification") == []
    async with opened(database_url) as db:
        assert await schema.needs_an_upgrade(db)


async def test_failures_name_their_code_and_no_id(sandbox, unreadbot):
    sandbox.tencent.fail("query_online_status", code=12345, times=None)
    sandbox.slack.add_channel("CAUDIT", member=False)
    code, output = await unreadbot("doctor", "--user", "tencent:ana", BOT_AUDIT_CHANNEL="CAUDIT")
    assert code == 1
    assert re.search(r"❌ Tencent query_online_status +Failed: 1 call, \d+ ms.*code 12345", output)
    assert "Failed: Channel." in output
    code, more = await unreadbot("doctor", "--user", "zego:zelda")
    assert (code, "real user" in more) == (1, True)
    assert not re.search("CAUDIT|zelda|request ", output + more)


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        (r'"MsgTime": (\d+)', r'"MsgTime": \g<1>000', "get_list Differs.*not a time in seconds"),
        ('"SessionItem"', '"Items"', "get_list Differs.*`SessionItem` is missing, and `Items`"),
        ('"MsgFlag"', '"Flag"', "get_joined_group_list Differs.*`MsgFlag` is missing"),
        ("AcceptAndNotify", "Loud", "get_group_member_info Differs.*unknown value `Loud`"),
        ('"MsgKey"', '"Key"', "admin_getroammsg Failed.*`MsgList.0.MsgKey` is missing"),
    ],
)
async def test_a_reply_that_differs_is_reported(sandbox, old, new, says):
    async def altered(request):
        url = sandbox.tencent.url + request.raw_path
        async with aiohttp.request("POST", url, json=await request.json()) as answer:
            return web.json_response(text=re.sub(old, new, json.dumps(await answer.json())))

    await (runner := web.ServerRunner(web.Server(altered))).setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    await sandbox.start(TENCENT_BASE_URL=f"http://127.0.0.1:{runner.addresses[0][1]}")
    checks, _ = await account.prove(sandbox.bot.ctx, User("tencent", "ana"), "ops", None)
    await runner.cleanup()
    assert re.search(says, "\n".join(f"{c.name} {c.detail}" for c in checks if not c.ok))


def test_the_samples_hold_every_part_of_a_reply():
    used = {type(part) for reply in posts.samples().values() for part in reply}
    assert used | {File} == set(get_args(Part))


async def test_a_refused_block_is_named(sandbox):
    sandbox.slack.quirks.refuse_charts = sandbox.slack.enforce_rate_limits = True
    async with aclosing(SlackApi(Settings.read(sandbox.env()).slack)) as api:
        checks = await posts.prove(api, "COPS")
    (failed,) = [check for check in checks if not check.ok]
    assert failed.name == "Slack Digest"
    assert "refused these blocks: data_visualization." in failed.detail
    assert len(sandbox.slack.uploads) == 1
