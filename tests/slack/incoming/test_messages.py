"""Mentions, threads and direct messages."""

import asyncio
import time

import pytest

from bot.sandbox.slack import live_tokens
from bot.store import pruning
from tests.marks import both_databases, both_modes

BOT = "<@UBOT>"
DM = {"channel": "DUADMIN"}


def from_the_bot(world):
    return [message for message in world.slack.messages if message.user == "UBOT"]


async def shown(world, containing):
    def found():
        return next((m for m in from_the_bot(world) if containing in m.content), None)

    return await world.slack.until(found, 20)


async def incident(world):
    return (await world.slack.write("Sales is flooded", "UMEMBER")).message.ts


async def settle(world):
    """A later command's answer shows that the earlier events have had their turn."""
    await world.slack.echoed()
    await world.write("unread zego:cy", "`zego:cy`", user="UMEMBER", channel="DUMEMBER")


@both_modes
async def test_a_mention_is_answered_in_its_thread_and_audited(world):
    thread = await incident(world)
    result = await world.write(f"{BOT}: mute zego:ana bo for 1h", "Muted", thread_ts=thread)
    assert (result.thread_ts, result.visible_to) == (thread, None)
    assert world.zego.muted() == {("ana", "bo")}
    assert [(row.actor, row.channel) for row in await world.rows("audit")] == [("UADMIN", "COPS")]
    await world.slack.click(result, "Undo")
    assert (await shown(world, "Undid")).thread_ts == thread


@pytest.mark.parametrize("in_a_thread", [True, False])
async def test_an_ask_and_its_preview_are_private_and_the_result_is_not(world, in_a_thread):
    thread = await incident(world) if in_a_thread else None
    said = await world.slack.write(f"{BOT} reed zego:ana bo", thread_ts=thread)
    ask = await world.slack.answer_to(said, "❓")
    await world.restart()
    await world.slack.click(ask, ask.buttons[0])
    preview = await shown(world, "cannot be undone")
    assert {(m.visible_to, m.thread_ts) for m in (ask, preview)} == {("UADMIN", thread)}
    await world.slack.click(preview, "Confirm")
    result = await shown(world, "Marked")
    assert (result.thread_ts, result.visible_to) == (thread or said.message.ts, None)


async def test_cancelling_stays_private_and_a_refreshed_result_keeps_its_thread(world):
    thread = await incident(world)
    preview = await world.write(f"{BOT} read zego:ana bo", "cannot be undone", thread_ts=thread)
    assert (await world.click(preview, "Cancel", "Cancelled")).visible_to == "UADMIN"
    result = await world.write(f"{BOT} unread zego:ana", "unanswered", thread_ts=thread)
    await world.click(result, "Refresh", "unanswered")
    await world.slack.click(result, "Mute for 1 hour", "UMEMBER")
    refusal = await shown(world, "Only operators")
    assert (refusal.thread_ts, refusal.visible_to) == (thread, "UMEMBER")


@pytest.mark.parametrize(
    ("text", "user", "says"),
    [
        (f"{BOT} mute zego:ana bo", "UMEMBER", "Only operators"),
        (f"{BOT} unread zego:ana", "UGUEST", "full members"),
        (BOT, "USTRANGER", "full members"),
        (f"{BOT} xyzzy", "UADMIN", "not a command"),
        (f"{BOT} ?", "UADMIN", "/chatops"),
        (f"we could ask {BOT} mute zego:ana bo", "UADMIN", "start your message"),
        (f"<@UMEMBER> mute zego:ana bo with {BOT}", "UADMIN", "start your message"),
    ],
)
async def test_all_but_results_is_private(world, text, user, says):
    assert (await world.write(text, says, user=user)).visible_to == user
    assert len(world.slack.posted("COPS")) == 1
    assert world.zego.muted() == set()


async def test_a_mention_obeys_the_rules_for_channels(world):
    world.slack.add_channel("CSHARED", ext_shared=True)
    await world.write(f"{BOT} mute zego:ana bo", "another organisation", channel="CSHARED")
    await world.restart(BOT_CHANNELS="CSHARED")
    await world.write(f"{BOT} mute zego:ana bo", "Use <#CSHARED>")
    assert all(message.visible_to for message in from_the_bot(world))
    assert world.zego.muted() == set()


async def test_a_form_is_offered_on_a_button_and_answers_in_the_thread(world):
    thread = await incident(world)
    offer = await world.write(f"{BOT} mute", "Fill in a form", thread_ts=thread)
    assert offer.visible_to == "UADMIN"
    await world.slack.click(offer, "Open the form")
    form = await world.slack.modal(containing="Conversations")
    await world.slack.options(form, "conversations", "bo", {"users": "zego:ana"})
    await world.slack.submit(form, {"conversations": list(form.suggested)})
    result = await shown(world, "Muted")
    assert (result.thread_ts, result.visible_to) == (thread, None)


async def test_a_digest_and_its_file_go_in_the_thread(world):
    users = [world.tencent.send("bo", f"u{n}", 30)[0].to for n in range(11)]
    await world.ask("watch add " + ",".join(f"tencent:{user}" for user in users))
    thread = await incident(world)
    digest = await world.write(f"{BOT} digest now", "Checked 11", thread_ts=thread)
    await world.slack.until(lambda: world.slack.uploads)
    assert digest.thread_ts == world.slack.uploads[0].thread_ts == thread


@both_modes
async def test_a_direct_message_is_answered_once_and_never_by_itself(world):
    ask = await world.write("mutte zego:ana bo", "❓", **DM)
    assert (ask.thread_ts, ask.visible_to) == (None, None)
    await world.click(ask, ask.buttons[0], "Muted")
    await world.write(f"{BOT} unmute zego:ana bo", "Unmuted", **DM)
    await settle(world)
    assert [message.user for message in world.slack.dms("UADMIN")] == ["UADMIN", "UBOT"] * 2
    assert len(await world.rows("messages_taken")) == 3


@both_databases
async def test_retries_on_two_replicas_act_once(world):
    world.slack.request_url, first = None, world.slack.request_url
    said = await world.slack.write(f"{BOT} mute zego:ana bo")  # not delivered
    world.slack.request_url = first
    async with world.another_bot() as other:
        urls = [first, f"http://127.0.0.1:{other.port}/slack/events"] * 2
        tries = await asyncio.gather(*map(said.exchange.resend, urls))
        await world.slack.answer_to(said, "Muted")
        await settle(world)
    assert {each.status for each in tries} == {200}
    assert len([m for m in from_the_bot(world) if m.channel == "COPS"]) == 1

    world.set_clock(time.time() + 3 * 86400)
    await pruning.prune(world.bot.ctx.db)
    assert await world.rows("messages_taken") == []


@both_modes
async def test_edits_and_bots_do_nothing(world):
    command = f"{BOT} mute zego:ana bo"
    plain = await world.slack.write("no mention yet")
    direct = await world.slack.write("help", **DM)
    await world.slack.answer_to(direct)
    for said in (
        await world.slack.edit(plain.message, command),
        await world.slack.edit(direct.message, command),
        await world.slack.write(command, bot_id="BOTHER"),
        await world.slack.write(command, bot_id="BOTHER", **DM),
    ):
        assert said.exchange.status == 200
    await settle(world)
    assert len(from_the_bot(world)) == len(await world.rows("messages_taken")) == 2
    assert world.zego.muted() == set()


async def test_a_late_change_is_refused_and_a_late_question_is_answered(world):
    world.slack.request_url, url = None, world.slack.request_url
    change = await world.slack.write(f"{BOT} mute zego:ana bo --yes")
    look = await world.slack.write("unread zego:ana", **DM)
    await world.wait(301)
    for said, says in ((change, "5 minutes late"), (look, "7 unanswered")):
        await said.exchange.resend(url)
        await world.slack.answer_to(said, says)
    assert world.zego.muted() == set()


async def test_a_message_that_cannot_be_claimed_is_left_for_slack_to_bring_again(world):
    async def rename(old, new):
        async with world.bot.ctx.db.write() as db:
            await db.exec_driver_sql(f"ALTER TABLE {old} RENAME TO {new}")

    await rename("messages_taken", "away")
    said = await world.slack.write(f"{BOT} mute zego:ana bo")
    assert said.exchange.status == 500
    await world.slack.answer_to(said, "nothing has been done yet")
    await rename("away", "messages_taken")
    await said.exchange.resend()
    await world.slack.answer_to(said, "Muted")


async def test_a_result_that_the_thread_will_not_take_comes_by_direct_message(world):
    world.slack.fail("chat.postMessage", code="restricted_action_thread_locked")
    await world.slack.write(f"{BOT} mute zego:ana bo")
    assert (await shown(world, "Muted")).channel == "DUADMIN"


async def test_confirm_works_in_the_bots_direct_messages_despite_listed_channels(world):
    await world.restart(BOT_CHANNELS="COPS")
    result = await world.write("unread zego:ana", "unanswered", **DM)
    typed = await world.say("read zego:ana cy", "cannot be undone", **DM)
    await world.click(typed, "Confirm", "Marked")

    world.slack.scopes = {"commands", "chat:write", "users:read"}  # as the first manifest has
    await world.restart()
    preview = await world.click(result, "Mark read", "cannot be undone", near="`bo`")
    await world.click(preview, "Confirm", "Marked")
    world.slack.add_channel("DPEOPLE", member=False)
    await world.say("unread zego:ana", "Use <#COPS>", channel="DPEOPLE")


async def test_schedules_are_saved_only_in_a_direct_message_that_the_bot_can_post_in(world):
    world.slack.add_channel("DPEOPLE", member=False)
    for command in ("digest set hourly", "alert over 1"):
        await world.say(command, "nothing was saved", channel="DPEOPLE")
    assert await world.rows("digests") == await world.rows("alerts") == []
    for command in ("watch add zego:ana", "digest set hourly over 1"):
        await world.write(command, **DM)
    await world.wait(3601)
    assert (await shown(world, "Checked 1 of 1")).channel == "DUADMIN"


async def test_lasting_messages_name_people_without_pinging_them(world):
    world.slack.add_channel("CAUDIT")
    world.slack.add_user("UOTHER", "<!channel> Oli", admin=True)
    await world.restart(BOT_AUDIT_CHANNEL="CAUDIT")
    await world.ask("mute zego:ana cy", actor="UOTHER")
    await world.ask("mute zego:ana group:ops", actor="UGONE")
    await world.say("mute zego:ana bo --share", "by admin")
    await world.write(f"{BOT} audit", "&lt;!channel&gt; Oli")
    await world.write("mutes", "UGONE", **DM)
    await world.slack.until(lambda: len(world.slack.posted("CAUDIT")) == 3)
    assert [token for message in from_the_bot(world) for token in live_tokens(message)] == []


async def test_lists_are_not_folded(world):
    blocks = (await world.say("help")).blocks
    assert {block.get("expand") for block in blocks if block["type"] == "section"} == {True}
