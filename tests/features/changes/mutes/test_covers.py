"""Mutes that overlap: two people's, or a window's and a person's."""

import asyncio
from dataclasses import replace

import pytest

from bot.core.changes import Action, State
from bot.core.errors import UsageError
from bot.core.ids import Conv
from bot.features.changes.mutes.covers import Instruction, is_called_off
from bot.features.changes.mutes.values import Cover
from tests.features.changes.mutes.test_groups import crowd
from tests.marks import both_databases, both_providers
from tests.slack.incoming.test_messages import BOT, incident

HOUR = 3600
WRITE = {"tencent": "modify_group_member_info", "zego": "SilenceConvNotification"}
EVERYONE = {("ana", "ops"), ("bo", "ops"), ("cy", "ops")}


def writes(world, name):
    return len(world.provider(name).calls_to(WRITE[name]))


async def at(world, moment):
    world.set_clock(moment)
    for seconds in (0, 20):
        await world.wait(seconds)


@both_databases
@both_providers
async def test_a_short_mute_inside_a_window_wakes_nobody(world, name):
    await world.ask(f"mute all {name}:group:ops daily 22:00-07:00")
    await at(world, "2026-01-14T22:00")
    await at(world, "2026-01-14T23:00")
    await world.say(f"mute all {name}:group:ops for 30m", "Also muted")
    listed = await world.say("mutes", "It stays muted until")
    assert "Thu 15 Jan 2026 07:00" in listed.content.partition("It stays muted")[2]
    await at(world, "2026-01-14T23:31")
    assert (world.provider(name).muted(), writes(world, name)) == (EVERYONE, 3)
    (told,) = world.slack.dms("UADMIN")
    assert "Thu 15 Jan 2026 07:00" in told.content.partition("Still muted")[2]
    await at(world, "2026-01-15T07:01")
    assert (world.provider(name).muted(), writes(world, name)) == (set(), 6)


@both_providers
async def test_windows_that_touch_leave_no_gap(world, name):
    await world.ask(f"mute all {name}:group:ops daily 22:00-24:00")
    await world.ask(f"mute all {name}:group:ops daily 00:00-07:00")
    await at(world, "2026-01-14T22:00")
    await at(world, "2026-01-15T00:00")
    assert (world.provider(name).muted(), writes(world, name)) == (EVERYONE, 3)
    assert len(await world.rows("holds")) == 3


async def test_an_end_does_not_wait_for_ever_on_a_window_that_cannot_open(world):
    await world.ask("mute zego:ana group:ops until 22:00")
    await world.ask("mute all zego:group:ops daily 22:00-07:00")
    world.zego.fail("QueryGroupMemberList", status=502, times=None)
    await at(world, "2026-01-14T22:00")
    assert world.zego.muted() == {("ana", "ops")}
    await at(world, "2026-01-14T22:05")
    assert world.zego.muted() == set()


async def test_cancelling_one_of_two_open_windows_leaves_the_other(world):
    await world.ask("mute zego:ana bo daily 22:00-07:00")
    await world.ask("mute zego:ana bo daily 21:00-08:00")
    await at(world, "2026-01-14T23:00")
    await world.say("undo 2", "Now muted")
    assert (world.zego.muted(), writes(world, "zego")) == ({("ana", "bo")}, 1)


async def test_an_unmute_ends_every_cover_and_tells_the_other_authors(world):
    world.slack.add_user("UOTHER")
    await world.ask("mute zego:ana bo 1h", actor="UOTHER")
    await world.ask("mute zego:ana bo 2h")
    await world.say("unmute zego:ana bo because storm is over", "the mutes of <@UOTHER>")
    await world.wait(1)
    assert (world.zego.muted(), world.slack.dms("UADMIN")) == (set(), [])
    (told,) = world.slack.dms("UOTHER")
    assert "admin *ended your mute*" in told.content
    assert "storm is over" in told.content
    await world.ask("undo")
    assert [row.change_id for row in await world.rows("holds")] == [1, 2]


async def test_undo_does_not_bring_back_what_its_author_has_undone(world):
    await world.ask("mute zego:ana bo")
    await world.ask("unmute zego:ana bo", actor="UOTHER")
    await world.ask("undo")
    await world.ask("undo", actor="UOTHER")
    assert world.zego.muted() == set()


async def test_end_now_ends_one_mute_and_says_what_still_covers_it(world):
    await world.ask("mute zego:ana bo 1h")
    listed = await world.say("mutes")
    await world.ask("mute zego:ana bo 2h", actor="UOTHER")
    reply = await world.click(listed, "End now", "Ended one mute")
    assert "<@UOTHER>" in reply.content.partition("Still muted")[2]
    assert world.zego.muted() == {("ana", "bo")}


async def test_a_second_mute_reaches_a_user_who_lifted_the_first_or_says_that_it_cannot_tell(world):
    for name in WRITE:
        await world.ask(f"mute {name}:ana group:ops 1h", actor="UOTHER")
        world.provider(name).set_muted("ana", "ops", False, group=True)
    await world.ask("mute tencent:ana group:ops 2h")
    assert world.tencent.muted() == {("ana", "ops")}
    await world.say("mute zego:ana group:ops 2h", "sent nothing")


@both_providers
async def test_unread_says_until_when_and_by_whom(world, name):
    await world.ask(f"mute {name}:ana group:ops 3h", actor="UOTHER")
    await world.ask(f"mute {name}:ana group:ops 1h")
    reply = await world.say(f"/unread {name}:ana")
    assert "13:21 UTC> by <@UOTHER>" in reply.content.partition("🔕 muted until")[2]


async def test_a_result_says_that_its_mute_was_overtaken(sandbox):
    await sandbox.start(BOT_RATE_SHARE="0.1")
    first = min(crowd(sandbox.zego, 20))
    exchange = await sandbox.slack.command("/chatops mute all zego:group:big 1h --yes")
    await sandbox.slack.until(lambda: len(sandbox.zego.muted()) > 2, 20)
    await sandbox.say("mutes", "is still running")
    await sandbox.ask(f"unmute zego:{first} all")
    await exchange.reply("over again for 1 of them", 30)


async def test_a_result_that_slack_held_up_says_so_too(world):
    world.zego.fail(WRITE["zego"], delay=60)
    await world.slack.command("/mute zego:ana bo 1h")
    await world.slack.until(world.zego.muted)
    world.slack.fail("chat.postMessage", status=503, times=None)
    await world.restart()
    await world.wait(1)
    await world.ask("unmute zego:ana bo")
    world.slack.faults.clear()
    await world.wait(600)
    assert "over again" in world.slack.dms("UADMIN")[0].content


async def test_new_hours_offer_to_replace_the_old(world):
    await world.ask("mute all zego:group:ops daily 22:00-07:00")
    reply = await world.say("mute all zego:group:ops daily 23:00-06:00", "Both apply")
    await world.click(reply, "Replace window 1", "is cancelled")
    assert [row.next_start.hour for row in await world.rows("windows")] == [23]


async def test_unmuting_all_lifts_what_it_can_without_one_provider(world):
    for name in WRITE:
        await world.ask(f"mute {name}:ana group:ops")
    await world.restart(TENCENT_SDK_APP_ID="", TENCENT_SECRET_KEY="")
    reply = await world.click(await world.say("unmute all"), "Confirm", "Unmuted")
    assert "`tencent:ana`\ntencent is no longer set up" in reply.content
    assert (world.zego.muted(), world.tencent.muted()) == (set(), {("ana", "ops")})


async def test_putting_everything_back_can_end_only_the_callers_mutes(world):
    await world.ask("mute zego:ana cy daily 10:00-12:00")
    await world.wait(1)
    await world.ask("mute zego:ana bo")
    await world.ask("mute all zego:group:ops")
    await world.ask("mute zego:bo group:ops", actor="UOTHER")
    asked = await world.say("put everything back", "Undo your last change")
    await world.click(asked, "2. End all of your mutes", "Unmuted")
    assert world.zego.muted() == {("ana", "cy"), ("bo", "ops")}


@both_providers
async def test_two_ends_that_fall_together_lift_it_once(world, name):
    await asyncio.gather(
        *(world.ask(f"mute {name}:ana group:ops until 12:00", actor=who) for who in ("UA", "UB"))
    )
    await at(world, "2026-01-14T12:00")
    assert (world.provider(name).muted(), writes(world, name)) == (set(), 2)


@both_providers
async def test_those_spared_stay_so_through_a_crash_a_retry_and_an_extension(world, name):
    provider = world.provider(name)
    members = crowd(provider, 8)
    provider.fail(WRITE[name], delay=60)
    await world.slack.command(f"/mute-chat all {name}:group:big except {members[0]} 1h --yes")
    await world.slack.until(lambda: len(provider.calls_to(WRITE[name])) == 7, 20)
    provider.fail(WRITE[name], code=12345)
    await world.restart()
    await world.wait(61)
    (told,) = world.slack.dms("UADMIN")
    assert f"sparing `{members[0]}`" in told.content
    await world.click(told, "Retry failed", "Muted")
    await world.say("extend 1 by 1h", f"sparing `{members[0]}`")
    assert provider.muted() == {(member, "big") for member in members[1:]}


async def test_each_opening_of_a_window_spares_them(world):
    await world.say("mute all zego:group:ops except ana and bo daily 22:00-07:00", "`ana`, `bo`")
    for day in (14, 15):
        await at(world, f"2026-01-{day}T22:01")
        assert world.zego.muted() == {("cy", "ops")}


@pytest.mark.parametrize("verb", ["mute", "unmute"])
async def test_sparing_someone_who_is_no_member_is_a_question(world, verb):
    if verb == "unmute":
        await world.ask("mute all zego:group:ops")
    before = world.zego.muted()
    asked = await world.say(f"{verb} all zego:group:ops except anna", "`anna` is not in")
    assert world.zego.muted() == before
    await world.click(asked, asked.content.splitlines()[1], "uted")
    spared = {("ana", "ops")}
    assert world.zego.muted() == (spared if verb == "unmute" else EVERYONE - spared)


async def test_sparing_says_when_an_earlier_mute_still_covers_them(world):
    await world.ask("mute zego:ana group:ops")
    await world.say("mute all zego:group:ops except ana", "An earlier mute still covers `ana`")


async def ends(world):
    return {(row.user_id, f"{row.ends_at:%H:%M}") for row in await world.rows("holds")}


async def test_extend_means_the_callers_latest_mute(world):
    await world.ask("mute zego:ana bo 1h")
    await world.ask("mute zego:bo cy 1h")
    await world.ask("mute zego:cy ana 1h", actor="UOTHER")
    await world.ask("extend 30m")
    await world.ask("extend 1 until 15:00")
    await world.ask("extend 1 by 1h")
    assert await ends(world) == {("ana", "16:00"), ("bo", "11:51"), ("cy", "11:21")}
    assert writes(world, "zego") == 3
    with pytest.raises(UsageError, match="lasts that long already"):
        await world.ask("extend until 12:00")
    with pytest.raises(UsageError, match="or someone else's"):
        await world.ask("extend 1h", actor="UTHIRD")


async def test_undoing_a_mute_ends_its_extension_too(world):
    await world.ask("mute zego:ana bo 1h")
    await world.ask("extend 1 by 1h", actor="UOTHER")
    await world.ask("undo")
    assert world.zego.muted() == set()


async def test_extend_in_a_thread_means_the_mute_that_it_is_about(world):
    await world.ask("mute zego:ana bo 1h", actor="UOTHER")
    shared = await world.say("extend 1 by 1h --share", "Extended")
    await world.ask("mute zego:bo cy 1h")
    await world.wait(20 * 60)
    for _ in range(2):
        await world.write(f"{BOT} extend 1h", "Extended", thread_ts=shared.ts)
    assert await ends(world) == {("ana", "14:21"), ("bo", "11:21")}


async def test_extend_in_a_thread_about_no_mute_asks(world):
    await world.ask("mute zego:bo cy 1h")
    thread = await incident(world)
    await world.write(f"{BOT} extend 1h", "no mute in force in this thread", thread_ts=thread)
    assert await ends(world) == {("bo", "11:21")}


def test_a_repair_does_not_call_off_the_mute_that_it_repairs():
    repair = Instruction(
        2, "timer", Action.REPAIR, Conv("bo", False), State.ALREADY, None, False, 1
    )
    assert not is_called_off(Cover(1), 1, [repair])
    assert is_called_off(Cover(1), 1, [replace(repair, action=Action.UNDO)])


async def test_extending_someones_mute_gives_no_way_to_shorten_it(world):
    await world.ask("mute zego:ana bo 8h")
    await world.ask("extend 1 by 30m", actor="UOTHER")
    await world.ask("mute zego:ana bo 10m", actor="UOTHER")
    await world.wait(HOUR)
    assert world.zego.muted() == {("ana", "bo")}


async def test_a_windows_author_hears_that_someone_else_cancelled_it(world):
    await world.ask("mute zego:ana bo daily 22:00-07:00")
    await world.ask("undo 1", actor="UOTHER")
    await world.wait(1)
    assert "Window 1 was cancelled" in world.slack.dms("UADMIN")[0].content
