"""`unreadbot db copy`."""

import sqlite3
from contextlib import closing

import asyncpg
import pytest
from sqlalchemy import inspect, text

from tests.marks import both_databases, on_postgres
from tests.store.test_schema import opened
from tests.store.test_upgrade import left_behind  # noqa: F401


@pytest.fixture
def target(database_url, tmp_path, postgres, request):
    is_sqlite = database_url.startswith("sqlite")
    return request.getfixturevalue("postgres_url") if is_sqlite else f"sqlite:///{tmp_path}/new.db"


async def table_names(url):
    async with opened(url) as db, db.read() as connection:
        return await connection.run_sync(lambda sync: inspect(sync).get_table_names())


@both_databases
async def test_timers_buttons_and_numbers_carry_on(target, world, unreadbot):
    world.set_clock("2031-01-03T12:00")  # well clear of the window below
    await world.say("mute zego:ana bo for 1h", "✅")
    endless = await world.say("mute tencent:ana group:ops because 夜勤 ✨", "Change 2")
    for line in ("watch add zego:ana", "digest set hourly", "mute zego:cy bo daily 22:00-23:00"):
        await world.ask(line)
    async with world.bot.ctx.db.write() as db:
        await db.execute(text("DELETE FROM audit WHERE action = 'digest set'"))
    await world.ask("unread zego:ana")
    async with world.bot.ctx.db.write() as db:  # as pruning does
        await db.execute(text("DELETE FROM audit WHERE action = 'unread'"))
    code, output = await unreadbot("db", "copy", target)
    assert (code, "in use" in output, await table_names(target)) == (2, True, [])

    kept = {name: await world.rows(name) for name in ("audit", "holds", "watches", "stamps")}
    await world.stop()
    code, output = await unreadbot("db", "copy", target)
    assert (code, output[:7]) == (0, "Copied ")
    code, output = await unreadbot("db", "copy", target)
    assert (code, output[:23]) == (2, "The target is not empty")

    await world.start(DATABASE_URL=target)
    assert {name: await world.rows(name) for name in kept} == kept
    await world.click(endless, "Undo", "Change 7")
    await world.wait(3700)
    assert world.tencent.muted() == world.zego.muted() - {("cy", "bo")} == set()


@pytest.mark.usefixtures("left_behind")
async def test_a_first_release_file_is_copied_and_left_as_it_was(
    target,
    sandbox,
    unreadbot,
    tmp_path,
):
    before = (tmp_path / "bot.db").read_bytes()
    assert (await unreadbot("db", "copy", target))[0] == 0
    assert (tmp_path / "bot.db").read_bytes() == before
    sandbox.set_clock("2027-03-01T09:01:00")
    await sandbox.start(DATABASE_URL=target)
    assert {1, 2, 3, 4} <= {hold.change_id for hold in await sandbox.rows("holds")}


async def test_a_copy_that_fails_leaves_the_target_empty(target, world, unreadbot, tmp_path):
    await world.ask("watch add zego:ana")
    await world.stop()
    with closing(sqlite3.connect(tmp_path / "bot.db")) as db, db:
        db.execute("UPDATE watches SET user_id = 'a' || char(0) || 'b'")  # PostgreSQL refuses it
    code, output = await unreadbot("db", "copy", target)
    assert (code, "table watches" in output, await table_names(target)) == (2, True, [])


@pytest.mark.parametrize(
    ("url", "says"),
    [("postgres://me:Zx9k/r2@127.0.0.1/db", "The target URL's user"), ("sqlite:///b", "not exist")],
)
async def test_mistakes_are_named(unreadbot, url, says):
    code, output = await unreadbot("db", "copy", url)
    assert (code, says in output, "Zx9k" in output) == (2, True, False)


@on_postgres
@pytest.mark.usefixtures("left_behind")
async def test_a_first_release_on_postgresql(database_url, target, unreadbot):
    nameless = await asyncpg.connect(database_url)  # as its sessions are
    await nameless.execute("CREATE SCHEMA other")
    assert "in use" in (await unreadbot("db", "copy", target))[1]
    await nameless.close()
    assert (await unreadbot("db", "copy", target))[0] == 0
    back = await unreadbot("db", "copy", f"{database_url}&schema=other", DATABASE_URL=target)
    assert back[0] == 0
