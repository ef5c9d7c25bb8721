"""The greeting and the set-up form."""

import pytest

from tests.marks import both_databases

TABLES = ["watches", "watched_groups", "alerts", "working_hours", "digests"]
FULL = {
    "watch": "zego:ana\nzego:group:ops",
    "waiting": "5 minutes",
    "over": "50",
    "notify": ["UMEMBER"],
    "agent": ["agent"],
    "hours": "daily 9-17",
    "digest": "weekdays 9am",
}


async def opened(world, user="UADMIN", containing="Whose chats"):
    world.slack.close_modal(user)
    await world.slack.command("/chatops setup", user=user)
    return await world.slack.modal(user, containing)


async def saved(world, form, values):
    before = len(world.slack.messages)
    await world.slack.submit(form, values)
    assert form.errors == {}
    replies = await world.slack.until(
        lambda: [m for m in world.slack.messages[before:] if m.visible_to]
    )
    return replies[0].content


async def settings(world):
    return [await world.rows(table) for table in TABLES]


async def test_the_bot_greets_once_and_only_for_its_own_invitation_where_it_may_work(world):
    await world.restart(BOT_CHANNELS="CNEW,CSHARED,COPS")
    world.slack.add_channel("CNEW", member=False)
    world.slack.add_channel("CSHARED", member=False, ext_shared=True)
    world.slack.add_channel("CELSE", member=False)
    await world.slack.invite("COPS", "UMEMBER")
    for channel in ("CSHARED", "CELSE", "CNEW", "CNEW"):
        assert (await world.slack.invite(channel)).status == 200
    await world.wait(1)
    assert [row.channel for row in await world.rows("outbox")] == ["CNEW"]
    (greeting,) = await world.slack.until(lambda: world.slack.posted("CNEW"))
    assert len(greeting.content.splitlines()) == 3  # with the button
    await world.slack.click(greeting, "Set up")
    await world.slack.modal(containing="Whose chats")


@pytest.mark.parametrize(
    "line", ["/unread", "waiting", "noisy", "digest", "digest now", "alert", "watch list"]
)
async def test_an_empty_channels_replies_open_the_form(world, line):
    await world.slack.click(await world.say(line, "Set up"), "Set up")
    await world.slack.modal(containing="Whose chats")


async def test_the_reply_says_whose_waits_it_left_out(world):
    await world.ask("ignore zego:bo")
    reply = await saved(world, await opened(world), {"watch": "zego:ana"})
    assert "Left out 1 wait of ignored senders" in reply


@both_databases
async def test_the_form_saves_and_audits_what_typing_would_and_shows_who_waits(world):
    reply = await saved(world, await opened(world), FULL)
    assert "2 customers are waiting" in reply
    entries = [(row.summary, row.outcome) for row in await world.rows("audit")]
    assert entries == [
        ("watch add zego:ana", "ok"),
        ("watch add zego:group:ops", "ok"),
        ("hours daily 09:00-17:00 UTC", "ok"),
        ("alert over 50 waiting 5m notify <@UMEMBER> agent", "ok"),
        ("digest set weekdays 09:00 UTC", "ok"),
        ("waiting", "ok"),
    ]
    for line, _ in entries:
        await world.ask(line, channel="CTYPED")
    for table in TABLES:
        rows = [row._asdict() for row in await world.rows(table)]
        plain = [{k: v for k, v in r.items() if not k.endswith(("_at", "_run"))} for r in rows]
        by_form, typed = (
            [row | {"channel": "", "after_hours": None} for row in plain if row["channel"] == c]
            for c in ("COPS", "CTYPED")
        )
        assert by_form == typed != []


async def test_it_opens_with_what_the_channel_has_and_saves_only_what_was_changed(world):
    await world.ask("watch add zego:ana,zego:bo")
    await world.ask("alert waiting 1h every 10m notify <!subteam^SONCALL> <@UMEMBER>")
    await world.ask("digest set daily 8am Asia/Tokyo over 7")
    form = await opened(world)
    shown = {b["block_id"]: b["element"].get("initial_value") for b in form.blocks}
    assert (shown["watch"], shown["waiting"]) == ("zego:ana, zego:bo", "1h")
    await world.ask("watch add zego:cy")  # a colleague, meanwhile
    await world.ask("alert over 30")
    await world.ask("hours weekdays 9-17")
    await saved(world, form, {"watch": "zego:ana", "notify": ["UADMIN"], "digest": "mon 10am"})
    assert [row.user_id for row in await world.rows("watches")] == ["ana", "cy"]
    (alert,), (digest,) = await world.rows("alerts"), await world.rows("digests")
    assert (alert.threshold, alert.waiting_seconds, alert.notify) == (30, 3600, "UADMIN SONCALL")
    assert (digest.schedule, digest.zone, digest.threshold) == ("mon 10:00", "Asia/Tokyo", 7)
    assert len(await world.rows("working_hours")) == 1


async def test_emptied_fields_turn_their_settings_off(world):
    await saved(world, await opened(world), FULL)
    blank = dict.fromkeys(["waiting", "over", "hours", "digest"])
    assert "No alert." in await saved(world, await opened(world), blank | {"watch": "zego:ana"})
    assert [len(rows) for rows in await settings(world)] == [1, 0, 0, 0, 0]


async def test_a_list_too_long_for_the_form_is_only_added_to(world):
    agents = [f"agent{n}" for n in range(60)]
    for agent in agents:
        world.zego.add_user(agent)
    await world.ask("watch add " + ",".join(f"zego:{agent}" for agent in agents))
    await saved(world, await opened(world), {"watch": "zego:ana"})
    assert len(await world.rows("watches")) == 61


async def test_each_error_stands_beside_its_field_and_nothing_is_saved(world):
    form = await opened(world)
    wrong = {
        "watch": "zego:Ana, bo, zego:ghost",
        "waiting": "30m over 5",
        "over": "lots",
        "hours": "9-",
        "digest": "now and then",
    }
    await world.slack.submit(form, wrong)
    assert form.errors.keys() == wrong.keys()
    for part in ('mean "zego:ana"', '"tencent:bo" or "zego:bo"', '"zego:ghost": there is no such'):
        assert part in form.errors["watch"]
    assert not any(await settings(world))


@both_databases
async def test_a_step_that_fails_while_saving_takes_the_others_back(world):
    for number in range(11):
        world.zego.add_group(f"g{number}", ["ana"])
    groups = " ".join(f"zego:group:g{number}" for number in range(11))
    reply = await saved(world, await opened(world), FULL | {"watch": f"zego:ana {groups}"})
    assert "at most 10 groups" in reply
    assert "Nothing was saved" in reply
    assert not any(await settings(world))


async def test_a_provider_that_is_down_leaves_the_form_open(world):
    form = await opened(world)
    world.zego.fail(times=None, status=503)
    await world.slack.submit(form, FULL)
    assert list(form.errors) == ["watch"]
    assert not any(await settings(world))


async def test_only_an_operator_opens_or_submits_it_and_not_in_a_shared_channel(world):
    await opened(world, "UMEMBER", "Only operators")
    form = await opened(world)
    await world.slack.submit(form, FULL, user="UMEMBER")
    assert "Only operators" in form.errors["watch"]
    world.slack.channels["COPS"].ext_shared = True
    await opened(world, containing="shared")
    assert not any(await settings(world))


async def test_an_alert_that_was_turned_off_is_not_offered_again(world):
    await saved(world, await opened(world), {"watch": "zego:ana", "waiting": None})
    await saved(world, await opened(world), {})
    assert await world.rows("alerts") == []


async def test_each_id_is_on_its_own_provider_and_a_new_digest_goes_by_the_hours_zone(world):
    world.zego.add_user("kenji")
    await world.restart(BOT_DEFAULT_PROVIDER="tencent")
    values = {"hours": "daily 9-17 Tokyo time", "digest": "daily 9am"}
    await saved(world, await opened(world), values | {"watch": "• group:ops\n• zego:bo\n• kenji"})
    watched = [(row.provider, row.user_id) for row in await world.rows("watches")]
    assert sorted(watched) == [("zego", "bo"), ("zego", "kenji")]
    assert [row.provider for row in await world.rows("watched_groups")] == ["tencent"]
    assert [row.zone for row in await world.rows("digests")] == ["Asia/Tokyo"]
