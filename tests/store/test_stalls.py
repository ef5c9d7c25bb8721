"""No holder, however it has stalled, keeps others waiting for good."""

import asyncio
import json
import os
import sqlite3
import time
from contextlib import asynccontextmanager, closing

import asyncpg
import pytest

from bot.core.errors import Busy, StoreUnavailable
from bot.store.database import Database
from tests.marks import both_databases, on_postgres, with_processes


@asynccontextmanager
async def opened(url):
    db = Database(url)
    try:
        yield db
    finally:
        await db.close()


@both_databases
async def test_waiting_for_a_lock_has_an_end(database_url):
    async with opened(database_url) as one, opened(database_url) as other, one.locks.hold("job"):
        for waiter in (one, other):
            with pytest.raises(Busy):
                async with waiter.locks.hold("job", patience=0.1):
                    pass


async def test_a_file_lock_passes_from_a_silent_holder_who_is_then_interrupted(
    database_url, tmp_path
):
    async with opened(database_url) as stalled, opened(database_url) as other:

        async def work():
            async with stalled.locks.hold("job"):
                (file,) = (tmp_path / "bot.db-locks").iterdir()
                os.utime(file, (time.monotonic() - 16,) * 2)
                assert await other.locks.claim("job") is None  # this look removes it
                taken.append(await other.locks.claim("job"))
                await asyncio.sleep(60)

        taken = []
        with pytest.raises(StoreUnavailable):
            await work()
        async with taken[0]:
            assert await stalled.locks.claim("job") is None


@on_postgres
@with_processes  # the server times the silence
async def test_only_the_bots_own_silent_sessions_are_ended(database_url):
    async def session(name, statement):
        connection = await asyncpg.connect(database_url, server_settings={"application_name": name})
        await connection.execute(statement)
        return connection

    writing = "BEGIN; SELECT txid_current()"
    spared = [
        await session("psql", writing),
        await session("psql", "SELECT pg_advisory_lock(1)"),
        await session("unreadbot", "BEGIN; SELECT 1"),  # an export into a slow pipe
    ]
    async with opened(database_url) as healthy, healthy.locks.hold("job"):
        await healthy.ping()
        stalled = [
            await session("unreadbot", writing),
            await session("staging unreadbot", "SELECT pg_advisory_lock(2)"),
        ]
        async with asyncio.timeout(60):
            while not all(connection.is_closed() for connection in stalled):
                await asyncio.sleep(0.2)
    assert not any(connection.is_closed() for connection in spared)
    await asyncio.gather(*(connection.close() for connection in spared))


async def test_a_look_up_answers_while_the_database_cannot_and_is_audited_later(
    world, clock, tmp_path
):
    clock.stuck_after = 0.2
    with closing(sqlite3.connect(tmp_path / "bot.db")) as obstacle:
        obstacle.execute("BEGIN IMMEDIATE")
        await world.say("/unread tencent:ana", "7 unread")
        assert obstacle.execute("SELECT * FROM audit").fetchall() == []
    async with asyncio.timeout(30):
        while not await world.rows("audit"):
            await asyncio.sleep(0.1)


async def test_an_unwritable_sqlite_file_is_neither_healthy_nor_ready(world, tmp_path):
    await world.stop()
    with (tmp_path / "bot.db").open("r+b") as file:  # permissions would not stop root
        file.seek(18)
        file.write(b"\x03")  # a write format that SQLite may only read
    await world.start()
    await world.say("status", "readonly database")
    status, body = await world.get("/readyz")
    assert (status, json.loads(body)["database"]) == (503, False)


@on_postgres
async def test_a_read_only_postgres_is_not_healthy(sandbox, database_url):
    await sandbox.start()
    await sandbox.restart(DATABASE_URL=f"{database_url}&default_transaction_read_only=on")
    await sandbox.say("status", "it is read-only")
