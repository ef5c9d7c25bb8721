import asyncio

import pytest
from sqlalchemy import insert, text

from bot.app import run_bot
from bot.core import clock as bots_clock
from bot.core.errors import ConfigError
from bot.settings import Settings
from bot.store import tables


async def test_a_replica_that_finds_a_newer_format_stops_whatever_has_changed(world):
    stop = asyncio.Event()
    async with run_bot(Settings.read(world.env()), grace=0.1, stop=stop) as bot:
        async with bot.ctx.db.write() as db:
            await db.execute(text("UPDATE alembic_version SET version_num = '9999'"))
            await db.execute(text("DROP TABLE holds"))
        await asyncio.sleep(3)
        assert stop.is_set()


async def test_a_request_keeps_this_release_out_only_while_it_is_renewed(world, clock):
    async with world.bot.ctx.db.write() as db:
        await db.execute(
            insert(tables.upgrade_requests), {"format": "9999", "at": bots_clock.now()}
        )
    with pytest.raises(ConfigError, match="about to upgrade"):
        await world.restart()
    clock.advance(31)
    await world.start()
    await world.ask("mute zego:ana bo 1m")
    await world.wait(61)
    assert world.zego.muted() == set()
