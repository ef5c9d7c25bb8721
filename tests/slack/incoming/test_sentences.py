"""Follow-ups, files, forms and limits, as a person meets them in Slack."""

import pytest

from bot.core import limits
from bot.sandbox.slack.shapes import file_json
from tests.marks import both_databases, both_providers


@pytest.fixture
async def world(sandbox):
    await sandbox.start(BOT_DEFAULT_PROVIDER="zego")
    return sandbox


@both_databases
async def test_a_follow_up_means_the_last_command_in_its_own_thread(world):
    first = await world.write("<@UBOT> mute ops for ana 1h", "Muted")
    await world.write("<@UBOT> mute bo for cy 1h", "Muted")
    await world.restart()
    there = {"thread_ts": first.thread_ts}
    await world.write("<@UBOT> when does it end?", "1 mute in force", **there)
    await world.write("<@UBOT> who muted it?", "mute zego:ana group:ops", **there)
    await world.write("<@UBOT> mute it for bo for 2h", "Muted", **there)
    await world.write("<@UBOT> ok unmute it now", "Unmuted", **there)
    assert world.zego.muted() == {("ana", "ops"), ("cy", "bo")}


async def test_it_is_nobody_elses_command_and_lapses(world):
    world.slack.add_user("UOTHER", admin=True)
    await world.say("mute ana ops 2h", "Muted")
    await world.say("unmute it", "last 15 minutes", user="UOTHER")
    await world.wait(16 * 60)
    await world.say("unmute it", "last 15 minutes")
    assert world.zego.muted() == {("ana", "ops")}


async def test_a_question_quotes_no_word_that_was_only_implied(world):
    await world.say("read ana bo --dry-run", "Nothing has changed yet")
    await world.say("open chat with cy", "does not know what `open` means")


async def test_undo_that_takes_back_no_earlier_change_than_the_one_just_asked_for(world):
    await world.say("mute ana ops", "Muted")
    preview = await world.say("mute bo ops --dry-run", "Nothing has changed yet")
    await world.say("undo that", "Nothing was done")
    await world.click(preview, "Confirm", "Muted")
    await world.say("undo that", "Undid")
    assert world.zego.muted() == {("ana", "ops")}


@both_providers
@pytest.mark.parametrize(
    "line",
    [
        "mute {}:ghost group:ops daily 22:00-07:00",
        "mute {}:ana ghost --dry-run",
        "read {}:ana ghost",
    ],
)
async def test_a_name_that_does_not_exist_is_neither_stored_nor_previewed(world, name, line):
    await world.say(line.format(name), "ghost`: there is no such user or group")
    for table in ("windows", "confirmations", "audit"):
        assert await world.rows(table) == []


async def test_an_exact_mute_costs_one_round_trip_more_and_a_look_up_none(world):
    await world.say("/unread ana", "unanswered")
    assert not world.zego.calls_to("QueryGroupInfo")
    world.zego.calls.clear()
    world.zego.fail(delay=0.5, times=None)
    await world.say("mute ana group:ops 1h", "Muted")
    *checks, write = world.zego.calls
    assert write.endpoint == "SilenceConvNotification"
    assert write.at - checks[0].at < 1


async def test_a_name_that_is_a_user_and_a_group_is_asked_about(world):
    world.zego.add_user("ops")
    asked = await world.say("mute ana ops 1h", "Which do you mean")
    assert world.zego.muted() == set()
    await world.click(asked, next(each for each in asked.buttons if "group:ops" in each), "Muted")
    assert world.zego.is_muted("ana", "ops", group=True)


async def test_a_group_that_the_user_is_not_in_is_asked_about(world):
    world.zego.add_group("sales", ["bo"])
    await world.say("mute ana sales daily 22:00-07:00", "does not seem to be in")
    assert await world.rows("windows") == []


async def test_a_look_up_of_a_group_needs_no_prefix_and_no_click(world):
    await world.say("/unread ops", "3 members")


async def test_with_the_check_failing_an_exact_line_goes_ahead_and_another_asks(world):
    world.zego.fail("QueryUserInfos", status=502, times=None)
    await world.say("mute group:ops for bo for 1h", "cannot check these names")
    await world.say("mute ana group:ops 1h", "Muted")
    assert world.zego.muted() == {("ana", "ops")}


async def test_a_customer_is_not_taken_for_an_agent(world):
    await world.say("watch add ana", "1 added")
    await world.say("is cy waiting?", "1 customer is waiting")
    await world.say("is ana waiting?", "with ana as the customer")
    await world.say("waiting cy", "Nobody is waiting for a reply from cy")


async def test_alert_me_takes_nobody_off_the_alert(world):
    await world.ask("alert over 50 notify <@ULEAD>")
    await world.say("ping me if anyone waits more than 30m", "30m")
    [rule] = await world.rows("alerts")
    assert (rule.threshold, rule.waiting_seconds, rule.notify) == (50, 1800, "ULEAD UADMIN")


async def test_a_look_up_names_what_it_left_out(world):
    reply = await world.say("unread for ana, she sounds frazzled", "unanswered")
    assert "sounds frazzled" in reply.content


@pytest.mark.parametrize(
    "text", ["`<@UBOT> unread ana`", "&gt; <@UBOT> unread ana", "*<@UBOT>* unread ana"]
)
async def test_a_mention_may_be_styled_too(world, text):
    await world.write(text, "unanswered")


async def test_a_line_that_an_assistant_sent_is_the_persons(world):
    await world.write("<@UBOT> unread ana\n*Sent using* <@UHELPER>", "unanswered", bot_id="BHELP")


async def test_a_channel_mention_with_no_name_reads_as_its_name(world):
    name = world.slack.channels["COPS"].name
    world.zego.add_group(f"#{name}", ["ana"])
    await world.say("mute ana <#COPS> 1h", "Muted")
    assert world.zego.muted() == {("ana", f"#{name}")}


async def test_an_attached_file_is_imported_or_the_reply_says_why_not(world):
    file_id = world.slack.add_file("team.csv", b"user_id\nana\nbo\n")
    file = file_json(world.slack.files[file_id], world.slack.url)
    await world.write("<@UBOT> unread ana", "attached file was not read", files=[file])
    assert await world.rows("watches") == []
    await world.write("<@UBOT> please add this file to the watch list", "2 users", files=[file])
    assert [row.user_id for row in await world.rows("watches")] == ["ana", "bo"]


async def test_a_line_over_the_limit_and_an_outsiders_line_are_not_read(world):
    await world.say("mute " + "a " * limits.COMMAND_CHARACTERS, "at most 20,000")
    await world.say("mute ana ops --nonsense", "full members", user="UGUEST")
    assert world.zego.calls == []


async def test_a_pasted_list_of_a_thousand_ids_is_within_the_limit(world):
    users = [world.tencent.add_user(f"agent_{n:04}").id for n in range(1000)]
    await world.say("watch add on tencent\n" + "\n".join(users), "1,000")
    assert len(await world.rows("watches")) == 1000
