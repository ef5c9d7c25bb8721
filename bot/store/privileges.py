"""Whether a PostgreSQL role may do all that the bot will need, asked before it needs to."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Row, text

from bot.core.errors import ConfigError
from bot.store.database import Connection
from bot.store.tables import metadata

_ROLE = text("""
SELECT quote_ident(current_user) AS role, quote_ident(current_schema()) AS schema,
    has_schema_privilege(current_schema(), 'CREATE') AS may_create,
    current_setting('transaction_read_only') = 'on' AS read_only
""")
_TABLES = text("""
SELECT relnamespace::regnamespace::text AS schema, pg_has_role(relowner, 'USAGE') AS is_owner,
    has_table_privilege(oid, 'SELECT') AND has_table_privilege(oid, 'INSERT')
    AND has_table_privilege(oid, 'UPDATE') AND has_table_privilege(oid, 'DELETE')
    AND NOT EXISTS (
        SELECT FROM pg_depend JOIN pg_sequence ON seqrelid = objid
        WHERE refobjid = pg_class.oid AND NOT has_sequence_privilege(seqrelid, 'USAGE, UPDATE')
    ) AS may_use
FROM pg_class WHERE relname = ANY(:names) AND relkind = 'r' AND pg_table_is_visible(oid)
UNION ALL
SELECT relnamespace::regnamespace::text, true, has_table_privilege(oid, 'SELECT')
FROM pg_class WHERE oid = to_regclass('alembic_version')
""")
_MARKING = text("""
SELECT format('COMMENT ON INDEX ix_audit_items_user IS %L', CAST(:mark AS text)) FROM pg_class
WHERE oid = to_regclass('ix_audit_items_user') AND obj_description(oid, 'pg_class') IS NULL
AND pg_has_role(relowner, 'USAGE') AND current_setting('transaction_read_only') = 'off'
""")
_SCHEMA = text("""
SELECT nspname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
WHERE pg_class.oid = to_regclass('audit_items')
""")


async def mark_the_tables(db: Connection, named_schema: str | None) -> None:
    """Notes the `schema=` that led to the tables, on an index, whose comments Alembic ignores."""
    if comment := await db.scalar(_MARKING, {"mark": f"schema={named_schema or ''}"}):
        await db.exec_driver_sql(comment)


async def schema_of_the_tables(db: Connection) -> str | None:
    found: str | None = await db.scalar(_SCHEMA)
    return found


async def check_use(db: Connection) -> None:
    if closed := next((table for table in await _tables(db) if not table.may_use), None):
        role = await db.scalar(_ROLE)
        raise ConfigError(
            f"The role {role} may not read and write all of the bot's tables. As their owner, run: "
            f"GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA {closed.schema} TO "
            f"{role}; GRANT USAGE ON ALL SEQUENCES IN SCHEMA {closed.schema} TO {role};"
        )


async def check_migrating(db: Connection, named_schema: str | None) -> None:
    role, schema, may_create, read_only = (await db.execute(_ROLE)).one()
    if read_only:
        raise ConfigError("The database is read-only. Set DATABASE_URL to the primary server.")
    if not schema:
        name = named_schema or "NAME"
        raise ConfigError(
            f"The schema for the bot's tables does not exist, or the role {role} may not use it. "
            f'Run: CREATE SCHEMA IF NOT EXISTS "{name}"; GRANT ALL ON SCHEMA "{name}" TO {role};'
            + ("" if named_schema else " Then add ?schema=NAME to DATABASE_URL.")
        )
    if not all(table.is_owner for table in await _tables(db)):
        raise ConfigError(
            f"The bot's tables need an upgrade, and the role {role} does not own them. Start this "
            "release once as the role that does."
        )
    if not may_create:
        raise ConfigError(
            f"The role {role} may not create the bot's tables. As the database's owner, run: "
            f"GRANT CREATE ON SCHEMA {schema} TO {role};"
        )


async def _tables(db: Connection) -> Sequence[Row[*tuple[Any, ...]]]:
    return (await db.execute(_TABLES, {"names": list(metadata.tables)})).all()
