"""Timed mutes and undo."""

import asyncio
import time

import pytest

from bot.core.changes import State
from bot.core.errors import Unsupported, UsageError
from tests.marks import both_databases, both_providers

HOUR = 3600
WRITE = {"tencent": "modify_group_member_info", "zego": "SilenceConvNotification"}


def muted(world, name):
    return world.provider(name).is_muted("ana", "ops", group=True)


@both_databases
@both_providers
async def test_a_timed_mute_ends_across_a_restart_and_its_author_is_told_once(world, name):
    reply = await world.say(f"/mute-chat {name}:ana group:ops for 2h because storm")
    assert "until <!date^" in reply.content
    assert "<@UADMIN>" in reply.content
    await world.wait(2 * HOUR - 60)
    assert muted(world, name)
    await world.restart()
    await world.wait(61)
    await world.wait(HOUR)
    assert not muted(world, name)
    (told,) = world.slack.dms("UADMIN")
    assert "Timed mute ended" in told.content
    await world.say(f"audit {name}:ana", "end change 1")


async def test_it_ends_with_nobody_prompting(world):
    await world.say("/mute zego:ana bo for 1s", "Muted")
    await world.slack.until(lambda: world.slack.dms("UADMIN"), 20)
    assert world.zego.muted() == set()


@both_providers
async def test_the_end_is_retried_through_an_outage(world, name):
    await world.ask(f"mute {name}:ana group:ops 1h")
    world.provider(name).fail(code=60020 if name == "tencent" else 100000017, times=None)
    for _ in range(3):
        await world.wait(HOUR + 1)
    assert muted(world, name)
    assert "1 mute should have ended" in (await world.say("status")).content
    assert "unreadbot_overdue_mute_ends 1.0" in (await world.get("/metrics"))[1]
    world.provider(name).faults.clear()
    await world.wait(60)
    assert not muted(world, name)
    stuck, ended = world.slack.dms("UADMIN")
    assert "cannot be ended yet" in stuck.content
    assert "Timed mute ended" in ended.content


@both_providers
async def test_an_end_that_can_never_work_is_reported_once(world, name):
    await world.ask(f"mute {name}:ana group:ops 1h")
    world.provider(name).leave_group("ops", "ana")
    await world.wait(HOUR + 1)
    await world.wait(HOUR)
    (told,) = world.slack.dms("UADMIN")
    assert "Could not end" in told.content
    assert await world.rows("holds") == []


@both_providers
@pytest.mark.parametrize("later", ["3h", "forever"])
async def test_an_old_timer_never_lifts_a_later_mute(world, name, later):
    await world.ask(f"mute {name}:ana group:ops 1h")
    await world.ask(f"mute {name}:ana group:ops {later}")
    await world.wait(2 * HOUR)
    assert muted(world, name)
    await world.wait(2 * HOUR)
    assert muted(world, name) == (later == "forever")


@both_providers
async def test_the_same_mute_twice_leaves_it_muted(world, name):
    await world.ask(f"mute {name}:ana group:ops")
    assert (await world.ask(f"mute {name}:ana group:ops")).tally == {State.ALREADY: 1}
    assert muted(world, name)


@both_providers
async def test_the_users_own_mute_outlasts_ours(world, name):
    world.provider(name).set_muted("ana", "ops", group=True)
    await world.say(f"/mute {name}:ana group:ops 1h", "Already muted")
    with pytest.raises(UsageError, match="changed nothing"):
        await world.ask("undo")
    await world.wait(2 * HOUR)
    assert muted(world, name)


@both_providers
async def test_already_muted_after_our_lost_reply_is_ours(world, name):
    world.provider(name).fail(WRITE[name], drop=True, after=True)
    assert (await world.ask(f"mute {name}:ana group:ops 1h")).tally == {State.DONE: 1}
    await world.wait(HOUR + 1)
    assert not muted(world, name)


async def test_a_mute_whose_every_reply_was_lost_still_ends(world):
    world.zego.fail(drop=True, after=True, times=None)
    await world.say("/mute zego:ana bo 1h", "Outcome unknown")
    await world.say("mutes", "not confirmed")
    world.zego.faults.clear()
    await world.wait(HOUR + 1)
    assert world.zego.muted() == set()


@both_databases
async def test_a_mute_cut_off_before_its_reply_is_resumed_and_ends(world):
    world.zego.fail(WRITE["zego"], delay=60)
    exchange = await world.slack.command("/mute zego:ana bo 1h")
    await world.slack.until(world.zego.muted)
    await world.restart()
    await exchange.reply("restarted")
    await world.wait(1)
    assert "Muted" in world.slack.dms("UADMIN")[0].content
    await world.wait(HOUR + 1)
    assert world.zego.muted() == set()


@pytest.mark.parametrize("ending", ["unmute tencent:ana group:ops", "undo", None])
async def test_tencents_earlier_flag_comes_back(world, ending):
    world.tencent.quirks.other_flags_accepted = True
    world.tencent.set_flag("ana", "ops", "MentionsOnly")
    await world.ask("mute tencent:ana group:ops 1h")
    assert world.tencent.flag("ana", "ops") == "AcceptNotNotify"
    await (world.ask(ending) if ending else world.wait(HOUR + 1))
    assert world.tencent.flag("ana", "ops") == "MentionsOnly"


async def test_a_group_that_the_user_does_not_receive_is_left_alone(world):
    world.tencent.set_flag("ana", "ops", "Discard")
    await world.say("/mute tencent:ana group:ops", "Already muted")
    await world.say("/unmute tencent:ana group:ops", "chosen not to receive")
    assert world.tencent.calls_to(WRITE["tencent"]) == []


@both_databases
async def test_undo_reverses_exactly_what_changed(world):
    world.zego.set_muted("ana", "cy")
    await world.ask("mute zego:ana bo,cy,nobody,group:ops")
    await world.ask("mute zego:ana group:ops 2h", actor="UOTHER")
    undone = await world.ask("undo")
    assert undone.tally == {State.DONE: 2}
    assert world.zego.muted() == {("ana", "cy"), ("ana", "ops")}
    await world.ask("undo", actor="UOTHER")
    assert world.zego.muted() == {("ana", "cy")}
    with pytest.raises(UsageError, match="already been undone"):
        await world.ask("undo")


@both_providers
@pytest.mark.parametrize("second", ["mute {}:ana group:ops 9h", "unmute {}:ana group:ops"])
async def test_undo_brings_back_the_earlier_timer(world, name, second):
    await world.ask(f"mute {name}:ana group:ops 1h")
    await world.ask(second.format(name))
    await world.ask("undo")
    assert muted(world, name)
    await world.wait(HOUR + 1)
    assert not muted(world, name)


async def test_undo_does_not_revive_a_mute_that_has_run_out(world):
    await world.ask("mute zego:ana bo 1h")
    await world.ask("unmute zego:ana bo")
    await world.wait(2 * HOUR)
    await world.say("undo", "run out")
    assert world.zego.muted() == set()


@pytest.mark.parametrize("verb", ["read", "receipt"])
async def test_undo_explains_what_cannot_be_undone(world, verb):
    await world.ask("mute zego:ana bo")
    await world.ask(f"{verb} zego:ana bo --yes")
    with pytest.raises(Unsupported, match=r"cannot be undone.*`undo 1`"):
        await world.ask("undo")
    assert world.zego.muted() == {("ana", "bo")}


@both_databases
@both_providers
async def test_people_on_two_replicas_leave_record_and_provider_agreeing(world, name):
    world.provider(name).latency = 0.02
    async with world.another_bot() as other:
        urls = [None, f"http://127.0.0.1:{other.port}/slack/events"]
        await asyncio.gather(
            *(
                world.say(f"{verb} {name}:ana group:ops", url=urls[n % 2])
                for n, verb in enumerate(["mute", "unmute", "unmute", "mute"] * 2)
            )
        )
    newest = (await world.rows("audit"))[-1]
    assert muted(world, name) == bool(await world.rows("holds")) == (newest.action == "mute")


async def test_mutes_lists_and_pages(world):
    for peer in [world.zego.add_user(f"p{n:02}").id for n in range(12)]:
        await world.ask(f"mute zego:ana {peer} because drill")
    first = await world.say("mutes zego:ana", "12 mutes in force")
    assert "unseen" in first.content
    assert "drill" in first.content
    assert "`p00`" in (await world.click(first, "Next page")).content
    await world.say("mutes zego:bo", "No mutes in force")


@pytest.mark.parametrize(
    ("verb", "name", "code"),
    [("unmute", "zego", 660600009), ("unmute", "zego", 660600024), ("mute", "tencent", 10007)],
)
async def test_a_change_that_fails_leaves_the_earlier_timer(world, verb, name, code):
    await world.ask(f"mute {name}:ana group:ops 1h")
    world.provider(name).fail(code=code)
    assert not (await world.ask(f"{verb} {name}:ana group:ops")).ok
    await world.wait(HOUR + 1)
    assert not muted(world, name)


@pytest.mark.parametrize("faults", [[{"code": 10007}], [{"status": 502}, {"code": 12345}]])
async def test_one_refusal_does_not_make_an_end_give_up(world, faults):
    await world.ask("mute tencent:ana group:ops 1h")
    for fault in faults:
        world.tencent.fail(WRITE["tencent"], **fault)
    await world.wait(HOUR + 1)
    await world.wait(20)
    assert not muted(world, "tencent")


async def test_an_end_that_is_refused_for_a_day_is_given_up(world):
    await world.ask("mute zego:ana bo 1h")
    world.zego.fail(code=12345, times=None)
    await world.wait(HOUR + 1)
    await world.wait(25 * HOUR)
    assert "stopped trying" in world.slack.dms("UADMIN")[-1].content


async def test_the_day_of_refusals_does_not_count_an_outage_before_them(world):
    await world.ask("mute zego:ana bo 1h")
    world.zego.fail(status=502, times=None)
    await world.wait(HOUR + 1)
    await world.wait(25 * HOUR)
    world.zego.faults.clear()
    world.zego.fail(code=12345, times=None)
    for _ in range(3):
        await world.wait(HOUR)
    world.zego.faults.clear()
    await world.wait(20)
    assert not muted(world, "zego")


async def test_resuming_does_not_restart_the_timer(world):
    world.zego.fail(WRITE["zego"], delay=60)
    await world.slack.command("/mute zego:ana bo 1h")
    await world.slack.until(world.zego.muted)
    await world.stop()
    world.set_clock(time.time() + HOUR - 120)
    await world.start()
    await world.wait(0)
    await world.wait(121)
    assert world.zego.muted() == set()


async def test_undo_leaves_the_mute_of_someone_who_asked_for_the_same(world):
    await world.ask("mute zego:ana bo")
    await world.ask("mute zego:ana bo", actor="UOTHER")
    assert "<@UOTHER>" in (await world.say("undo", "Another mute still covers it")).content
    assert world.zego.muted() == {("ana", "bo")}


async def test_muting_again_shortens_ones_own_mute(world):
    await world.ask("mute zego:ana bo")
    await world.say("mute zego:ana bo 1h", "replaces the longer mute of change 1")
    await world.wait(HOUR + 1)
    assert world.zego.muted() == set()
