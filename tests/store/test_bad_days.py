"""A database that refuses what the bot would only like to remember."""

import time

import pytest
from sqlalchemy import text

from tests.marks import both_providers


@pytest.fixture
async def no_room_for_readings(world):
    """A write to that table then fails with the kind of error that a full or locked file gives."""
    async with world.bot.ctx.db.write() as db:
        await db.execute(text("CREATE TRIGGER t BEFORE INSERT ON readings BEGIN SELECT f(); END"))


@both_providers
async def test_waiting_answers_though_nothing_can_be_remembered(world, no_room_for_readings, name):
    assert len((await world.ask(f"waiting {name}:ana")).waits) == 2
    assert await world.rows("readings") == []


async def test_channels_that_share_a_sweep_each_hear_of_everyone(world, no_room_for_readings):
    users = [f"u{n}" for n in range(15)]
    world.zego.add_group("team", users)
    for user in users[-5:]:
        world.zego.send("bo", user, 9, at=time.time() - 600)
    world.slack.add_channel("COTHER")
    for channel in ("COPS", "COTHER"):
        await world.ask("watch add zego:group:team", channel=channel)
        await world.ask("alert over 5", channel=channel)
    for _ in range(2):
        await world.wait(301)
    for channel in ("COPS", "COTHER"):
        [alert] = world.slack.posted(channel)
        assert "5 users" in alert.content
