"""Mutes that start later, once or every day."""

from datetime import UTC, datetime, time, timedelta

import pytest

from bot.core.windows import Window
from tests.marks import both_databases, both_providers

HOUR = 3600


@pytest.fixture
async def evening(sandbox):
    sandbox.set_clock("2026-06-01T20:00")
    await sandbox.start(BOT_AUDIT_CHANNEL="COPS")
    return sandbox


async def at(world, moment):
    world.set_clock(f"2026-06-{moment}")
    for _ in range(2):
        await world.wait(0)


@both_databases
@both_providers
async def test_a_window_opens_with_the_members_of_the_day_and_closes(evening, name):
    provider = evening.provider(name)
    await evening.say(f"mute all {name}:group:ops daily 22:00-07:00 because quiet", "Will mute")
    await evening.say("mutes group:ops", "daily 22:00-07:00 UTC")
    for day in (1, 2):
        await at(evening, f"0{day}T21:59")
        assert provider.muted() == set()
        provider.add_group("ops", [f"new{day}"])
        await evening.restart()
        await at(evening, f"0{day}T22:00:01")
        assert len(provider.muted()) == 3 + day
        await at(evening, f"0{day + 1}T07:00:01")
        assert provider.muted() == set()
    issued = [row for row in await evening.rows("audit") if row.action == "mute"]
    assert [(row.actor, row.reason) for row in issued] == [("UADMIN", "quiet")] * 2
    assert evening.slack.dms("UADMIN") == []


@pytest.mark.parametrize(
    ("back", "muted", "says"), [("01T23:30", 1, "started late"), ("02T08:00", 0, "was skipped")]
)
async def test_after_downtime_it_starts_late_or_is_skipped(evening, back, muted, says):
    await evening.ask("mute zego:ana bo from 22:00 until 06:00")
    await evening.stop()
    evening.set_clock(f"2026-06-{back}")
    await evening.start()
    await at(evening, f"{back}:30")
    assert len(evening.zego.muted()) == muted
    (told,) = evening.slack.dms("UADMIN")
    assert says in told.content
    await at(evening, "02T22:30")
    assert evening.zego.muted() == set()
    assert await evening.rows("windows") == []


async def test_it_does_not_run_for_someone_who_is_no_longer_an_operator(evening):
    await evening.ask("mute zego:ana bo daily 22:00-07:00")
    await evening.restart(BOT_OPERATORS="UMEMBER")
    await at(evening, "01T22:00:01")
    assert evening.zego.muted() == set()
    assert "no longer an operator" in evening.slack.posted("COPS")[-1].content


async def test_it_keeps_trying_while_the_members_cannot_be_listed(evening):
    await evening.ask("mute all zego:group:ops from 22:00 until 06:00")
    evening.zego.fail(code=100000017, times=None)
    for minute in ("01", "05", "09"):
        await at(evening, f"01T22:{minute}")
    (told,) = evening.slack.dms("UADMIN")
    assert "has not started yet" in told.content
    evening.zego.faults.clear()
    await at(evening, "01T22:10")
    assert len(evening.zego.muted()) == 3


@pytest.mark.parametrize("when", ["01T21:00", "01T23:00"])
@pytest.mark.parametrize("how", ["button", "undo"])
async def test_cancelling_also_ends_one_that_is_open(evening, how, when):
    await evening.ask("mute zego:ana bo daily 22:00-07:00")
    await at(evening, when)
    if how == "undo":
        await evening.say("undo", "Window 1 is cancelled")
    else:
        await evening.click(await evening.say("mutes"), "Cancel window", "Window 1 is cancelled")
    assert evening.zego.muted() == set()
    await at(evening, "02T23:00")
    assert evening.zego.muted() == set()


@both_providers
@pytest.mark.parametrize("length", ["until tomorrow 10:00", "forever"])
async def test_a_window_does_not_cut_a_longer_mute_short(evening, name, length):
    provider = evening.provider(name)
    await evening.ask(f"mute all {name}:group:ops daily 22:00-07:00")
    await evening.ask(f"mute {name}:ana group:ops {length}")
    await at(evening, "01T22:00:01")
    assert len(provider.muted()) == 3
    await at(evening, "02T07:00:01")
    assert provider.muted() == {("ana", "ops")}
    await at(evening, "02T10:00:01")
    assert len(provider.muted()) == (length == "forever")


@both_providers
async def test_cancelling_gives_back_a_shorter_mute_and_undo_goes_on_from_there(evening, name):
    provider = evening.provider(name)
    await evening.ask(f"mute {name}:ana group:ops until 23:00")
    await evening.ask(f"mute all {name}:group:ops daily 22:00-07:00")
    await at(evening, "01T22:00:01")
    await evening.say("undo", "Window 2 is cancelled")
    assert provider.muted() == {("ana", "ops")}
    await evening.say("undo", "Undoes change 1")
    assert provider.muted() == set()


async def test_a_single_night_that_has_begun_asks_which_night(evening):
    asked = await evening.say("mute zego:ana bo from 19:00 until 06:00", "has passed for today")
    assert (len(asked.buttons), evening.zego.muted()) == (2, set())
    await evening.click(asked, asked.buttons[0], "Muted")
    assert evening.zego.muted() == {("ana", "bo")}
    await at(evening, "02T06:00:01")
    assert evening.zego.muted() == set()
    assert await evening.rows("windows") == []


async def test_one_that_is_set_while_open_is_not_called_late(evening):
    reply = await evening.say("mute zego:ana bo daily 19:00-07:00", "starts at once")
    assert "next" not in reply.content
    await at(evening, "01T20:00:30")
    assert len(evening.zego.muted()) == 1
    assert evening.slack.dms("UADMIN") == []


@both_databases
@pytest.mark.parametrize("subject", ["zego:ana bo", "all zego:group:ops"])
async def test_the_same_window_is_not_set_twice_and_its_cancelling_is_announced(evening, subject):
    await evening.ask(f"mute {subject} daily 22:00-07:00")
    await evening.say(f"mute {subject} daily 22:00-07:00 because again", "window 1 does this")
    await evening.say("undo", f"Window 1 is cancelled: `mute {subject} daily 22:00-07:00 UTC`")
    await at(evening, "01T22:00:01")
    assert evening.zego.muted() == set()
    assert "*Window 1 was cancelled* by" in evening.slack.posted("COPS")[-1].content


async def test_a_window_for_a_large_group_is_previewed(evening):
    evening.tencent.add_group("big", [f"u{n}" for n in range(11)])
    preview = await evening.say("mute all tencent:group:big weekends 00:00-09:00", "11 members")
    assert await evening.rows("windows") == []
    await evening.click(preview, "Confirm", "Will mute")
    await at(evening, "06T00:00:30")
    assert len(evening.tencent.muted()) == 11


@pytest.mark.parametrize(
    ("night", "start", "end", "hours"),
    [
        ("03-08", time(22), time(7), 8),
        ("11-01", time(22), time(7), 10),
        ("03-08", time(2, 30), time(5), 2),
        ("03-08", time(2), time(2, 30), 0.5),
        ("11-01", time(1, 30), time(3), 2.5),
    ],
)
def test_clock_changes_give_one_opening(night, start, end, hours):
    window = Window(None, "daily", start, end, "America/New_York")
    opening = window.first_ending_after(datetime.fromisoformat(f"2026-{night}").replace(tzinfo=UTC))
    assert opening.end - opening.start == timedelta(hours=hours)
    assert window.first_ending_after(opening.end).start - opening.start > timedelta(hours=22)
