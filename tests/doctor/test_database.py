"""Managed PostgreSQL: its URLs, roles, poolers and other tenants."""

import os
import secrets
from contextlib import asynccontextmanager
from urllib.parse import urlsplit

import asyncpg
import pytest
from sqlalchemy import inspect, text

from benchmarks.chaos.relay import Relay
from bot.core.errors import ConfigError
from tests.marks import both_databases, on_postgres, with_processes
from tests.servers import free_port, installed, listening
from tests.store.test_schema import opened
from tests.store.test_upgrade import left_behind  # noqa: F401


async def run(url, statements):
    db = await asyncpg.connect(url)
    await db.execute(statements)
    await db.close()


async def both_refuse(sandbox, examine, url):
    """What the doctor says, which must be what stops the bot."""
    with pytest.raises(ConfigError) as error:
        await sandbox.start(DATABASE_URL=url)
    assert await examine() == f"Database: {error.value}"
    return str(error.value)


async def both_accept(sandbox, examine, url):
    assert await examine(DATABASE_URL=url) == ""
    await sandbox.restart(DATABASE_URL=url)
    await sandbox.say("mute zego:ana bo for 1h", "✅")
    await sandbox.wait(3700)
    assert sandbox.zego.muted() == set()
    await sandbox.stop()


@on_postgres
async def test_other_drivers_options_are_taken_as_meant(sandbox, examine, database_url):
    options = "keepalives=1&keepalives_idle=30&connection_limit=5&pool_timeout=2&ssl=false"
    await both_accept(sandbox, examine, f"jdbc:{database_url}&{options}&statement_timeout=9000")


@on_postgres
@pytest.mark.parametrize(
    ("option", "says"),
    [
        ("ssl=require", "SSL"),  # which this server does not offer
        ("ssl=maybe", "sslmode"),
        ("colour=red", '"colour". Remove or correct that option'),
        ("sslmode=verify-full&sslrootcert=absent.pem", "Check each path"),
        ("schema=absent", 'CREATE SCHEMA IF NOT EXISTS "absent"'),
    ],
)
async def test_an_option_that_cannot_work_is_named(sandbox, examine, database_url, option, says):
    async with Relay(database_url) as relay:
        assert says in await both_refuse(sandbox, examine, f"{relay.url}?{option}")


@pytest.mark.parametrize(
    "rest",
    [
        "me:Zx9kQw7T/r2@127.0.0.1/db",
        "me:Zx9kQw7T/db",
        "me:Zx9kQw7T？r2@127.0.0.1:1/db",
        "me:Zx9kQw7T℀r2@127.0.0.1:1/db",
        "/me:Zx9kQw7T@127.0.0.1/db",
        "me:Zx9kQw7T?a=r2@127.0.0.1/db",
        "me:Zx9kQw7T@127.0.0.1:port/db",
        "me:Zx9kQw7T@[::1/db",
        "me:Zx9kQw7T@127.0.0.1:99999/db",
    ],
)
async def test_no_part_of_a_password_is_printed(unreadbot, rest):
    code, output = await unreadbot("serve", DATABASE_URL=f"postgres://{rest}")
    assert (code, "DATABASE_URL" in output) == (2, True)
    assert not any(word in output for word in ("Zx9k", "r2", "Traceback", "reference"))


@on_postgres
async def test_a_role_is_told_which_grant_it_lacks(sandbox, examine, database_url):
    async def follow_the_advice(url):
        said = await both_refuse(sandbox, examine, url)
        await run(database_url, said[said.index("GRANT") :])

    roles = [f"role_{secrets.token_hex(4)}" for _ in range(2)]
    await run(database_url, "".join(f"CREATE ROLE {role} LOGIN;" for role in roles))
    owner, other = (database_url.replace("//postgres:", f"//{role}:") for role in roles)
    await follow_the_advice(owner)
    await both_accept(sandbox, examine, owner)
    await follow_the_advice(other)
    await both_accept(sandbox, examine, other)
    await run(database_url, "CREATE SCHEMA mine")
    await follow_the_advice(f"{other}&schema=mine")
    await both_accept(sandbox, examine, f"{other}&schema=mine")
    await run(database_url, f"ALTER ROLE {roles[0]} CONNECTION LIMIT 6")
    assert "11 connections" in await examine(DATABASE_URL=owner)


@both_databases
async def test_a_name_that_is_taken_by_something_else(sandbox, examine, database_url):
    async with opened(database_url) as db, db.write() as connection:
        await connection.execute(text("CREATE VIEW watches AS SELECT 1"))
    assert "a database of its own" in await both_refuse(sandbox, examine, database_url)


@both_databases
async def test_the_doctor_leaves_a_new_database_empty(examine, database_url):
    assert await examine() == ""
    async with opened(database_url) as db, db.read() as connection:
        assert await connection.run_sync(lambda sync: inspect(sync).get_table_names()) == []


@on_postgres
async def test_an_encoding_that_cannot_hold_every_name(examine, postgres, database_url):
    name = f"latin_{secrets.token_hex(4)}"
    await run(database_url, f"CREATE DATABASE {name} ENCODING LATIN1 LOCALE 'C' TEMPLATE template0")
    assert "ENCODING 'UTF8'" in await examine(DATABASE_URL=postgres.get_uri(name))


@asynccontextmanager
async def pgbouncer(database_url, folder, settings):
    async with Relay(database_url) as relay:
        port, behind = free_port(), urlsplit(relay.url)
        (config := folder / "pgbouncer.ini").write_text(
            f"[databases]\nbot = host=127.0.0.1 port={behind.port} dbname={behind.path[1:]} "
            f"user=postgres\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n"
            f"unix_socket_dir =\nauth_type = any\n{settings}\n"
        )
        not_root = ["-u", "nobody"] * (os.geteuid() == 0)
        async with listening(port, folder / "log", installed("pgbouncer"), *not_root, config):
            yield f"postgres://me@127.0.0.1:{port}/bot"


@on_postgres
@pytest.mark.parametrize("settings", ["", "server_round_robin = 1\nmin_pool_size = 4"])
@with_processes
async def test_transaction_pooling_is_refused(sandbox, examine, database_url, tmp_path, settings):
    async with pgbouncer(database_url, tmp_path, f"pool_mode = transaction\n{settings}") as url:
        assert "pool_mode = session" in await both_refuse(sandbox, examine, url)


@on_postgres
@with_processes
async def test_session_pooling_works(sandbox, examine, database_url, tmp_path):
    async with pgbouncer(database_url, tmp_path, "pool_mode = session") as url:
        await both_accept(sandbox, examine, f"{url}?schema=public")


@both_databases
@pytest.mark.parametrize("version", ["a1b2c3d4e5f6", "0001"])
async def test_another_apps_migrations_are_left_alone(sandbox, examine, database_url, version):
    async with opened(database_url) as db, db.write() as connection:
        await connection.execute(text("CREATE TABLE alembic_version (version_num text)"))
        await connection.execute(text(f"INSERT INTO alembic_version VALUES ('{version}')"))
    assert "Another application" in await both_refuse(sandbox, examine, database_url)
    if database_url.startswith("postgres"):
        await run(database_url, 'CREATE SCHEMA "Chat ops"')
        await both_accept(sandbox, examine, f"{database_url}&schema=Chat%20ops")
    async with opened(database_url) as db, db.read() as connection:
        assert await connection.scalar(text("SELECT * FROM alembic_version")) == version


@on_postgres
@pytest.mark.usefixtures("left_behind")
async def test_tables_made_while_schema_was_ignored_are_still_used(sandbox, examine, database_url):
    await run(database_url, "CREATE SCHEMA ops")
    await sandbox.start(DATABASE_URL=f"{database_url}&schema=ops")
    await sandbox.restart()
    assert (await sandbox.ask("mutes")).total > 0
    assert "names the schema ops, but the bot's tables are in public" in await examine()
    await sandbox.restart(DATABASE_URL=f"{database_url}&search_path=ops")
    assert (await sandbox.ask("mutes")).total == 0


@on_postgres
async def test_a_second_deployment_in_a_schema_keeps_to_its_own_tables(world, database_url):
    await world.ask("mute zego:ana bo")
    await run(database_url, "CREATE SCHEMA staging")
    await world.restart(DATABASE_URL=f"{database_url}&schema=staging")
    assert (await world.ask("mutes")).total == 0
    await world.restart(DATABASE_URL=f"{database_url}&schema=public")
    assert (await world.ask("mutes")).total == 1


@on_postgres
@with_processes
async def test_a_pool_that_is_too_small(examine, database_url, tmp_path):
    async with pgbouncer(database_url, tmp_path, "default_pool_size = 5") as url:
        assert "pool size" in await examine(DATABASE_URL=url)
