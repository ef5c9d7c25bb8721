"""Previews, confirmations and large changes."""

import asyncio

import pytest

from tests.marks import both_databases, both_modes


def members(provider, size, prefix):
    users = [f"u{n}" for n in range(size)]
    provider.add_group("noisy", users)
    return ",".join(f"{prefix}:{user}" for user in users)


@both_modes
@both_databases
async def test_a_confirmation_runs_once_however_it_is_clicked(world):
    preview = await world.say(f"mute {members(world.tencent, 11, 'tencent')} group:noisy 2h")
    assert "11 users for 2h?" in preview.content
    assert world.tencent.calls_to("modify_group_member_info") == []
    await world.restart()
    clicks = await asyncio.gather(*(world.slack.click(preview, "Confirm") for _ in range(3)))
    await clicks[0].resend()

    def answers(saying):
        return sum(saying in message.content for click in clicks for message in click.messages)

    await world.slack.until(
        lambda: (answers("11 done"), answers("already confirmed")) == (1, 3), 30
    )
    assert len(world.tencent.calls_to("modify_group_member_info")) == 11
    assert "11 done" in world.slack.message(preview.ts).content


async def test_ten_need_no_confirmation(world):
    await world.say(f"mute {members(world.tencent, 10, 'tencent')} group:noisy", "10 done")


async def test_a_confirmation_belongs_to_its_author_and_lapses(world):
    world.slack.add_user("UOTHER", admin=True)
    preview = await world.say("read zego:ana bo", "cannot be undone")
    await world.click(preview, "Confirm", "Only the person who asked", user="UOTHER")
    await world.wait(601)
    await world.click(preview, "Confirm", "lapsed")
    assert world.zego.unread("ana", "bo") == 5


async def test_cancel_is_final(world):
    preview = await world.say("read zego:ana bo")
    await world.click(preview, "Cancel", "Nothing was changed")
    await world.click(preview, "Confirm", "cancelled")
    assert world.zego.unread("ana", "bo") == 5


async def test_with_share_the_preview_is_private_and_the_result_is_not(world):
    preview = await world.say("read zego:ana bo --share")
    assert preview.visible_to == "UADMIN"
    assert (await world.click(preview, "Confirm", "Marked read")).visible_to is None


async def test_more_than_ten_thousand_is_refused(world):
    peers = ",".join(f"p{n}" for n in range(20))
    await world.say(f"mute {members(world.zego, 501, 'zego')} {peers} --yes", "at most 10,000")
    assert world.zego.calls == []


@both_modes
async def test_the_result_counts_and_offers_retry_and_undo(world):
    world.zego.set_muted("ana", "cy")
    world.zego.add_user("late")
    world.zego.quirks.max_muted_peers = 2
    result = await world.say("mute zego:ana bo,cy,late 1h", "1 done, 1 already so, 1 failed")
    assert "mute list is full" in result.content
    world.zego.quirks.max_muted_peers = 3
    await world.click(result, "Retry failed", "*Muted* `late`")
    await world.click(result, "Retry failed", "Nothing is left")
    await world.click(result, "Undo", "Undid")
    assert world.zego.muted() == {("ana", "cy"), ("ana", "late")}


@pytest.mark.parametrize("replaces", [True, False])
async def test_long_work_shows_progress_within_five_posts(world, replaces):
    world.slack.quirks.replace_on_command_url = replaces
    users = members(world.zego, 50, "zego")
    exchange = await world.slack.command(f"/mute {users} group:noisy --yes")
    await exchange.reply("50 done", 60)
    *progress, _ = exchange.messages
    assert 1 <= len(progress) <= 3
    assert all("of 50 so far" in message.content for message in progress)
    assert world.zego.throttled == 0


@both_databases
async def test_it_carries_on_after_a_restart_and_yields_to_newer_instructions(world):
    await world.slack.command(f"/mute {members(world.zego, 45, 'zego')} group:noisy 1h --yes")
    await world.slack.until(world.zego.muted)
    await world.restart()
    await world.ask("unmute zego:u44 group:noisy")
    await world.wait(0)
    assert len(world.zego.muted()) == 44
    assert "44 done, 1 superseded" in world.slack.dms("UADMIN")[0].content
    await world.wait(3601)
    assert world.zego.muted() == set()
    assert len(world.slack.dms("UADMIN")) == 2


async def test_an_interrupted_zego_mark_read_is_not_resumed(world):
    world.zego.fail("ClearConversationUnread", delay=60)
    await world.slack.command("/chatops read zego:ana bo --yes")
    await world.slack.until(lambda: world.zego.calls)
    await world.stop()
    world.zego.send("bo", "ana")
    await world.start()
    await world.wait(0)
    assert "Outcome unknown" in world.slack.dms("UADMIN")[0].content
    assert world.zego.unread("ana", "bo") == 1


async def test_retrying_a_mark_read_spares_what_came_since(world):
    world.tencent.fail("admin_set_msg_read", code=60016)
    failed = await world.say("read tencent:ana bo --yes", "Could not")
    await world.wait(60)
    world.tencent.send("bo", "ana", 4)
    await world.wait(60)
    await world.click(await world.click(failed, "Retry failed"), "Confirm", "Marked read")
    assert world.tencent.unread("ana", "bo") == 4

    world.zego.fail("ClearConversationUnread", drop=True)
    await world.click(await world.say("read zego:ana bo --yes"), "Retry failed", "may have worked")
