"""Opening a PostgreSQL session, and saying what to change when that fails."""

import asyncio
import logging
import socket
import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from typing import Any

import asyncpg

from bot.core.errors import ConfigError
from bot.store import tls
from bot.store.address import Address, Host, passwords
from bot.store.migrations import FORMAT
from bot.store.postgres_locks import CONNECTION_FAULTS, IS_READ_ONLY, SESSION_NAME

_CONNECT_SECONDS, _STATEMENT_SECONDS = 5, 30
_HEAD_START_SECONDS = 1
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
_NO_AUTHORITY = (
    "that sslmode needs an authority to trust. Add sslrootcert=system for a public one, or "
    "sslrootcert=FILE"
)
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
    (PermissionError, "Let the bot's user read each path in DATABASE_URL, and ~/.postgresql."),
    (socket.gaierror, "Check the host's name."),
    ((ValueError, OverflowError), _AN_OPTION),
)


async def connect(address: Address, **options: Any) -> Any:
    """Raises `OSError`, whatever the cause. Of several hosts, it prefers one that takes writes."""
    logging.getLogger("asyncio").addFilter(_is_worth_logging)
    deadline = asyncio.get_running_loop().time() + _CONNECT_SECONDS
    if address.hosts:
        return await _Search(address, deadline, options).run()
    async with _opening(address, deadline, options) as session:
        return session


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Leaves out what asyncpg leaves unread when it is cancelled just as a socket opens.

    Ending a session does that to the socket on which asyncpg cancels the session's statement. The
    socket is closed and nothing waits for it, but the future is out of our reach.
    """
    error = record.exc_info[1] if record.exc_info else None
    is_unread = str(record.msg).startswith("Future exception was never retrieved")
    return not (is_unread and str(error) == "unexpected connection_lost() call")


class _Search:
    """The first host has a head start. Then all the rest are tried beside it."""

    def __init__(self, address: Address, deadline: float, options: dict[str, Any]) -> None:
        self._address = address
        self._deadline = deadline
        self._options = options
        self._opened: dict[Host, Any] = {}
        self._failures: dict[Host, OSError] = {}
        self._primary: Host | None = None

    async def run(self) -> Any:
        first, *rest = self._address.hosts
        trying = {asyncio.create_task(self._try(first))}
        try:
            await asyncio.wait(trying, timeout=_HEAD_START_SECONDS)
            if not self._primary:
                trying |= {asyncio.create_task(self._try(host)) for host in rest}
            while trying and not self._primary:
                _, trying = await asyncio.wait(trying, return_when=asyncio.FIRST_COMPLETED)
            return self._take_the_best()
        finally:
            for attempt in trying:
                attempt.cancel()
            for session in self._opened.values():
                session.terminate()

    async def _try(self, host: Host) -> None:
        options = self._options | {"host": host.name, "port": host.port}
        try:
            async with _opening(self._address, self._deadline, options) as session:
                is_read_only = await session.fetchval(f"SELECT {IS_READ_ONLY}")
        except OSError as error:
            self._failures[host] = error
            return
        self._opened[host] = session
        if not is_read_only:
            self._primary = self._primary or host

    def _take_the_best(self) -> Any:
        if self._primary:
            self._address.hosts.sort(key=lambda host: host != self._primary)
            return self._opened.pop(self._primary)
        if self._opened:
            return self._opened.popitem()[1]
        causes = (f"host {host.number}: {error}" for host, error in sorted(self._failures.items()))
        raise ConnectionError("; ".join(causes))


@asynccontextmanager
async def _opening(
    address: Address, deadline: float, options: dict[str, Any]
) -> AsyncIterator[Any]:
    """The block shares the deadline, and the session stays open unless the block fails."""
    try:
        async with asyncio.timeout_at(deadline):
            options = {"ssl": tls.system_trust(address.dsn)} | options
            session = await asyncpg.connect(
                address.dsn, command_timeout=_STATEMENT_SECONDS, **options
            )
            try:
                if address.schema:
                    await session.execute(_USE_SCHEMA, address.schema, address.keeps_old_tables)
                await session.execute(_SAY_FORMAT)
                yield session
            except BaseException:
                session.terminate()
                raise
    except TimeoutError:
        raise TimeoutError(f"no answer in {_CONNECT_SECONDS} s") from None
    except Exception as error:
        raise ConnectionError(_explain(error, address)) from None


def _explain(error: Exception, address: Address) -> str:
    if isinstance(error, asyncpg.TargetServerAttributeNotMatched):
        return "it is not the kind of server that target_session_attrs asks for"
    if "root certificate file" in str(error):
        return _NO_AUTHORITY
    fix = next((fix for kind, fix in _FIXES if isinstance(error, kind)), "")
    fix = _AN_OPTION if "startup parameter" in str(error) else fix  # as PgBouncer puts it
    cause = str(error).partition("\n")[0].rstrip(".") or type(error).__name__
    if any(password in cause for password in passwords(address.dsn)):
        cause = type(error).__name__
    return f"{cause}. {fix}".rstrip(" .")


async def refuse_transaction_pooling(address: Address) -> None:
    """Locks belong to a session, so each connection must keep one to itself."""
    sessions: list[Any] = []

    async def backends() -> set[int]:
        # Named statements are the first thing that such a pooler breaks.
        sessions.append(await connect(replace(address, schema=None), statement_cache_size=0))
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
