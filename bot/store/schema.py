"""Brings a database up to this release's tables, or says why it cannot be used."""

import asyncio
import random
import re
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import structlog
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, exc, inspect, text

from bot.core.errors import ConfigError, StoreUnavailable
from bot.store import privileges, replicas
from bot.store.database import Database
from bot.store.migrations import FORMAT
from bot.store.tables import metadata

log = structlog.get_logger()

_MIGRATION_SECONDS = 600  # how long to wait while another replica migrates
_LOOKS_FOR_OTHERS = 3
_VERSIONS = "alembic_version"
_A_PLACE_OF_ITS_OWN = (
    "Give the bot a database of its own, or on PostgreSQL create a schema for it and add "
    "?schema=NAME to DATABASE_URL."
)
_IN_EVERY_FORMAT = {"audit_items", "holds", "outbox"}


def alembic_config() -> Config:
    config = Config()
    folder = Path(__file__).with_name("migrations")
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


async def migrate(db: Database, waiting: Callable[[str], Awaitable[None]] | None = None) -> None:
    """Migrates once no older replica is running.

    Until then it calls `waiting` about once a second, with the reason. Without that, it raises
    `ConfigError` and does not wait.
    """
    with as_config_error():
        if not await is_current(db):
            while reason := await must_wait(db):
                if not waiting:
                    raise ConfigError(reason)
                await waiting(reason)
            async with db.locks.hold("migrate", _MIGRATION_SECONDS):
                await use_wal(db)
                async with db.write() as connection:
                    await connection.run_sync(upgrade)
            log.info("database migrated")
        await replicas.stay_out_of_an_upgrade(db)
        if db.address:
            async with db.write() as connection:
                await privileges.mark_the_tables(connection, db.address.schema)


async def must_wait(db: Database) -> str | None:
    """Says why the database cannot be migrated yet, if it needs to be and cannot."""
    with as_config_error():
        # What has only just connected, or is about to leave, is no reason.
        for _ in range(_LOOKS_FOR_OTHERS):
            if not await needs_an_upgrade(db):
                return None
            are_asked = await replicas.can_be_asked(db)
            if not (who := await replicas.older(db)):
                return None
            await asyncio.sleep(random.uniform(0.1, 0.5))
    how = (
        "Once `unreadbot serve` of this release is started, they stop by themselves."
        if are_asked
        else "Stop them; `unreadbot serve` of this release waits for that, and then carries on."
    )
    return (
        f"This release has to upgrade the database, but {who}. Nothing is changed until every "
        f"replica of the older release has stopped. {how}"
    )


async def needs_an_upgrade(db: Database) -> bool:
    """Says whether the database is in an older format, rather than current or new."""
    with as_config_error():
        async with db.read() as connection:
            return await connection.run_sync(revision) not in (None, FORMAT)


async def use_wal(db: Database) -> None:
    if db.is_sqlite:
        async with db.read() as connection:
            await connection.exec_driver_sql("PRAGMA journal_mode = WAL")


async def is_current(db: Database) -> bool:
    """Raises `ConfigError` if the bot could not migrate this database, or not run on it."""
    with as_config_error():
        await db.refuse_transaction_pooling()
        async with db.read() as connection:
            if await connection.run_sync(_has_our_tables) and db.address:
                await privileges.check_use(connection)
            current = await connection.run_sync(revision) == FORMAT
            if db.address and not current:
                await privileges.check_migrating(connection, db.address.schema)
            return current


async def rehearse(db: Database) -> None:
    """Makes a new database's tables and takes them back, to meet whatever would stop that."""
    with as_config_error():
        async with db.write() as connection:
            if not await connection.run_sync(revision):
                await connection.run_sync(upgrade)
                await connection.rollback()


async def doubts(db: Database) -> list[str]:
    """Gives what the bot can start with, but should not."""
    if not db.address:
        return []
    with as_config_error():
        async with db.read() as connection:
            used = await privileges.schema_of_the_tables(connection)
            encoding = await connection.scalar(text("SHOW server_encoding"))
    found = []
    if encoding not in ("UTF8", "SQL_ASCII"):
        found.append(
            f"The database's encoding is {encoding}, which cannot hold every name and reason. Use "
            "one created with ENCODING 'UTF8'."
        )
    if (named := db.address.schema) and used not in (None, named):
        found.append(
            f"DATABASE_URL names the schema {named}, but the bot's tables are in {used}, and it "
            "uses those. If they are this bot's, remove schema= from it. If they are another "
            f"deployment's, write search_path={named} in its place."
        )
    return found


@contextmanager
def as_config_error() -> Iterator[None]:
    try:
        yield
    except StoreUnavailable as error:
        raise ConfigError(
            f"The database cannot be opened: {error.__cause__ or 'it did not answer'}. Check "
            "DATABASE_URL, and that the database is running."
        ) from None


def _has_our_tables(connection: Connection) -> bool:
    present = set(inspect(connection).get_table_names())
    if present >= _IN_EVERY_FORMAT:
        return True
    if taken := sorted(present & {_VERSIONS, *metadata.tables}):
        raise ConfigError(
            f"Another application has a table here that the bot needs too ({', '.join(taken)}). "
            f"Nothing was changed. {_A_PLACE_OF_ITS_OWN}"
        )
    return False


def revision(connection: Connection) -> str | None:
    """Gives the database's format, or None if it has none of the bot's tables."""
    if not _has_our_tables(connection):
        return None
    found = " and ".join(MigrationContext.configure(connection).get_current_heads())
    if found in {script.revision for script in _scripts().walk_revisions()}:
        return found
    if re.fullmatch(r"\d{4}", found):
        raise ConfigError(
            f"The database was written by a newer release (format {found}), and has been left "
            "untouched. Upgrade unreadbot, or point DATABASE_URL at a backup."
        )
    raise ConfigError(
        f"The bot's tables are here, but {_VERSIONS} no longer holds their format. Another "
        "application may have overwritten it. Restore a backup into a database of the bot's own."
    )


def upgrade(connection: Connection, to: str = "head") -> None:
    revision(connection)  # another release may have got here first
    config = alembic_config()
    config.attributes["connection"] = connection
    try:
        command.upgrade(config, to)
    except exc.DBAPIError as error:
        cause = str(error.orig).partition("\n")[0].rpartition(">: ")[2]
        is_a_clash = "already" in cause
        if not (is_a_clash or isinstance(error, exc.ProgrammingError)):
            raise  # an outage
        raise ConfigError(
            f"The bot's tables cannot be set up ({cause}). Nothing was changed. "
            + (_A_PLACE_OF_ITS_OWN if is_a_clash else "Check the role's rights.")
        ) from None


@cache
def _scripts() -> ScriptDirectory:
    return ScriptDirectory.from_config(alembic_config())
