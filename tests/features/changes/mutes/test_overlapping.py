"""A second command, while a mute is still running."""

import asyncio
from datetime import timedelta

import pytest

from bot.core import clock
from bot.store import audit
from tests.features.changes.mutes.test_groups import crowd
from tests.marks import both_providers


@pytest.mark.parametrize("running", ["mute all zego:group:big 1h", "undo"])
@pytest.mark.parametrize(
    ("how", "database_url"),
    [("line", "sqlite"), ("End now", "postgres")],
    indirect=["database_url"],
)
async def test_unmuting_all_covers_those_whom_a_running_mute_has_not_reached(sandbox, running, how):
    await sandbox.start(BOT_RATE_SHARE="0.8")
    crowd(sandbox.zego, 40)
    if running == "undo":
        await sandbox.ask("mute all zego:group:big 1h --yes")
        await sandbox.ask("unmute all zego:group:big --yes")
    await sandbox.restart(BOT_RATE_SHARE="0.25")
    muting = asyncio.create_task(sandbox.ask(f"{running} --yes"))
    await sandbox.slack.until(sandbox.zego.muted, 20)
    if how == "line":
        await sandbox.ask("unmute all zego:group:big --yes")
    else:
        asked = await sandbox.click(await sandbox.say("mutes"), "End now", "40 members")
        await sandbox.click(asked, "Confirm", "Unmuted")
    await muting
    assert (sandbox.zego.muted(), await sandbox.rows("holds")) == (set(), [])


async def test_unmuting_all_of_one_user_leaves_the_rest_of_a_running_mute(sandbox):
    await sandbox.start(BOT_RATE_SHARE="0.5")
    members = crowd(sandbox.zego, 30)
    muting = asyncio.create_task(sandbox.ask("mute all zego:group:big 1h --yes"))
    await sandbox.slack.until(sandbox.zego.muted, 20)
    last = max(members)
    await sandbox.ask(f"unmute zego:{last} all")
    await muting
    assert sandbox.zego.muted() == {(member, "big") for member in members if member != last}


async def test_undo_with_yes_does_not_ask_to_confirm_what_it_has_done(sandbox):
    await sandbox.start(BOT_RATE_SHARE="0.5")
    crowd(sandbox.zego, 400)
    await sandbox.slack.command("/chatops mute all zego:group:big --yes")
    await sandbox.slack.until(sandbox.zego.muted, 20)
    assert "Confirm" not in (await sandbox.say("undo --yes", "was stopped")).content
    assert sandbox.zego.muted() == set()


async def test_replies_say_that_a_mute_is_still_running(sandbox):
    await sandbox.start(BOT_RATE_SHARE="0.1")
    crowd(sandbox.zego, 200)
    await sandbox.slack.command("/chatops mute all zego:group:big 1h --yes")
    await sandbox.slack.until(sandbox.zego.muted, 20)
    await sandbox.click(await sandbox.say("mutes"), "Extend by 1 hour", "nothing was extended")
    assert {hold.change_id for hold in await sandbox.rows("holds")} == {1}
    await sandbox.say("unmute zego:u99 all", "calls it off")


@both_providers
async def test_a_cut_off_mute_that_was_lifted_meanwhile_names_the_doubt_if_any(world, name):
    provider = world.provider(name)
    write = "SilenceConvNotification" if name == "zego" else "modify_group_member_info"
    provider.fail(write, after=True, delay=30)
    muting = asyncio.create_task(world.ask(f"mute {name}:ana group:ops 1h"))
    await world.slack.until(provider.muted, 20)
    async with world.bot.ctx.db.write() as db:  # so that nothing resumes it too soon
        await audit.amend(db, 1, resume_at=clock.now() + timedelta(minutes=1))
    muting.cancel()
    await world.ask(f"unmute {name}:ana all")
    await world.wait(61)
    (told,) = world.slack.dms("UADMIN")
    assert ("cannot tell whether" in told.content) == (name == "zego")
    assert provider.muted() == set()
