"""Where a click is answered, and what is said where the bot cannot post."""

import re

import pytest

from bot.sandbox.slack.blocks import elements_of
from bot.slack.manifest import MESSAGE_SCOPES, SCOPES


@pytest.mark.parametrize("marked", [True, False])
async def test_a_button_on_a_post_in_a_thread_answers_there(world, marked):
    world.slack.quirks.thread_in_clicks = not marked
    await world.ask("watch add zego:ana")
    thread = (await world.slack.write("Who is behind?")).message.ts
    digest = await world.write("<@UBOT> digest now over 1", "Checked 1", thread_ts=thread)
    if not marked:  # as earlier releases posted it
        for element in (each for block in digest.blocks for each in elements_of(block)):
            element["action_id"] = re.sub(r"#[\d.]+", "", element["action_id"])
    await world.slack.click(digest, "View unread")
    (answer,) = await world.slack.until(lambda: [m for m in world.slack.messages if m.visible_to])
    assert "7 unanswered" in answer.content
    assert answer.thread_ts == thread


@pytest.fixture
def group_dm(world):
    world.slack.scopes = {*SCOPES, *MESSAGE_SCOPES}
    channel = world.slack.add_channel("GTHREE", private=True)
    channel.is_mpim = True
    return channel


async def test_a_group_direct_message_is_told_what_does_work(world, group_dm, examine):
    here, says = {"channel": group_dm.id}, "does not post in group direct messages"
    await world.say("watch add zego:ana", "1 added", **here)
    replies = [await world.write("<@UBOT> unread zego:ana", says, **here)]
    for typed in ("unread zego:ana --share", "digest now", "digest set hourly", "alert over 1"):
        replies.append(await world.say(typed, says, **here))
    assert not [each for each in replies if re.search("invite|doctor", each.content, re.I)]
    assert await world.rows("digests") == await world.rows("alerts") == []
    assert says in await examine(BOT_AUDIT_CHANNEL=group_dm.id)
    await world.say("unread zego:ana", "7 unanswered", **here)


@pytest.mark.parametrize("code", ["channel_not_found", "missing_scope"])
async def test_where_slack_does_not_say_what_a_channel_is_the_advice_covers_both(world, code):
    world.slack.fail("conversations.info", code=code, times=None)
    await world.ask("watch add zego:ana")
    for typed in ("unread zego:ana --share", "digest now", "digest set hourly"):
        await world.say(typed, "use a channel instead")


async def test_a_passing_fault_is_not_blamed_on_a_missing_invitation(world):
    world.slack.fail("conversations.info", status=503)
    assert "invite" not in (await world.say("unread zego:ana --share", "Try again")).content.lower()
