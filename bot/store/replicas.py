"""Keeps replicas of two formats from working on one database at the same time.

A release that has to migrate finds the older replicas, asks them to make way, and waits.
"""

from datetime import timedelta

from sqlalchemy import ColumnElement, column, delete, exc, inspect, select, table, text

from bot.core import clock
from bot.core.english import some_of
from bot.core.errors import ConfigError
from bot.store import sql
from bot.store.connecting import OLDER_SESSIONS
from bot.store.database import Connection, Database
from bot.store.migrations import FORMAT
from bot.store.tables import upgrade_requests as requests

_REQUEST_LASTS = timedelta(seconds=30)  # so that a release that died waiting locks nobody out
_VERSIONS = table("alembic_version", column("version_num"))
_NAMED = 5


async def older(db: Database) -> str | None:
    """Says who may be using the database in an older format, or None if nobody is."""
    if db.is_sqlite:
        return "another process has its file open" if await _is_open_elsewhere(db) else None
    async with db.read() as connection:
        places = sorted(await connection.scalars(text(OLDER_SESSIONS)))
    return f"an older one is connected from {some_of(places, _NAMED)}" if places else None


async def _is_open_elsewhere(db: Database) -> bool:
    """Leaves the file closed, so that two processes that wait do not wait for each other."""
    await db.engine.dispose()
    async with db.read() as connection:
        try:
            return not await take_the_file(connection, patience_ms=0)
        finally:
            await connection.invalidate()


async def take_the_file(db: Connection, patience_ms: int) -> bool:
    """Keeps others out of a SQLite file, or returns False if one of them has it open."""
    try:
        await db.exec_driver_sql(f"PRAGMA busy_timeout = {patience_ms}")
        await db.exec_driver_sql("PRAGMA locking_mode = EXCLUSIVE")
        await db.exec_driver_sql("BEGIN EXCLUSIVE")
    except exc.OperationalError as error:
        if "locked" not in str(error.orig):
            raise
        return False
    return True


async def can_be_asked(db: Database) -> bool:
    async with db.read() as connection:
        return await connection.run_sync(lambda sync: inspect(sync).has_table(requests.name))


async def ask_to_make_way(db: Database) -> None:
    if await can_be_asked(db):
        async with db.write() as connection:
            await sql.upsert(connection, requests, [{"format": FORMAT, "at": clock.now()}])


def replaced() -> ColumnElement[bool]:
    """Is true once a newer release has asked for the database, or has migrated it."""
    asked = select(requests).where(requests.c.format > FORMAT).exists()
    return asked | select(_VERSIONS).where(_VERSIONS.c.version_num > FORMAT).exists()


async def stay_out_of_an_upgrade(db: Database) -> None:
    """Raises `ConfigError` while a newer release waits, as a platform restarts what has left."""
    newer = requests.c.format > FORMAT
    async with db.read() as connection:
        times = list(await connection.scalars(select(requests.c.at).where(newer)))
    if any(abs(clock.now() - at) < _REQUEST_LASTS for at in times):
        raise ConfigError(
            "A newer release is about to upgrade this database, so this one stays out of it. Use "
            f"the newer one. If that has been stopped, try again in {_REQUEST_LASTS.seconds} s."
        )
    if times:
        async with db.write() as connection:
            await connection.execute(delete(requests).where(newer))
