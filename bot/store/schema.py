"""Brings a database up to this release's tables, or refuses one that is ahead of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from bot.core.errors import ConfigError, StoreUnavailable
from bot.store.database import Database

_MIGRATION_SECONDS = 600  # how long to wait while another replica migrates


def alembic_config() -> Config:
    config = Config()
    folder = Path(__file__).with_name("migrations")
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


async def migrate(db: Database) -> None:
    if await is_current(db):
        return
    with as_config_error():
        async with db.locks.hold("migrate", _MIGRATION_SECONDS):
            if db.is_sqlite:
                async with db.read() as connection:
                    await connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            async with db.write() as connection:
                await connection.run_sync(_upgrade)


async def is_current(db: Database) -> bool:
    with as_config_error():
        async with db.read() as connection:
            return await connection.run_sync(_is_current)


@contextmanager
def as_config_error() -> Iterator[None]:
    try:
        yield
    except StoreUnavailable as error:
        raise ConfigError(
            f"The database cannot be opened: {error.__cause__ or 'it did not answer'}. Check "
            "DATABASE_URL, and that the database is running."
        ) from None


def _is_current(connection: Connection) -> bool:
    scripts = ScriptDirectory.from_config(alembic_config())
    found = MigrationContext.configure(connection).get_current_revision()
    if found and found not in {script.revision for script in scripts.walk_revisions()}:
        raise ConfigError(
            f"The database was written by a newer release (format {found}), and has been left "
            "untouched. Upgrade unreadbot, or point DATABASE_URL at a backup."
        )
    return found == scripts.get_current_head()


def _upgrade(connection: Connection) -> None:
    if not _is_current(connection):  # another replica may have got here first
        config = alembic_config()
        config.attributes["connection"] = connection
        command.upgrade(config, "head")
