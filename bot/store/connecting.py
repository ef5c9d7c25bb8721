"""Opening a PostgreSQL session, and saying what to change when that fails."""

import asyncio
import socket
import ssl
from typing import Any

import asyncpg

from bot.core.errors import ConfigError
from bot.store.address import Address, passwords
from bot.store.migrations import FORMAT
from bot.store.postgres_locks import CONNECTION_FAULTS, SESSION_NAME

_CONNECT_SECONDS, _STATEMENT_SECONDS = 5, 30
# The first release ignored `schema=`, so tables in the default schema may be this bot's. They are
# not if a bot with another `schema=`, or none, has marked them as its own.
_USE_SCHEMA = """
SELECT set_config('search_path', quote_ident($1), false)
WHERE NOT $2 OR to_regclass('audit_items') IS NULL
OR EXISTS (SELECT FROM pg_tables WHERE schemaname = $1 AND tablename = 'audit_items')
OR obj_description(to_regclass('ix_audit_items_user'), 'pg_class') <> 'schema=' || $1
"""
# A session's name says which format it expects, and in which schema, as in "0008@2200 unreadbot".
_OUR_SCHEMA = """coalesce(
    (SELECT relnamespace FROM pg_class WHERE oid = to_regclass('audit_items')),
    (SELECT oid FROM pg_namespace WHERE nspname = current_schema()), 0
)"""
_SAY_FORMAT = f"""
SELECT set_config('application_name', ltrim(
    left(regexp_replace(current_setting('application_name'), ' ?{SESSION_NAME}$', ''), 36)
    || ' {FORMAT}@' || {_OUR_SCHEMA} || ' {SESSION_NAME}'
), false)
"""
# Release 0.2.0 names neither, so any of its sessions whose role could use our tables counts.
OLDER_SESSIONS = f"""
SELECT DISTINCT coalesce(host(client_addr), 'a local or hidden address') || ' as ' || usename
FROM pg_stat_activity, regexp_match(application_name, '([0-9]{{4}})@([0-9]+) {SESSION_NAME}$') said
WHERE datname = current_database() AND application_name LIKE '%{SESSION_NAME}'
AND CASE
    WHEN said IS NULL THEN has_table_privilege(usesysid, 'audit_items', 'INSERT')
    ELSE said[1] < '{FORMAT}' AND said[2]::oid = {_OUR_SCHEMA}
END
"""
SESSIONS_NEEDED = 11  # the pool's ten, and one for locks
_OWN_SESSIONS = f"""
SELECT count(*) FROM pg_stat_activity
WHERE datname = current_database() AND application_name LIKE '%{SESSION_NAME}'
"""
_AN_OPTION = "Remove or correct that option in DATABASE_URL."
_FIXES: tuple[tuple[type[Exception] | tuple[type[Exception], ...], str], ...] = (
    (asyncpg.InvalidPasswordError, "Check the user and password, and write a % in it as %25."),
    (asyncpg.InvalidCatalogNameError, "Create it with CREATE DATABASE, or correct its name."),
    (asyncpg.InsufficientPrivilegeError, "Give the role CONNECT on the database."),
    (
        asyncpg.InvalidAuthorizationSpecificationError,
        "Check the user, and that the server admits this machine. It may want ?sslmode=require.",
    ),
    ((asyncpg.UndefinedObjectError, asyncpg.InvalidParameterValueError), _AN_OPTION),
    (ssl.SSLCertVerificationError, "Add ?sslrootcert=FILE, with the server's authority in FILE."),
    (FileNotFoundError, "Check each path in DATABASE_URL."),
    (socket.gaierror, "Check the host's name."),
    ((ValueError, OverflowError), _AN_OPTION),
)


async def connect(address: Address, **options: Any) -> Any:
    """Raises `OSError`, whatever the cause."""
    try:
        session = await asyncpg.connect(
            address.dsn, timeout=_CONNECT_SECONDS, command_timeout=_STATEMENT_SECONDS, **options
        )
    except TimeoutError:
        raise TimeoutError(f"no answer in {_CONNECT_SECONDS} s") from None
    except Exception as error:
        fix = next((fix for kind, fix in _FIXES if isinstance(error, kind)), "")
        fix = _AN_OPTION if "startup parameter" in str(error) else fix  # as PgBouncer puts it
        cause = str(error).partition("\n")[0].rstrip(".") or type(error).__name__
        if any(password in cause for password in passwords(address.dsn)):
            cause = type(error).__name__
        raise ConnectionError(f"{cause}. {fix}".rstrip(" .")) from None
    try:
        if address.schema:
            await session.execute(_USE_SCHEMA, address.schema, address.keeps_old_tables)
        await session.execute(_SAY_FORMAT)
    except BaseException:
        session.terminate()
        raise
    return session


async def refuse_transaction_pooling(address: Address) -> None:
    """Locks belong to a session, so each connection must keep one to itself."""
    sessions: list[Any] = []

    async def backends() -> set[int]:
        # Named statements are the first thing that such a pooler breaks.
        sessions.append(await connect(Address(address.dsn), statement_cache_size=0))
        return {await sessions[-1].fetchval("SELECT pg_backend_pid()") for _ in range(3)}

    try:
        first = await backends()
        if first == {sessions[0].get_server_pid()}:  # a pooler gives a number of its own
            return
        second = await backends()
    finally:
        for session in sessions:
            session.terminate()
    if len(first) > 1 or len(second) > 1 or first == second:
        raise ConfigError(
            "DATABASE_URL leads to a pooler in transaction mode, such as PgBouncer, where the "
            "bot's locks cannot work. Use the database's direct address, or pool_mode = session."
        )


async def has_room(address: Address) -> bool:
    """Says whether the server has room for one replica's sessions, counting a running bot's."""
    sessions: list[Any] = []
    try:
        async with asyncio.timeout(_CONNECT_SECONDS * 2):
            while len(sessions) < SESSIONS_NEEDED:
                sessions.append(await connect(address))
                if await sessions[-1].fetchval(_OWN_SESSIONS) >= SESSIONS_NEEDED:
                    break
        return True
    except CONNECTION_FAULTS:
        return False
    finally:
        for session in sessions:
            session.terminate()
