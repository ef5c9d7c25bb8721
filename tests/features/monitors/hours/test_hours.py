"""Working hours, pausing, and what keeps an alert worth having on."""

from datetime import UTC, datetime, timedelta
from datetime import time as clock_time

import pytest

from bot.core.windows import Window, written_window
from bot.features.monitors.hours.rules import on_the_clock
from tests.marks import both_databases, both_providers

HOUR = 3600
FRIDAY, SATURDAY, MONDAY = "2026-01-16", "2026-01-17", "2026-01-19"


def posts(world):
    return [post.content for post in world.slack.posted("COPS")]


async def at(world, day, clock):
    world.set_clock(f"{day}T{clock}")
    await world.wait(1)


async def watching(world, name="tencent"):
    world.provider(name).add_user("di")
    await world.ask(f"watch add {name}:di")


@both_databases
@both_providers
async def test_an_alert_is_quiet_at_night_and_counts_working_time(world, name):
    await watching(world, name)
    await world.say("alert waiting 30m weekdays 9-17 notify <@UADMIN>", "weekdays 09:00-17:00 UTC")
    await at(world, FRIDAY, "16:50")
    world.provider(name).send("friday", "di")
    await at(world, SATURDAY, "02:30")
    world.provider(name).send("saturday", "di")
    await at(world, SATURDAY, "04:00")
    assert posts(world) == []
    assert (await world.ask("waiting")).waits[0].seconds // HOUR == 11

    await at(world, MONDAY, "09:00")
    (opening,) = world.slack.posted("COPS")
    assert "Working hours begin with 2 chats waiting" in opening.content
    assert "<@UADMIN>" in opening.text
    await at(world, MONDAY, "09:15")
    assert len(posts(world)) == 1
    await at(world, MONDAY, "09:21")
    assert "1 customer waited over 30m of working time" in posts(world)[1]
    assert "`friday`" in posts(world)[1]
    await at(world, MONDAY, "09:31")
    assert "`saturday`" in posts(world)[2]


async def test_one_message_at_opening_has_the_new_and_the_old_and_no_reminder_comes_at_night(world):
    await watching(world)
    await world.ask("alert over 3 waiting 10m weekdays 9-17 notify <@UADMIN>")
    await at(world, FRIDAY, "16:30")
    world.tencent.send("early", "di")
    await at(world, FRIDAY, "16:45")
    await at(world, FRIDAY, "18:30")
    world.tencent.send("flood", "di", 5)
    assert len(posts(world)) == 1
    await at(world, MONDAY, "09:00")
    _, opening = posts(world)
    assert all(part in opening for part in ("1 user went over 3", "`early`", "`flood`"))


async def test_nothing_is_posted_at_opening_when_nothing_waits(world):
    await watching(world)
    await world.ask("alert waiting 10m weekdays 9-17")
    for day, clock in ((SATURDAY, "12:00"), (MONDAY, "09:00")):
        await at(world, day, clock)
    assert posts(world) == []
    assert (await world.ask("status")).ok


@pytest.mark.parametrize(
    ("now", "working_hours", "began"),
    [
        ("2026-03-28T23:00", 1, "2026-03-28T22:00"),
        ("2026-03-29T21:00", 9, "2026-03-28T04:00"),  # the night between was 7 hours long
        ("2026-10-25T05:00", 9, "2026-10-24T20:00"),  # and this one is 9
    ],
)
def test_working_time_crosses_midnight_and_follows_summer_time(now, working_hours, began):
    nights = Window(None, "daily", clock_time(22), clock_time(6), "Europe/Berlin")
    now, began = (datetime.fromisoformat(each).replace(tzinfo=UTC) for each in (now, began))
    assert now - on_the_clock(nights, timedelta(hours=working_hours), now) == began


@pytest.mark.parametrize(
    ("typed", "hours"),
    [
        ("hours weekdays 9 to 5", "weekdays 09:00-17:00 UTC"),
        ("hours mon-sat 22:00-06:00 Asia/Tokyo", "mon-sat 22:00-06:00 Asia/Tokyo"),
        ("set our business hours to Monday to Friday 8am-8pm", "mon-fri 08:00-20:00 UTC"),
        ("hours daily 8-8", "daily 08:00-20:00 UTC"),
    ],
)
async def test_hours_are_set_shown_and_dropped(world, typed, hours):
    await world.say(typed, "Working hours")
    assert written_window((await world.ask("hours")).hours) == hours
    await world.say("hours off", "no working hours")


async def test_business_hours_mean_the_channels_and_are_asked_for(world):
    mute = "mute zego:ana bo outside business hours"
    asked = await world.say(mute, "no working hours yet")
    assert await world.rows("windows") == []
    await world.click(
        asked, "Make the only working hours weekdays 09:00-17:00 UTC", "Working hours"
    )
    await world.say("digest every 4 hours during business hours", "weekdays 09:00,13:00,17:00")
    await world.say(mute, "outside weekdays 09:00-17:00")
    for day, clock, is_muted in (
        (FRIDAY, "12:00", False),
        (SATURDAY, "12:00", True),
        (MONDAY, "09:01", False),
    ):
        await at(world, day, clock)
        assert bool(world.zego.muted()) == is_muted


@both_databases
@pytest.mark.parametrize(
    "pause", ["alert pause", "alert pause until 11:00", "pause alerts for 35m"]
)
async def test_a_paused_alert_keeps_its_rule(world, pause):
    await world.ask("watch add tencent:ana")
    await world.ask("alert waiting 20m")
    await world.say(pause, "Paused")
    await world.say("alert every 2m", "Paused")
    await world.wait(1800)
    assert posts(world) == []
    if pause == "alert pause":
        await world.ask("alert resume")
    await world.wait(900)
    assert "2 customers waited over 20m" in posts(world)[0]


@both_databases
@both_providers
async def test_ignored_senders_are_left_out_and_counted(world, name):
    await world.ask(f"watch add {name}:ana")
    await world.ask("alert waiting 5m")
    await world.wait(1)
    ignored = await world.click(await world.say("waiting"), "Ignore this sender", "Ignoring")
    assert "Left out 1 wait" in (await world.say("waiting", "1 customer is")).content
    assert len((await world.ask(f"waiting {name}:ana", channel="COTHER")).waits) == 2
    await world.click(ignored, "Undo", "No longer ignoring")
    await world.say("waiting", "2 customers are")

    world.provider(name).add_group("staff", ["bo"])
    await world.say(f"ignore {name}:group:staff", "the members of")
    world.provider(name).add_group("staff", ["cy"])
    await world.wait(300)
    assert "Closed" in posts(world)[0]
    assert "Left out 2 waits" in (await world.say("waiting", "Nobody is waiting")).content
    await world.say("ignore remove group:staff", "No longer")
    await world.say("ignore", "ignores nobody")


async def test_no_reply_needed_can_be_undone(world):
    dismissed = await world.click(
        await world.say("waiting tencent:ana"), "No reply needed", "no longer"
    )
    await world.click(dismissed, "Undo", "needs a reply")
    assert len((await world.ask("waiting tencent:ana")).waits) == 2


@pytest.mark.parametrize("mention", ["<@UMEMBER>", "<!subteam^SCALL>"])
@pytest.mark.parametrize("button", ["Acknowledge", "Snooze for 1 hour"])
async def test_whoever_is_mentioned_may_answer_an_alert_and_do_no_more(world, mention, button):
    world.slack.add_user("UPASSER")
    world.slack.usergroups["SCALL"] = ["UMEMBER"]
    await world.ask("watch add tencent:ana")
    await world.ask(f"alert waiting 5m notify {mention}")
    await world.wait(1)
    (alert,) = world.slack.posted("COPS")
    await world.click(alert, button, "Only operators", user="UPASSER")
    await world.click(alert, "No reply needed", "Only operators", user="UMEMBER")
    await world.click(alert, button, button[:6], user="UMEMBER")
    await world.wait(1)
    assert button not in alert.buttons


async def test_a_mention_that_reaches_nobody_is_said(world):
    world.slack.add_user("ULEFT").deleted = True
    world.slack.usergroups["SEMPTY"] = []
    await world.ask("watch add tencent:ana")
    reply = await world.say(
        "alert over 3 notify <@ULEFT> <!subteam^SEMPTY> <!subteam^SGONE> <@UADMIN>"
    )
    await world.wait(1)
    for content in (reply.content, posts(world)[0]):
        assert content.count("reaches nobody") == 3
        assert all(why in content for why in ("deactivated", "no members", "no longer exists"))


async def test_turning_off_from_the_notice_about_an_archive_closes_what_is_open(world):
    await world.ask("watch add tencent:ana")
    await world.ask("alert over 3 notify <@UADMIN>")
    await world.wait(1)
    await world.slack.archive("COPS")
    await world.wait(1)
    await world.click(world.slack.dms("UADMIN")[0], "Turn off", "are off")
    assert await world.rows("open_alerts") == []
    await world.slack.archive("COPS", False)
    await world.wait(HOUR)
    assert not any("Nobody has ack" in post for post in posts(world))


async def test_an_end_after_a_24_hour_start_is_asked_about_and_new_hours_name_the_old(world):
    await world.say("hours weekdays 9-17", "weekdays 09:00-17:00")
    asked = await world.say("hours weekdays 17-9", "could be the next morning")
    await world.click(
        asked,
        "1. Make the only working hours weekdays 17:00-09:00 UTC",
        "in place of weekdays 09:00-17:00",
    )


async def test_the_same_id_on_another_provider_is_pointed_out(world):
    reply = await world.say("ignore tencent:bo", "Still counted, on another provider: `zego:bo`")
    await world.click(reply, "Ignore there too", "Ignoring* `zego:bo`")
    await world.say("ignore remove zego:bo", "Still ignored, on another provider: `tencent:bo`")


async def test_undo_after_ignore_asks_and_lifts_no_mute(world):
    await world.say("mute zego:ana bo 1h", "Muted")
    await world.say("ignore zego:cy", "Ignoring")
    asked = await world.say("undo", "Your last command here was `ignore`")
    await world.click(asked, "1. Stop ignoring zego:cy here", "No longer ignoring")
    assert world.zego.muted()


async def test_one_customer_who_waits_for_two_users_is_one_customer(world):
    await watching(world, "zego")
    world.zego.send("bo", "di")
    await world.say("waiting zego:ana,zego:di", "2 customers are waiting, in 3 chats")
