"""Where a click is answered, and what is said where the bot cannot post."""

import re

import pytest

from bot.sandbox.slack.blocks import elements_of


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
