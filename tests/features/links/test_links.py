"""`link`, and what it gives: `me`, `notify agent` and the viewer's own waits."""

import pytest

from tests.marks import both_databases

NOT_LINKED = "What is your own ID in the chat?"


@both_databases
async def test_anyone_links_themselves_and_only_an_operator_links_others(world):
    await world.say("link zego:ana", "is linked to Ana Silva `zego:ana`", user="UMEMBER")
    await world.say("link <@UADMIN> zego:bo", "Only operators", user="UMEMBER")
    await world.say("link <@UADMIN> off", "Only operators", user="UMEMBER")
    await world.say("link zego:bo", "full members", user="UGUEST")
    await world.say("link <@UMEMBER> zego:cy", "in place of `zego:ana`")
    await world.say("link zego:cy", "Also linked to it: <@UMEMBER>")
    await world.say("link off", "no longer linked", user="UMEMBER")
    assert [tuple(row) for row in await world.rows("links")] == [("UADMIN", "zego", "cy")]
    assert "link zego:ana" in [row.summary for row in await world.rows("audit") if row.permanent]


@pytest.mark.parametrize(
    "line",
    ["link zego:nobody", "link zego:nobody --yes", "link zego:group:ops", "link zego:ana,bo"],
)
async def test_a_link_is_to_one_user_who_exists(world, line):
    await world.say(line)
    assert await world.rows("links") == []


@pytest.mark.parametrize("provider", ["tencent", "zego"])
async def test_me_is_the_linked_id_with_the_rights_that_the_person_has(world, provider):
    await world.restart(BOT_DEFAULT_PROVIDER="tencent")
    for user in ("UADMIN", "UMEMBER"):
        await world.say(f"link {provider}:ana", "is linked", user=user)
    await world.say("/unread me", f"`{provider}:ana`", user="UMEMBER")
    await world.say("waiting for me", f"for Ana Silva `{provider}:ana`", user="UMEMBER")
    await world.say("mute ops for me for 1h", "Only operators", user="UMEMBER")
    await world.say("mute ops for me for 1h", "Muted")
    assert set(world.provider(provider).muted()) == {("ana", "ops")}


@pytest.mark.parametrize(
    "line",
    ["/unread me", "waiting for me", "mute ops for me", "my unread", "is bo waiting for me?"],
)
async def test_someone_with_no_link_is_asked_for_their_id(world, line):
    await world.restart(BOT_DEFAULT_PROVIDER="zego")
    await world.say(line, NOT_LINKED)
    assert await world.rows("holds") == []


async def test_a_user_whose_id_is_me_can_still_be_named(world):
    world.zego.add_user("me", name="Maria Eder")
    await world.restart(BOT_DEFAULT_PROVIDER="zego")
    await world.say("/unread me", "Maria Eder")
    await world.say("link ana", "is linked")
    await world.say("/unread me", "Ana Silva")
    await world.say('/unread "me"', "Maria Eder")


async def test_notify_agent_mentions_only_whoever_keeps_a_customer_waiting(world):
    await world.ask("link <@UMEMBER> zego:ana")
    await world.ask("link <@UADMIN> zego:bo")
    await world.ask("watch add zego:ana,zego:bo,tencent:ana")
    await world.say("alert waiting 5m notify agent", "mentions the linked agent")
    await world.wait(1)
    (alert,) = await world.slack.until(lambda: world.slack.posted("COPS"))
    assert "<@UMEMBER>" in alert.content
    assert "<@UADMIN>" not in alert.content
    assert "Nobody is linked to `tencent:ana`" in alert.content
    await world.wait(31 * 60)
    await world.slack.until(lambda: world.slack.posted("COPS")[1:])
    assert "<@UMEMBER> Nobody has acknowledged" in world.slack.posted("COPS")[1].content


async def test_the_home_tab_opens_with_the_viewers_own_waits_or_says_why_not(world):
    assert "link YOUR-CHAT-ID" in (await world.slack.open_home("UMEMBER")).content
    await world.ask("link <@UMEMBER> zego:ana")
    home = await world.slack.open_home("UMEMBER", "2 customers")
    assert home.content.startswith("Waiting for you")
    world.zego.remove_user("ana")
    await world.slack.open_home("UMEMBER", "`zego:ana` could not be checked")


async def test_me_does_not_move_other_users_off_the_default_provider_unasked(world):
    await world.restart(BOT_DEFAULT_PROVIDER="tencent")
    await world.say("link zego:ana", "is linked")
    await world.say("mute ops for me and bo for 1h", "Your ID is on zego")
    assert await world.rows("holds") == []
