"""A whole group, muted and put back."""

import asyncio
import csv
import io

import pytest

from bot.commands.replies import view
from bot.core.changes import State
from bot.core.errors import ProviderError, UsageError
from bot.views import text
from tests.marks import both_databases, both_providers

HOUR = 3600
MENTIONS = "AcceptNotNotifyExceptAt"


def crowd(provider, size, **kind):
    members = [f"u{n}" for n in range(size)]
    provider.add_group("big", members, "Sales floor", **kind)
    return members


@both_databases
@both_providers
@pytest.mark.parametrize("ending", [None, "undo --yes", "unmute all group:big --yes"])
async def test_each_member_is_put_back_and_their_own_mute_stays(world, name, ending):
    provider = world.provider(name)
    crowd(provider, 22)
    provider.set_muted("u3", "big", group=True)
    if name == "tencent":
        provider.set_flag("u4", "big", MENTIONS)
    preview = await world.say(f"mute all {name}:group:big for 1h", "Nothing has changed yet")
    assert f"Sales floor `{name}:group:big`, 22 members" in preview.content
    assert ("1 of them has it muted already" in preview.content) == (name == "tencent")
    assert f"takes about {1 if name == 'tencent' else 2}s" in preview.content

    result = await world.click(preview, "Confirm", "21 done, 1 already so")
    assert "join later are not covered" in result.content
    assert len(provider.muted()) == 22
    await (world.ask(ending) if ending else world.wait(HOUR + 5))
    assert provider.muted() == {("u3", "big")}
    assert name == "zego" or provider.flag("u4", "big") == MENTIONS


@pytest.mark.parametrize("kind", ["Public", "Private", "Community"])
async def test_tencent_costs_one_write_a_member_and_a_few_reads(sandbox, kind):
    await sandbox.start(BOT_RATE_SHARE="0.8")
    crowd(sandbox.tencent, 450, type=kind)
    for step in (sandbox.ask("mute all tencent:group:big 1h --yes"), sandbox.wait(HOUR + 60)):
        sandbox.tencent.calls.clear()
        await step
        assert len(sandbox.tencent.calls) - sandbox.tencent.throttled in range(450, 463)
    assert sandbox.tencent.muted() == set()


async def test_groups_that_cannot_be_muted_whole_are_explained(world):
    crowd(world.tencent, 3, type="AVChatRoom")
    with pytest.raises(ProviderError, match="live-stream group"):
        await world.ask("mute all tencent:group:big")
    crowd(world.zego, 10_001)
    with pytest.raises(UsageError, match=r"10,001 members.*at most 10,000"):
        await world.ask("mute all zego:group:big")
    await world.say("mute everyone in tencent:group:Ops", "tencent:group:ops for all of its")


async def test_a_refused_earlier_flag_gives_way_to_normal_notifications(world):
    world.tencent.set_flag("ana", "ops", MENTIONS)
    await world.ask("mute all tencent:group:ops 1h")
    world.tencent.quirks.mentions_only_refused = True
    await world.wait(HOUR + 5)
    assert world.tencent.flag("ana", "ops") == "AcceptAndNotify"
    assert "refused their earlier setting" in world.slack.dms("UADMIN")[0].content


async def test_muting_again_covers_those_who_joined(world):
    await world.ask("mute all tencent:group:ops 1h")
    world.tencent.add_group("ops", ["di"])
    await world.ask("mute all tencent:group:ops 2h")
    await world.wait(HOUR + 5)
    assert len(world.tencent.muted()) == 4
    await world.wait(HOUR)
    assert world.tencent.muted() == set()


async def test_a_member_list_that_has_gone_stale_is_not_trusted(sandbox):
    await sandbox.start(BOT_RATE_SHARE="0.05")
    crowd(sandbox.tencent, 40)
    await sandbox.ask("mute tencent:u39 group:big 1h")
    muting = asyncio.create_task(sandbox.ask("mute all tencent:group:big 9h --yes"))
    await sandbox.slack.until(lambda: len(sandbox.tencent.muted()) > 1, 20)
    await sandbox.wait(HOUR + 1)  # which lifts the mute that the list showed
    assert (await muting).tally == {State.DONE: 40}
    assert len(sandbox.tencent.muted()) == 40


async def test_failures_are_brief_and_the_whole_list_comes_as_a_file(world):
    crowd(world.tencent, 30)
    world.tencent.fail("modify_group_member_info", code=10004, times=12)
    result = await world.say("mute all tencent:group:big --yes", "18 done, 12 failed")
    assert "and 9 more" in result.content
    await world.slack.until(lambda: world.slack.uploads, 20)
    rows = list(csv.DictReader(io.StringIO(world.slack.uploads[0].data.decode("utf-8-sig"))))
    assert sorted(row["outcome"] for row in rows) == ["done"] * 18 + ["failed"] * 12


@pytest.mark.parametrize("how", ["button", "undo"])
async def test_a_running_change_can_be_stopped_and_put_back(sandbox, how):
    await sandbox.start(BOT_RATE_SHARE="0.25")
    crowd(sandbox.zego, 200)
    running = await sandbox.slack.command("/chatops mute all zego:group:big --yes")
    progress = await running.reply("of 200", 30)
    asking = (
        sandbox.click(progress, "Stop", "was stopped")
        if how == "button"
        else sandbox.say("undo", "was stopped")
    )
    offer = await asking
    assert "Confirm to put back" in offer.content
    await running.reply("not reached", 30)
    assert 0 < len(sandbox.zego.muted()) < 200
    await sandbox.click(offer, "Confirm", "Undid")
    assert sandbox.zego.muted() == set()
    assert await sandbox.rows("holds") == []


@both_providers
async def test_a_restart_resumes_it(sandbox, name):
    await sandbox.start(BOT_RATE_SHARE="0.05")
    crowd(sandbox.provider(name), 30)
    await sandbox.slack.command(f"/chatops mute all {name}:group:big 1h --yes")
    await sandbox.slack.until(sandbox.provider(name).muted, 20)
    await sandbox.restart(BOT_RATE_SHARE="0.8")
    await sandbox.wait(1)
    assert "30 members" in sandbox.slack.dms("UADMIN")[0].content
    await sandbox.wait(HOUR + 60)
    assert sandbox.provider(name).muted() == set()


@both_databases
async def test_a_change_is_one_row_that_can_be_extended_and_ended(world):
    crowd(world.tencent, 25)
    await world.ask("mute all tencent:group:big 1h --yes")
    listing = await world.say("mutes", "Sales floor `tencent:group:big`, 25 members, until")
    assert listing.buttons == ["Extend by 1 hour", "Extend by 8 hours", "End now"]
    world.tencent.calls.clear()
    await world.click(listing, "Extend by 1 hour", "Extended")
    assert world.tencent.calls == []
    await world.click(listing, "Extend by 1 hour", "has taken its place")
    await world.wait(HOUR + 60)
    assert len(world.tencent.muted()) == 25
    asked = await world.click(await world.say("mutes"), "End now", "25 members")
    await world.click(asked, "Confirm", "Unmuted")
    assert world.tencent.muted() == set()


async def test_unmuting_all_of_a_user_lifts_only_the_bots_mutes(world):
    world.zego.set_muted("ana", "cy")
    await world.ask("mute zego:ana bo,cy")
    await world.ask("mute all zego:group:ops")
    await world.ask("unmute zego:ana all")
    assert world.zego.muted() == {("ana", "cy"), ("bo", "ops"), ("cy", "ops")}
    await world.say("unmute zego:ana all", "no mute in force")


async def test_a_mute_that_ends_before_its_unmute_is_confirmed_is_not_lifted_again(world):
    await world.ask("mute zego:ana bo 1m")
    asked = await world.say("unmute all", "Nothing has changed yet")
    await world.wait(61)
    world.zego.set_muted("ana", "bo")
    await world.click(asked, "Confirm", "had ended already")
    assert world.zego.muted() == {("ana", "bo")}


@both_providers
async def test_undo_walks_back_and_says_what_is_in_force(world, name):
    await world.ask(f"mute {name}:ana group:ops 1h")
    await world.ask(f"mute {name}:ana group:ops 5h")
    assert "Change 1 by" in (await world.say("undo", "Now muted")).content
    await world.say("undo", "no mute in force there now")
    assert world.provider(name).muted() == set()
    await world.say("undo", "already been undone")


@pytest.mark.parametrize(
    ("size", "length", "told"), [(11, 2, True), (10, 2, False), (11, 1, False)]
)
async def test_a_large_long_mute_warns_ten_minutes_ahead(world, size, length, told):
    crowd(world.tencent, size)
    await world.ask(f"mute all tencent:group:big {length}h --yes")
    await world.wait(length * HOUR - 700)
    assert world.slack.dms("UADMIN") == []
    for _ in range(2):
        await world.wait(200)
    assert len(world.slack.dms("UADMIN")) == told
    if told:
        await world.click(world.slack.dms("UADMIN")[0], "Extend by 1 hour", "Extended")
        await world.wait(600)
        assert len(world.tencent.muted()) == size


@both_databases
async def test_mutes_with_no_end_get_one_reminder_a_week_until_kept(world):
    await world.ask("mute zego:ana bo")
    await world.ask("mute all zego:group:ops")
    await world.ask("mute zego:ana cy 30d")
    for days, reminders in ((6, 0), (2, 1), (3, 1)):
        await world.wait(days * 86_400)
        assert len(world.slack.dms("UADMIN")) == reminders
    (reminder,) = world.slack.dms("UADMIN")
    assert "2 mutes with no end" in reminder.content
    await world.click(reminder, "Keep", "is kept")
    await world.wait(5 * 86_400)
    latest = world.slack.dms("UADMIN")[-1]
    assert "1 mute with no end" in latest.content
    await world.click(latest, "End now", "Unmuted")
    assert not world.zego.is_muted("ana", "bo")


async def test_a_reminder_comes_even_if_its_job_was_busy_when_the_week_ended(world):
    await world.ask("mute zego:ana bo")
    async with world.bot.ctx.db.locks.hold("remind"):
        await world.wait(8 * 86_400)
    assert world.slack.dms("UADMIN") == []
    await world.wait(0)
    assert len(world.slack.dms("UADMIN")) == 1


async def test_a_groups_look_up_says_who_is_furthest_behind_where_that_can_be_known(world):
    world.tencent.send("ana", "ops", 2, group=True)
    reply = await world.say("/unread tencent:group:ops", "*3 members* in Ops room")
    assert "*≈5 unread (approximate)*  `tencent:cy`" in reply.content
    await world.say("/unread zego:group:ops", "ZEGO does not say how far")


@both_databases
@both_providers
async def test_a_watched_group_is_followed_and_its_last_members_stand_in(world, name):
    provider = world.provider(name)
    await world.say(f"watch add {name}:group:ops", "3 members now")
    await world.ask(f"watch add {name}:ana")
    await world.say("watch list", "1 user, and the members of 1 group")
    provider.add_group("ops", ["di"])
    provider.send("bo", "di", 30)
    provider.leave_group("ops", "cy")
    digest = await world.ask("digest now")
    assert ([row.user.id for row in digest.over], digest.checked) == (["di"], 3)

    await world.ask("digest set hourly over 999")
    provider.fail(
        "get_group_info" if name == "tencent" else "QueryGroupMemberList", code=12345, times=None
    )
    await world.wait(HOUR)
    (posted,) = world.slack.posted("COPS")
    assert "could not be listed, so this covers the 3" in posted.content
    await world.say("watch remove group:ops", "no longer watches")
    assert (await world.ask("digest now")).checked == 1


@both_databases
async def test_a_change_that_did_nothing_does_not_block_the_way_back(world):
    for _ in range(2):
        await world.ask("mute all tencent:group:ops")
    await world.say("undo", "Another `undo` takes back the one before it, number 1")
    assert len(world.tencent.muted()) == 3
    await world.say("undo", "Undid")
    assert world.tencent.muted() == set()
    await world.say("audit", "undo change 2")


async def test_undo_says_what_it_will_take_back(world):
    crowd(world.tencent, 11)
    for length in ("1h", "5h"):
        await world.ask(f"mute all tencent:group:big {length} --yes")
    asked = await world.say("undo", "takes back change 2: `mute all tencent:group:big for 5h`")
    assert "replaces" not in (await world.click(asked, "Confirm", "Now muted")).content


async def test_a_group_muted_in_two_goes_is_unmuted_by_name(world):
    await world.ask("mute all tencent:group:ops")
    world.tencent.add_group("ops", ["di"])
    await world.ask("mute all tencent:group:ops")
    await world.say("unmute all group:ops", "Ops room `tencent:group:ops`, 4 members")
    assert world.tencent.muted() == set()


async def test_removing_a_member_of_a_watched_group_says_that_they_stay(world):
    await world.ask("watch add tencent:group:ops")
    reply = await world.say("watch remove tencent:ana,zego:ana")
    assert "Still watched, as members of `tencent:group:ops`: 1 of those named" in reply.content


@pytest.mark.parametrize("line", ["stop", "cancel window 3"])
async def test_the_name_of_a_button_leads_to_it(world, line):
    await world.say(line, "`undo` stops your running change")


@both_providers
@pytest.mark.parametrize("ending", [None, "undo", "unmute all group:ops"])
async def test_a_member_who_has_left_is_no_failure(world, name, ending):
    await world.ask(f"mute all {name}:group:ops 1h")
    world.provider(name).leave_group("ops", "cy")
    if not ending:
        await world.wait(HOUR + 5)
    told = await world.say(ending) if ending else world.slack.dms("UADMIN")[0]
    assert told.content.startswith("✅")
    assert f"`{name}:cy`\nNo longer in the group" in told.content
    assert await world.rows("holds") == []


async def test_a_refusal_for_someone_who_is_still_a_member_is_a_failure(world):
    await world.ask("mute all tencent:group:ops 1h")
    world.tencent.fail("modify_group_member_info", code=10007)
    assert (await world.ask("unmute all group:ops")).tally == {State.DONE: 2, State.FAILED: 1}
    assert len(await world.rows("holds")) == 1


async def test_a_member_whose_own_mute_cannot_be_known_is_named(world):
    crowd(world.zego, 3)
    world.zego.set_muted("u1", "big", group=True)
    world.zego.fail("SilenceConvNotification", after=True, drop=True)
    change = await world.ask("mute all zego:group:big for 1h --yes")
    lost = world.zego.calls_to("SilenceConvNotification")[0].params["FromUserId"]
    unsure = [item.target.user.id for item in change.plan.items if "cannot tell" in item.detail]
    assert unsure == [lost]
    assert "cannot tell whether the user had muted this" in text.plain(view(change))
