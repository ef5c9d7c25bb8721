"""Copies a whole database into an empty one. The source is only read, whatever its format."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from pathlib import Path

from sqlalchemy import Table, delete, exc, func, inspect, select, text

from bot.core.errors import ConfigError
from bot.store import replicas, schema, sql
from bot.store.database import Connection, Database
from bot.store.postgres_locks import SESSION_NAME
from bot.store.tables import metadata

_ROWS_AT_ONCE = 2_000
_IN_USE = (
    "The source database is in use. Stop every replica of the bot, close anything else that has "
    "the database open, and run this again."
)
# By role too, since the first release gave its sessions no name.
_OTHER_SESSIONS = text(f"""
SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()
AND pid <> pg_backend_pid() AND backend_type = 'client backend'
AND (usename = current_user OR application_name LIKE '%{SESSION_NAME}')
""")


async def copy(source: Database, target: Database) -> dict[str, int]:
    """Returns the number of rows in each table. The target gets all of them, or is left empty."""
    if source.is_sqlite and not Path(source.engine.url.database or "").is_file():  # noqa: ASYNC240
        raise ConfigError("The file in DATABASE_URL does not exist, so there is nothing to copy.")
    if source.is_sqlite and source.engine.url == target.engine.url:
        raise ConfigError("The target is the bot's own file. Give the database to copy it into.")
    target.address = target.address and replace(target.address, keeps_old_tables=False)
    with schema.as_config_error():
        async with _alone_in(source) as old:
            if not (revision := await old.run_sync(schema.revision)):
                raise ConfigError("The source has none of the bot's tables. Check DATABASE_URL.")
            await _check_empty(target)
            return await _copy_all(old, target, revision)


async def _check_empty(target: Database) -> None:
    try:
        with schema.as_config_error():
            async with target.read() as new:
                present = await new.run_sync(lambda db: inspect(db).get_table_names())
        if present:
            raise ConfigError(
                f"The target is not empty: it has tables, such as {min(present)}. Nothing was "
                "copied. Give a new database, or a new schema with ?schema=NAME."
            )
        await schema.is_current(target)
        await schema.rehearse(target)
        if doubts := await schema.doubts(target):
            raise ConfigError(doubts[0])
    except ConfigError as error:
        raise about_the_target(error) from None


def about_the_target(error: ConfigError) -> ConfigError:
    words = (
        str(error).replace("The database", "The target").replace("DATABASE_URL", "the target URL")
    )
    return ConfigError(words[0].upper() + words[1:])


@asynccontextmanager
async def _alone_in(source: Database) -> AsyncIterator[Connection]:
    async with source.read() as db:
        if source.is_sqlite:
            if not await replicas.take_the_file(db, patience_ms=1000):
                raise ConfigError(_IN_USE)
        else:
            await db.execution_options(isolation_level="REPEATABLE READ")
            if await db.scalar(_OTHER_SESSIONS):
                raise ConfigError(_IN_USE)
        yield db


async def _copy_all(old: Connection, target: Database, revision: str) -> dict[str, int]:
    names = await old.run_sync(lambda db: inspect(db).get_table_names())
    tables = [table for table in metadata.sorted_tables if table.name in names]
    await schema.use_wal(target)
    async with target.write() as new:
        await new.run_sync(schema.upgrade, revision)
        counts = {table.name: await _copy_table(old, new, table) for table in tables}
        await new.run_sync(schema.upgrade)
    return counts


async def _copy_table(old: Connection, new: Connection, table: Table) -> int:
    present = await old.run_sync(lambda db: inspect(db).get_columns(table.name))
    columns = [table.c[each["name"]] for each in present]
    await new.execute(delete(table))  # a migration's own rows, such as a new stamp for buttons
    query = select(*columns).execution_options(yield_per=_ROWS_AT_ONCE)
    async with old.stream(query) as result:
        async for rows in result.partitions():
            values = sql.selecting(new, columns, [tuple(row) for row in rows])
            try:
                await new.execute(table.insert().from_select(columns, values))
            except exc.DBAPIError as error:  # its own text would quote the rows
                kind = type(getattr(error.orig, "__cause__", None) or error.orig).__name__
                raise ConfigError(
                    f"The target did not take the rows of table {table.name} ({kind}), so nothing "
                    "was kept. Check that it is running and has room, and that table for damage."
                ) from None
    wanted, copied = await sql.count(old, table), await sql.count(new, table)
    if copied != wanted:
        raise ConfigError(
            f"Only {copied:,} of {table.name}'s {wanted:,} rows arrived, so none were kept."
        )
    if table.autoincrement_column is not None and not table.autoincrement_column.foreign_keys:
        await _continue_numbering(old, new, table)
    return copied


async def _continue_numbering(old: Connection, new: Connection, table: Table) -> None:
    """Numbering goes on past pruned rows too, or an old button could name a new change."""
    name = {"name": table.name}
    sequence = "pg_get_serial_sequence(:name, 'id')"
    is_sqlite = old.dialect.name == "sqlite"
    last = (
        "seq FROM sqlite_sequence WHERE name = :name"
        if is_sqlite
        else f"pg_sequence_last_value({sequence})"
    )
    used = await old.scalar(text(f"SELECT {last}"), name), await old.scalar(func.max(table.c.id))
    if not (highest := max(each or 0 for each in used)):
        return
    if new.dialect.name == "sqlite":
        await new.execute(text("DELETE FROM sqlite_sequence WHERE name = :name"), name)
    statement = (
        "INSERT INTO sqlite_sequence VALUES (:name, :highest)"
        if new.dialect.name == "sqlite"
        else f"SELECT setval({sequence}, :highest)"
    )
    await new.execute(text(statement), name | {"highest": highest})
