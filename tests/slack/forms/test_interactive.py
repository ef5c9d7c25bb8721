"""Buttons, forms and the Home tab."""

import pytest

from bot.core.ids import User
from bot.language.writing import typed_user
from tests.marks import both_databases, both_modes


def menus(message):
    return [
        [option["text"]["text"] for option in block["accessory"]["options"]]
        for block in message.blocks
        if "accessory" in block
    ]


async def shown(world, containing):
    def found():
        return next((m for m in world.slack.messages if containing in m.content), None)

    return await world.slack.until(found, 20)


async def test_only_what_the_provider_can_do_is_offered(world):
    reading, muting = (
        ["Mark read", "Send receipts"],
        ["Mute for 1 hour", "Mute for 8 hours", "Mute…"],
    )
    assert menus(await world.say("/unread tencent:ana")) == [
        reading,
        reading,
        ["Send receipts", *muting],
    ]
    assert menus(await world.say("/unread zego:ana")) == [reading + muting] * 3


@both_modes
async def test_acting_from_a_result_works_after_a_restart(world):
    result = await world.say("/unread zego:ana")
    await world.restart()
    await world.click(result, "Mute for 1 hour", "Muted", near="`cy`")
    await world.click(await world.click(result, "Send receipts", near="`bo`"), "Confirm", "Sent")
    await world.click(await world.click(result, "Mark read", near="`bo`"), "Confirm", "Marked")
    await world.click(result, "Refresh", "2 unanswered")
    assert "2 unanswered" in world.slack.message(result.ts).content
    assert world.zego.muted() == {("ana", "cy")}
    assert len(world.zego.receipts("ana", "bo")) == 5


async def test_the_longest_ids_still_get_their_actions(world):
    user, group = "u" * 32, '"\\' * 24
    world.tencent.add_group(group, [user, "bo"])
    world.tencent.send("bo", group, group=True)
    await world.click(await world.say(f"/unread tencent:{user}"), "Mute for 1 hour", "Muted")
    assert world.tencent.muted() == {(user, group)}


@both_modes
async def test_the_mute_form_from_a_bare_command(world):
    await world.slack.command("/mute-chat")
    form = await world.slack.modal(containing="Conversations")
    offered = await world.slack.options(form, "conversations", "", {"users": "zego:ana"})
    values = {option["text"]["text"]: option["value"] for option in offered.ack["options"]}
    assert values.keys() == {"bo", "cy", "group:ops"}

    await world.slack.submit(form, {"conversations": [values["bo"]], "duration": "soon"})
    assert list(form.errors) == ["duration"]
    await world.slack.submit(form, {"users": "tencent:ana", "duration": "2h"})
    assert "no server API" in form.errors["conversations"]
    await world.slack.submit(form, {"users": "zego:ana", "reason": "it's late"})
    assert "it's late" in (await shown(world, "Muted")).content
    await world.wait(7201)
    assert len(world.zego.calls_to("SilenceConvNotification")) == 2


async def test_the_form_from_a_row_comes_filled_in(world):
    await world.slack.click(await world.say("/unread tencent:ana"), "Mute…")
    await world.slack.submit(await world.slack.modal(containing="Conversations"))
    await shown(world, "Muted")
    assert world.tencent.muted() == {("ana", "ops")}


@pytest.mark.parametrize("user", ["dee", "all", "dee, jr", 'd"ee', "zego:dee", "me"])
async def test_with_one_provider_the_filled_in_id_is_bare_if_that_names_the_same_user(world, user):
    await world.restart(TENCENT_SDK_APP_ID="", TENCENT_SECRET_KEY="")
    world.zego.add_user(user)
    world.zego.send("bo", user, 1)
    await world.slack.click(await world.say(f"/unread {typed_user(User('zego', user))}"), "Mute…")
    form = await world.slack.modal(containing="Conversations")
    assert (form.blocks[0]["element"]["initial_value"] == "dee") == (user == "dee")
    await world.slack.submit(form)
    await shown(world, "Muted")
    assert world.zego.muted() == {(user, "bo")}


async def test_the_form_opens_in_time_when_everything_is_slow(world):
    world.slack.fail("users.info", delay=4)
    world.zego.fail(delay=60, times=None)
    await world.slack.command("/mute-chat")
    form = await world.slack.modal(containing="Conversations", timeout=20)
    world.slack.ack_timeout = 10
    offered = await world.slack.options(form, "conversations", "group:x", {"users": "zego:ana"})
    assert [option["text"]["text"] for option in offered.ack["options"]] == ["group:x"]


@both_modes
async def test_the_home_tab(world):
    assert "First steps" in (await world.slack.open_home()).content
    await world.ask("mute zego:ana bo because storm")
    await world.ask("digest set hourly")
    world.tencent.fail(code=70009, times=None)
    home = await world.slack.open_home()
    for part in ("storm", "<#COPS>", "next <!date^", "digest set", "❌ *Tencent*", "✅ *ZEGO*"):
        assert part in home.content
    assert "First steps" not in home.content
    await world.slack.click(home, "End now")
    await world.slack.until(lambda: "Unmuted" in world.slack.homes["UADMIN"].content)
    assert "End now" not in world.slack.homes["UADMIN"].buttons
    assert world.zego.muted() == set()


@both_modes
async def test_the_watch_form_takes_a_paste_and_a_file(world):
    await world.slack.command("/chatops watch add")
    form = await world.slack.modal(containing="Paste IDs")
    await world.slack.submit(form, {"pasted": "1.38E+10", "provider": "zego"})
    assert "1.38E+10" in form.errors["pasted"]
    file = world.slack.add_file("list.csv", "Name;User ID\nA;ana\nN;nobody\n".encode("utf-16"))
    await world.slack.submit(form, {"pasted": "bo\ncy", "file": [file]})
    await shown(world, "3 added, 1 unknown")


@pytest.mark.parametrize(("data", "says"), [(b"user_id\nana\n1.38E+10\n", "3"), (b"", "empty")])
async def test_a_bad_upload_adds_nothing(world, data, says):
    await world.slack.command("/chatops watch add")
    form = await world.slack.modal(containing="Paste IDs")
    file = world.slack.add_file("list.csv", data)
    await world.slack.submit(form, {"pasted": "bo", "file": [file], "provider": "zego"})
    assert says in (await shown(world, "⚠️")).content
    assert await world.rows("watches") == []


async def test_type_ahead_works_when_slack_leaves_out_the_other_fields(world):
    await world.slack.command("/mute-chat")
    form = await world.slack.modal(containing="Conversations")
    await world.slack.act(form, "users", "value", "tencent:ana")
    offered = await world.slack.options(form, "conversations", "")
    assert [option["text"]["text"] for option in offered.ack["options"]] == ["group:ops"]


@both_databases
async def test_keystrokes_cost_no_calls_and_the_latest_wins_on_any_replica(world):
    await world.slack.command("/mute-chat")
    form = await world.slack.modal(containing="Conversations")
    updates = len(world.slack.calls_to("views.update"))
    world.slack.request_url, url = None, world.slack.request_url
    late = await world.slack.act(form, "users", "value", "tencent:an")  # not delivered
    world.slack.request_url = url
    await world.slack.act(form, "users", "value", "tencent:ana")
    assert (await late.resend()).status == 200
    async with world.another_bot() as other:
        url = f"http://127.0.0.1:{other.port}/slack/events"
        offered = await world.slack.options(form, "conversations", "", url=url)
    assert offered.payload["view"]["state"] == {"values": {}}
    assert [option["text"]["text"] for option in offered.ack["options"]] == ["group:ops"]
    assert len(world.slack.calls_to("views.update")) == updates
