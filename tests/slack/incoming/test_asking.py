"""Do, Ask and Explain, as a person meets them in Slack."""

import time

import pytest

from tests.marks import both_providers


async def test_an_ask_changes_nothing_until_a_button_is_clicked(world):
    asked = await world.say("mute zego:ana group:ops because flood for an hour", "Which do you")
    timed, endless = asked.buttons
    assert timed == "1. Mute for 1h: group:ops for zego:ana, because flood"
    assert "with no end" in endless
    assert world.zego.muted() == set()
    await world.click(asked, timed, "Muted")
    await world.wait(3601)
    assert world.zego.muted() == set()


async def test_a_viewer_is_refused_before_any_question(world):
    await world.say("mute zego:ana group:ops for 30", "Only operators", user="UMEMBER")
    assert world.zego.calls == []


@both_providers
async def test_until_is_in_the_callers_zone_and_ends_on_time(sandbox, name):
    sandbox.set_clock("2026-06-01T18:00")
    sandbox.slack.users["UADMIN"].tz = "Asia/Tokyo"
    await sandbox.start()
    reply = await sandbox.say(f"mute {name}:ana in group:ops until 9am", "Muted")
    assert f"until <!date^{int(time.time()) // 86_400 * 86_400 + 86_400}^" in reply.content
    assert "They can still post" in reply.content
    await sandbox.wait(6 * 3600 - 120)
    assert sandbox.provider(name).muted()
    await sandbox.wait(121)
    assert not sandbox.provider(name).muted()


async def test_a_button_whose_moment_has_passed_mutes_nothing(world):
    asked = await world.say("mute zego:ana bo until 5", "morning or in the afternoon")
    await world.wait(86_401)
    await world.click(asked, asked.buttons[0], "has passed")
    assert world.zego.muted() == set()


async def test_muting_a_spammer_explains_that_it_is_no_ban(world):
    await world.say("mute tencent:bo group:ops because spamming", "cannot stop anyone")
    assert world.tencent.muted() == set()


async def test_a_missing_user_is_named_with_no_retry_and_what_was_meant_is_offered(world):
    failed = await world.say("mute zego:Ana group:ops 1h", "no such user")
    assert "`zego:Ana`" in failed.content
    assert "Retry failed" not in failed.buttons
    assert world.zego.muted() == set()
    await world.click(failed, failed.buttons[0], "Muted")
    assert world.zego.muted() == {("ana", "ops")}
    await world.say("/unread tencent:nobody", "`tencent:nobody`: Tencent has no such user")


async def test_two_names_say_whose_unread_it_is_and_offer_both_totals(world):
    reply = await world.say("/unread tencent:ana bo", "5 unread")
    assert "for Ana Silva `tencent:ana` from `bo`" in reply.content
    await world.click(reply, "Show the totals of tencent:ana and tencent:bo", "7 unread")


@pytest.mark.parametrize("size", [0, 30])
async def test_a_bare_unread_gives_the_watch_lists_totals(world, size):
    await world.say("/unread", "watches nobody yet")
    others = [f",tencent:{world.tencent.add_user(f'u{n}').id}" for n in range(size)]
    await world.ask(f"watch add tencent:ana{''.join(others)}")
    reply = await world.say("/unread", f"1 of {size + 1} user")
    assert "*7 unread*  Ana Silva" in reply.content


async def test_a_dry_run_previews_even_with_yes(world):
    await world.say("mute zego:ana bo 1h --dry-run --yes", "Nothing has changed yet")
    assert world.zego.muted() == set()


async def test_several_users_can_be_cleared_at_once(world):
    world.tencent.send("ana", "bo", 2, at=time.time() - 60)
    await world.say("clear tencent:ana and tencent:bo --yes", "Marked read")
    assert world.tencent.unread("ana", "bo") == world.tencent.unread("bo", "ana") == 0


async def test_changing_one_part_of_a_digest_or_alert_keeps_the_rest(world):
    await world.say("digest set over 50", "no digest to change")
    await world.ask("digest set daily 9am Asia/Tokyo over 70")
    saved = (await world.ask("digest set weekdays 10am")).schedule
    assert (saved.schedule, saved.zone, saved.threshold) == ("weekdays 10:00", "Asia/Tokyo", 70)
    saved = (await world.ask("digest set over 20")).schedule
    assert (saved.schedule, saved.zone, saved.threshold) == ("weekdays 10:00", "Asia/Tokyo", 20)
    await world.ask("alert over 100 every 1h")
    assert (await world.ask("alert over 5")).rule.every.total_seconds() == 3600
    assert (await world.ask("alert every 2m")).rule.threshold == 5


async def test_mutes_and_audit_filter_by_group_person_change_and_day(world):
    await world.ask("mute zego:ana group:ops 1h")
    await world.ask("mute zego:ana bo", actor="UOTHER")
    await world.wait(2 * 86_400)
    await world.ask("mute tencent:bo group:ops")

    async def changes(line):
        return [entry.id for entry in (await world.ask(line)).entries if entry.is_change]

    assert [m.change_id for m in (await world.ask("mutes group:ops")).mutes] == [4]
    assert (await world.ask("mutes zego:group:ops")).total == 0
    assert await changes("audit group:ops") == [4, 3, 1]
    assert await changes("audit <@UOTHER|other>") == [2]
    assert await changes("audit #1") == [3, 1]
    assert await changes("audit tencent:bo today") == [4]
    assert await changes("audit zego:ana") == [3, 2, 1]


async def test_look_ups_are_folded_so_that_changes_stand_out(world):
    await world.ask("digest set weekdays 9am over 5")
    await world.ask("mute zego:ana bo")
    for _ in range(12):
        await world.ask("unread tencent:ana")
    content = (await world.say("audit")).content
    assert "12 look-ups: `unread tencent:ana`" in content
    assert "*Change 2*  `mute zego:ana bo`" in content
    assert "`digest set weekdays 09:00 over 5`" in content


async def test_help_names_no_provider_that_is_not_set_up(sandbox):
    await sandbox.start(TENCENT_SDK_APP_ID="", TENCENT_SECRET_KEY="")
    for line in ("help", "help mute"):
        content = (await sandbox.say(line)).content
        assert "tencent" not in content.lower()
        assert "can still post" in content
