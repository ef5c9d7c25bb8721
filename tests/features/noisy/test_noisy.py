"""The busiest groups, and the button that mutes one."""

import json
import time

import pytest

from bot.core.errors import ProviderError, UsageError
from bot.sandbox.demo.stage import open_stage
from tests.marks import both_providers

HISTORY = {"tencent": "group_msg_get_simple", "zego": "QueryGroupMsg"}
LISTING = {"tencent": "get_joined_group_list", "zego": "QueryConversationList"}
REFUSAL = {"tencent": 10004, "zego": 660000002}
TEXT = "Cheap watches"


@pytest.fixture
async def world(sandbox):
    """The messages that `ops` starts with are too old to count."""
    sandbox.set_clock(time.time() + 60)
    await sandbox.start()
    return sandbox


def post(chat, sender, group, count=1, ago=30, **how):
    chat.send(sender, group, count, group=True, at=time.time() - ago, text=TEXT, **how)


def flood(chat, count=120):
    chat.add_user("promo", name="Promo bot")
    chat.add_group("deals", ["ana", "bo", "promo"], "Daily deals")
    post(chat, "promo", "deals", count)


def counts(report):
    return [(busy.group.id, busy.messages, busy.at_least) for busy in report.groups]


def groups_read(chat, name):
    return sorted(call.params["GroupId"] for call in chat.calls_to(HISTORY[name]))


@both_providers
async def test_the_busiest_come_first_with_rate_senders_and_size(world, name):
    chat = world.provider(name)
    flood(chat)
    for sender, count in (("cy", 1), ("ana", 2), ("bo", 3)):
        post(chat, sender, "deals", count)
    post(chat, "bo", "ops", 40, ago=605)
    post(chat, "cy", "ops", 4, ago=590)
    post(chat, "bo", "ops", 25, recalled=True)

    reply = await world.say(f"noisy {name}:ana", "2 groups of ana had messages in the last 10")
    rows = (
        f"*12.6 a minute*  Daily deals `{name}:group:deals` · 3 members · 126 messages\n"
        "Most from Promo bot `promo` 120, `bo` 3, Ana Silva `ana` 2\n",
        f"*0.4 a minute*  Ops room `{name}:group:ops` · 3 members · 4 messages\nMost from `cy` 4\n",
    )
    assert reply.content.index(rows[0]) < reply.content.index(rows[1])
    assert reply.buttons == ["Mute for everyone", "Mute for everyone", "Refresh"]
    post(chat, "cy", "ops")
    await world.click(reply, "Refresh", "5 messages")


@both_providers
async def test_only_recent_groups_are_read_and_once_each(world, name):
    chat = world.provider(name)
    flood(chat, 5)
    chat.add_group("empty", ["ana"])
    chat.add_group("left", ["ana", "cy"])
    post(chat, "cy", "left")
    chat.leave_group("left", "ana")
    assert counts(await world.ask(f"noisy {name}:ana,{name}:bo")) == [("deals", 5, False)]
    assert groups_read(chat, name) == ["deals"]


@both_providers
async def test_a_named_group_is_the_only_one_read(world, name):
    chat = world.provider(name)
    flood(chat)
    await world.say(f"noisy {name}:group:ops", "ops had no message in the last 10 minutes")
    post(chat, "cy", "ops", 7)
    chat.calls.clear()
    await world.say(f"noisy {name}:group:ops", f"Ops room `{name}:group:ops` · 3 members · 7 mes")
    assert groups_read(chat, name) == ["ops"]
    assert chat.calls_to(LISTING[name]) == []
    with pytest.raises(ProviderError, match=r"group:nope.*no such group"):
        await world.ask(f"noisy {name}:group:nope")


async def test_with_no_name_it_covers_the_watch_list(world):
    await world.say("noisy", "watches nobody yet")
    with pytest.raises(UsageError, match="Only a channel has a watch list"):
        await world.ask("noisy", channel=None)
    await world.ask("watch add tencent:ana")
    await world.ask("watch add zego:group:ops")
    await world.say("noisy", "No group of this channel's watched users had a message")
    flood(world.tencent, 10)
    flood(world.zego, 20)
    report = await world.ask("noisy")
    assert [str(busy.group) for busy in report.groups] == [
        "zego:group:deals",
        "tencent:group:deals",
    ]
    assert (report.checked, report.ok) == (4, True)


@both_providers
async def test_a_capped_read_has_a_plus_and_the_faster_flood_leads(world, name):
    chat = world.provider(name)
    flood(chat, 400)
    post(chat, "cy", "ops", 2000, ago=5)
    assert counts(await world.ask(f"noisy {name}:ana")) == [
        ("ops", 300, True),
        ("deals", 300, True),
    ]
    assert len(chat.calls_to(HISTORY[name])) == 2 * {"tencent": 15, "zego": 3}[name]
    reply = await world.say(f"noisy {name}:ana", "*30+ a minute*")
    assert "300+ messages in the last " in reply.content
    assert "`cy` 300+" in reply.content


async def test_a_long_list_says_how_many_it_left_out(world):
    for number in range(1, 13):
        world.tencent.add_group(f"g{number}", ["ana"])
        post(world.tencent, "bo", f"g{number}", number)
    reply = await world.say("noisy tencent:ana", "12 groups of ana")
    assert "2 more groups" in reply.content
    assert ("group:g3`" in reply.content, "group:g2`" in reply.content) == (True, False)


@both_providers
async def test_the_button_opens_the_preview_even_for_a_small_group(world, name):
    chat = world.provider(name)
    flood(chat)
    reply = await world.say(f"noisy {name}:ana", user="UMEMBER")
    await world.click(reply, "Mute for everyone", "Only operators", user="UMEMBER")
    preview = await world.click(await world.say(f"noisy {name}:ana"), "Mute for everyone", "1h?")
    assert "Daily deals" in preview.content
    assert chat.muted() == set()
    await world.click(preview, "Confirm", "*Muted* Daily deals")
    assert chat.muted() == {("ana", "deals"), ("bo", "deals"), ("promo", "deals")}


@both_providers
async def test_a_group_that_cannot_be_read_is_named_and_not_called_quiet(world, name):
    chat = world.provider(name)
    flood(chat)
    chat.fail(HISTORY[name], times=None, code=REFUSAL[name])
    reply = await world.say(f"noisy {name}:ana", "Not every group of ana could be read")
    assert f"Could not read Daily deals `{name}:group:deals`" in reply.content
    assert not (await world.ask(f"noisy {name}:ana")).ok
    with pytest.raises(ProviderError, match="group:deals"):
        await world.ask(f"noisy {name}:group:deals")


@both_providers
async def test_a_message_with_an_impossible_time_makes_its_group_unknown(world, name):
    def spoil(reply):
        items, field = {"tencent": ("RspMsgList", "MsgTimeStamp"), "zego": ("List", "MsgTime")}[
            name
        ]
        reply[items][0][field] = 7
        return reply

    flood(world.provider(name))
    world.provider(name).alter(HISTORY[name], spoil)
    report = await world.ask(f"noisy {name}:ana")
    assert (report.groups, [each.group.id for each in report.failed_groups]) == ((), ["deals"])


async def test_a_user_who_cannot_be_checked_is_named(world):
    flood(world.tencent)
    world.tencent.quirks.unknown_user_has_no_groups = True
    world.zego.fail(LISTING["zego"], times=None, code=REFUSAL["zego"])
    report = await world.ask("noisy tencent:ana,tencent:ghost,zego:bo")
    assert [str(each.user) for each in report.failed] == ["tencent:ghost", "zego:bo"]
    assert (report.checked, report.ok) == (1, False)
    await world.say("noisy tencent:ana,zego:bo", "Could not check `zego:bo`")
    await world.say("noisy tencent:ana,zego:bo", "At least 1 group of")
    await world.say("noisy zego:ana,zego:bo", "could not be checked")
    with pytest.raises(ProviderError, match="no such user"):
        await world.ask("noisy tencent:ghost")


async def test_a_size_that_cannot_be_fetched_is_unknown(world):
    flood(world.zego)
    world.zego.fail("QueryGroupMemberList", times=None, code=REFUSAL["zego"])
    await world.say("noisy zego:ana", "size unknown · 120 messages")


async def test_a_group_too_large_to_mute_has_no_button(world):
    flood(world.zego)
    world.zego.alter("QueryGroupMemberList", lambda reply: reply | {"TotalCount": 10_001})
    reply = await world.say("noisy zego:ana", "too large for the bot to mute")
    assert reply.buttons == ["Refresh"]


async def test_short_pages_on_tencent_lose_no_message(world):
    flood(world.tencent, 90)
    world.tencent.alter(
        HISTORY["tencent"],
        lambda reply: reply | {"IsFinished": 0, "RspMsgList": reply["RspMsgList"][:13]},
        times=None,
    )
    assert counts(await world.ask("noisy tencent:ana")) == [("deals", 90, False)]


@both_providers
async def test_a_cursor_that_sticks_is_a_failure(world, name):
    flood(world.provider(name), 250)
    world.provider(name).quirks.stuck_cursor = True
    with pytest.raises(ProviderError, match="paging did not finish"):
        await world.ask(f"noisy {name}:group:deals")


@both_providers
async def test_notices_of_group_events_are_not_messages(world, name):
    def as_a_notice(reply):
        items, marks = {
            "tencent": ("RspMsgList", {"IsSystemMsg": 1}),
            "zego": ("List", {"MsgType": 32}),
        }[name]
        reply[items][0] |= marks
        return reply

    flood(world.provider(name), 5)
    world.provider(name).alter(HISTORY[name], as_a_notice)
    assert counts(await world.ask(f"noisy {name}:ana")) == [("deals", 4, False)]


@pytest.mark.parametrize("whom", ["tencent:ana", "tencent:group:club"])
async def test_a_community_covers_its_topics(world, whom):
    chat = world.tencent
    chat.add_group("club", ["ana", "bo"], "Club", "Community")
    for suffix, count, ago in (("a", 6, 30), ("b", 3, 30), ("old", 9, 900)):
        post(chat, "bo", chat.add_topic("club", suffix).id, count, ago)
    assert counts(await world.ask(f"noisy {whom}")) == [("club", 9, False)]
    assert len(chat.calls_to(HISTORY["tencent"])) == 2


async def test_a_live_stream_is_named_as_it_has_no_history(world):
    world.tencent.add_group("live", ["ana"], "Launch", "AVChatRoom")
    await world.say("noisy tencent:ana", "Could not read Launch `tencent:group:live`")
    with pytest.raises(ProviderError, match="keeps no history"):
        await world.ask("noisy tencent:group:live")


@both_providers
async def test_it_is_a_look_up_and_keeps_no_text(world, name, capsys):
    flood(world.provider(name))
    await world.say(f"noisy {name}:ana", "full members", user="UGUEST")
    reply = await world.say(f"noisy {name}:ana", "Daily deals", user="UMEMBER")
    entry = (await world.rows("audit"))[-1]
    assert (entry.actor, entry.summary, entry.outcome) == ("UMEMBER", f"noisy {name}:ana", "ok")
    logged = "".join(capsys.readouterr())
    assert "verb=noisy" in logged
    assert TEXT not in reply.content + logged + await world.everything_stored()


async def test_from_the_shell(sandbox, unreadbot):
    flood(sandbox.zego)
    code, output = await unreadbot("ask", "noisy zego:ana", "--json")
    busiest = json.loads(output)["result"]["groups"][0]
    assert (code, busiest["name"], busiest["per_minute"]) == (0, "Daily deals", 12)
    assert TEXT not in output
    assert "12 a minute" in (await unreadbot("ask", "noisy zego:group:deals"))[1]
    assert (await unreadbot("ask", "noisy zego:ana,zego:ghost"))[0] == 1


async def test_help_lists_it(world):
    await world.say("help", "noisy")
    await world.say("help noisy", "busiest groups")


async def test_the_demo_has_a_flood_to_find():
    async with open_stage() as stage:
        reply = await (await stage.slack.command("/chatops noisy")).reply("Daily deals", 20)
    assert "Promo bot" in reply.content
