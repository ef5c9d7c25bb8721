import hashlib
import json
import time

import pytest
import time_machine

from bot.core import clock
from bot.core.ids import User
from bot.core.webhook_events import Sighting
from bot.features.watchlists.everyone.webhook_queue import Intake
from bot.providers.tencent.webhook import TencentWebhook
from bot.providers.zego.webhook import ZegoWebhook
from tests.marks import both_databases, both_providers


async def deliver(world, name, *hooks):
    url = world.url(f"/webhooks/{name}")
    statuses = {await world.provider(name).deliver(hook, url) for hook in hooks}
    await world.bot.intake.drain(20)
    return statuses


async def sighted(world):
    return {row.user_id: row[2] for row in await world.rows("sightings") if row[2]}


def test_the_vendors_signature_vectors():
    sign = "678a07ff5d39665a816d70a1701e5425a9aa28f328ebb69b50135d41473366b9"
    query = {"SdkAppid": "1", "RequestTime": "1767225600", "Sign": sign}
    body = {"CallbackCommand": "C2C.CallbackAfterSendMsg", "To_Account": "a", "UnreadMsgNum": 3}
    with time_machine.travel(1767225600):
        (event,) = TencentWebhook(1, "demo-token-42").events(query, json.dumps(body).encode())
    assert (event.user.id, event.count) == ("a", 3)

    body = {"appid": "1", "event": "send_msg", "nonce": "98765", "timestamp": 1790000000}
    body |= {"from_user_id": "b", "conv_id": "a", "msg_id": "7"}
    body["signature"] = "a3e48127a2b37edb3312e90c0249c49892bef046"
    with time_machine.travel(1790000000):
        (event,) = ZegoWebhook(1, "cb-key-7").events({}, json.dumps(body).encode())
    assert (event.user.id, event.sender) == ("a", "b")


@both_providers
@pytest.mark.parametrize("flaw", ["signature", "app", "stale", "future"])
async def test_a_bad_one_gets_401(world, name, flaw):
    provider = world.provider(name)
    skew = {"stale": -400, "future": 400}.get(flaw, 0)
    hook = provider.webhook_for(provider.send("bo", "ana")[0], timestamp=int(time.time()) + skew)
    fields = hook.query if name == "tencent" else hook.body
    if flaw == "signature":
        fields["Sign" if name == "tencent" else "signature"] = hashlib.sha1(b"").hexdigest()
    if flaw == "app":
        fields["SdkAppid" if name == "tencent" else "appid"] = "1"
    assert await deliver(world, name, hook) == {401}
    assert await sighted(world) == {}


async def test_without_its_secret_there_is_no_route_and_no_watching_everyone(sandbox):
    await sandbox.start(TENCENT_WEBHOOK_TOKEN="", ZEGO_CALLBACK_SECRET="")
    assert (await sandbox.get("/webhooks/zego"))[0] == 404
    await sandbox.say("watch add all", "no webhook is set up")


@both_databases
@both_providers
@pytest.mark.parametrize("one_batch", [True, False])
async def test_duplicates_reordering_failed_sends_and_unknown_events(world, name, one_batch):
    provider, hooks = world.provider(name), []
    provider.quirks = type(provider.quirks).contrary()
    for age in (30, 20, 10):
        (message,) = provider.send("bo", "di", at=time.time() - age, text="my secret")
        hooks.append(provider.webhook_for(message))
    failed = provider.webhook_for(provider.send("bo", "ed")[0], failed=True)
    unknown = provider.webhook_for(provider.send("bo", "fay")[0])
    unknown.body |= {"CallbackCommand": "Group.Other", "event": "group_create"}
    shuffled = [hooks[2], hooks[0], failed, hooks[2], unknown, hooks[1], hooks[0]]
    for batch in [shuffled] if one_batch else [[hook] for hook in shuffled]:
        assert await deliver(world, name, *batch) == {200}
    assert await sighted(world) == {"di": 3}
    assert "my secret" not in await world.everything_stored()


@both_databases
async def test_reading_or_answering_lowers_the_figure(world):
    (message,) = world.tencent.send("bo", "di", at=time.time() - 10)
    sent = world.tencent.webhook_for(message)
    await deliver(world, "tencent", sent, world.tencent.read_webhook("di", "bo"), sent)
    assert await sighted(world) == {}

    asked = world.zego.webhook_for(world.zego.send("bo", "di", at=time.time() - 10)[0])
    await deliver(world, "zego", world.zego.webhook_for(world.zego.send("di", "bo")[0]))
    await deliver(world, "zego", asked)
    assert await sighted(world) == {"bo": 1}


async def test_a_server_sent_zego_batch_counts_for_each_recipient(world):
    messages = [world.zego.send("bo", user)[0] for user in ("di", "ed")]
    await deliver(world, "zego", world.zego.webhook_for(*messages, from_server=True))
    assert await sighted(world) == {"di": 1, "ed": 1}


@both_databases
async def test_webhooks_only_choose_whom_to_check(world):
    tencent, hooks = world.tencent, []
    for n in range(120):
        hooks.append(tencent.webhook_for(tencent.send("bo", f"u{n}", 30, at=time.time() - 9)[-1]))
    hooks[0].body["UnreadMsgNum"] = 9999
    hooks[1].body["UnreadMsgNum"] = 5000
    tencent.mark_read("u1", "bo")
    await deliver(world, "tencent", *hooks)
    await world.say("watch add all", "everyone")
    await world.say("digest now", "At least 99 users with over 20 unread messages")
    content = world.slack.posted("COPS")[0].content
    assert "Checked 100 of 120 candidates" in content
    assert "9,999" not in content
    assert "u1" not in await sighted(world)


async def test_alerts_cover_everyone_and_see_them_recover(world):
    await world.ask("watch add all")
    await world.ask("alert over 20")
    (*_, last) = world.tencent.send("bo", "di", 25, at=time.time() - 9)
    await deliver(world, "tencent", world.tencent.webhook_for(last))
    await world.wait(301)
    await world.wait(10)
    await deliver(world, "tencent", world.tencent.read_webhook("di", "bo"))
    await world.wait(301)
    fired, cleared = world.slack.posted("COPS")
    assert "`tencent:di`" in fired.content
    assert "recovered" in cleared.content


async def test_the_queue_is_bounded(world):
    intake = Intake(world.bot.ctx.db, capacity=2)
    events = [[Sighting(User("tencent", name), 1, clock.now())] for name in "abc"]
    assert list(map(intake.offer, events)) == [True, True, False]
    await intake.drain(20)
    assert await sighted(world) == {"a": 1, "b": 1}
