"""Channels that are archived, deleted or given another ID."""

import pytest

from bot.store import tables
from tests.marks import both_databases, both_modes


async def schedule(world, channel="COPS", over=1):
    for command in ("watch add tencent:ana", f"digest set hourly over {over}", "alert over 99"):
        await world.ask(command, channel=channel)
    await world.wait(1)


async def is_polled(world):
    world.tencent.calls.clear()
    await world.wait(3600)
    return bool(world.tencent.calls)


@both_modes
@pytest.mark.parametrize("private", [False, True])
async def test_a_silent_channel_is_paused_until_it_is_unarchived(world, private):
    world.slack.channels["COPS"].private = private
    await schedule(world, over=99)
    event = await world.slack.archive("COPS")
    assert (await event.resend()).status == 200
    assert not await is_polled(world)
    (told,) = world.slack.dms("UADMIN")
    assert "<#COPS>, because the channel was archived" in told.content

    await world.slack.archive("COPS", False)
    await event.resend()  # Slack's retry of the first, arriving late
    assert await is_polled(world)
    await world.click(told, "Turn off", "nothing was turned off")
    assert await is_polled(world)
    assert len(world.slack.dms("UADMIN")) == 1


@both_databases
@pytest.mark.parametrize("again", ["digest set hourly over 1", "alert over 99"])
async def test_without_events_a_failed_post_pauses_and_setting_again_resumes(world, again):
    await schedule(world)
    world.slack.channels["COPS"].archived = True
    await world.wait(3600)
    assert not await is_polled(world)
    assert [told.buttons for told in world.slack.dms("UADMIN")] == [["Turn off"]]

    world.slack.channels["COPS"].archived = False
    await world.say(again, "Set by")
    assert await is_polled(world)
    assert world.slack.posted("COPS")


async def test_each_author_is_told_and_an_operator_can_turn_it_off(sandbox):
    await sandbox.start(BOT_CHANNELS="COPS")
    await schedule(sandbox, over=99)
    await sandbox.ask("alert over 99", actor="UMEMBER")
    await sandbox.slack.archive("COPS")
    await sandbox.wait(1)
    (to_admin,), (to_member,) = sandbox.slack.dms("UADMIN"), sandbox.slack.dms("UMEMBER")
    await sandbox.click(to_member, "Turn off", "Only operators", user="UMEMBER")
    await sandbox.click(to_admin, "Turn off", "are off")
    await sandbox.click(to_admin, "Turn off", "no digest or alert")
    for table in ("digests", "alerts", "paused_channels"):
        assert await sandbox.rows(table) == []
    assert len(await sandbox.rows("watches")) == 1
    assert "turn off channel COPS" in [row.summary for row in await sandbox.rows("audit")]


async def test_a_deleted_channel_is_paused_and_others_are_no_concern(world):
    await schedule(world, over=99)
    world.slack.add_channel("COTHER")
    await world.slack.archive("COTHER")
    await world.slack.delete_channel("COPS")
    assert not await is_polled(world)
    (told,) = world.slack.dms("UADMIN")
    assert "was deleted" in told.content
    assert [row.channel for row in await world.rows("paused_channels")] == ["COPS"]


@both_databases
async def test_everything_follows_a_new_id_and_what_was_set_there_wins(world):
    world.slack.add_channel("GOLD", private=True)
    await schedule(world, "GOLD")
    await world.ask("alert over 1", channel="GOLD")
    await world.wait(3600)
    world.slack.fail("chat.postMessage", code="ratelimited", retry_after=5)
    await world.say("digest now", "keep trying", channel="GOLD")
    await world.ask("watch add tencent:ana,tencent:bo", channel="CNEW")
    await world.ask("digest set daily 9am over 2", channel="CNEW")

    event = await world.slack.change_channel_id("GOLD", "CNEW")
    assert (await event.resend()).status == 200
    for name, table in tables.metadata.tables.items():
        if "channel" in table.c and name != "audit":
            assert "GOLD" not in [row.channel for row in await world.rows(name)], name
    assert [row.threshold for row in await world.rows("digests")] == [2]
    assert [row.channel for row in await world.rows("alerts")] == ["CNEW"]
    assert [row.user_id for row in await world.rows("watches")] == ["ana", "bo"]
    await world.wait(6)
    assert world.slack.posted("CNEW")


@pytest.mark.parametrize("typed", ["alert", "digest", "digest now"])
async def test_a_pause_is_shown_until_a_command_in_the_channel_ends_it(world, typed):
    await schedule(world, over=99)
    await world.slack.archive("COPS")
    world.slack.channels["COPS"].archived = False
    for command in ("alert", "digest", "status"):
        (warning,) = (await world.ask(command, actor="shell:root")).warnings
        assert "paused" in warning.lower()
    assert not await is_polled(world)
    assert "paused" not in (await world.say(typed)).content
    assert await is_polled(world)


@both_databases
@pytest.mark.parametrize("code", ["not_in_channel", "restricted_action", "invalid_auth"])
async def test_failing_posts_show_with_slacks_reason_until_one_works(world, code):
    await schedule(world)
    world.slack.fail("chat.postMessage", code=code, times=None)
    await world.wait(3600)
    await world.say("status", "1 of 5 checks failed")
    for command in ("status", "alert", "digest"):
        assert code in (await world.say(command, "failing")).content

    world.slack.faults.clear()
    await world.wait(3600)
    await world.say("status", "All 4 checks passed")
    assert (await world.ask("alert")).warnings == ()


@both_databases
async def test_each_author_is_told_once_of_each_spell_of_failures(world):
    await schedule(world)
    await world.ask("alert over 1", actor="UMEMBER")
    for spell in (1, 2):
        for member in (True, False, False):
            world.slack.channels["COPS"].member = member
            await world.wait(3600)
        assert [len(world.slack.dms(user)) for user in ("UADMIN", "UMEMBER")] == [spell, spell]
    assert not (await world.ask("status")).ok
    for command in ("digest off", "alert off"):
        await world.ask(command)
    assert (await world.ask("status")).ok


async def test_removing_all_says_what_it_did_and_who_stays(sandbox):
    await sandbox.start(ZEGO_CALLBACK_SECRET="secret")
    for command in ("watch add zego:ana", "watch add all"):
        await sandbox.ask(command)
    for did in ("turned off", "which was off"):
        assert "`watch remove USERS`" in (await sandbox.say("watch remove all", did)).content
