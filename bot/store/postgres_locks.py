"""Locks in PostgreSQL."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

import asyncpg

from bot.core.errors import StoreUnavailable
from bot.core.limits import SILENCE_SECONDS

SESSION_NAME = "unreadbot"  # ends the application_name of each of the bot's sessions
CONNECTION_FAULTS = (
    OSError,
    asyncpg.PostgresError,
    asyncpg.InterfaceError,
    asyncpg.InternalClientError,  # a connection that is killed between two messages
)
# True on a standby, and on an old primary that a fail-over has left running.
IS_READ_ONLY = "current_setting('transaction_read_only') = 'on'"
ANSWER_SECONDS = 5  # a session that takes longer over a trivial statement has gone silent

# A stopped process still answers TCP keep-alives, so its sessions have to be ended for it. The
# server's own time-outs miss one that stopped between two messages of a statement. Transactions go
# before locks, so that nothing a holder wrote can be committed once it has been replaced.
_END_STALLED_SESSIONS = f"""
SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity
WHERE datname = current_database() AND usename = current_user AND pid <> pg_backend_pid()
AND application_name LIKE '%{SESSION_NAME}' AND wait_event_type = 'Client'
AND CASE
    WHEN backend_xid IS NOT NULL THEN state_change < now() - interval '{SILENCE_SECONDS - 3} s'
    WHEN state_change < now() - interval '{SILENCE_SECONDS} s'
        THEN pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory')
END
"""


class PostgresLocks:
    """Session-level advisory locks, all on one connection.

    A read-only server grants them too, but there they keep out nobody who has found the primary.
    """

    def __init__(
        self,
        connect: Callable[[], Awaitable[Any]],
        on_silence: Callable[[], None] = lambda: None,
    ) -> None:
        self.on_loss: Callable[[], None] = lambda: None
        self._connect = connect
        self._on_silence = on_silence
        self._connection: Any = None
        self._one_query = asyncio.Lock()
        self._failures = 0

    async def try_lock(self, number: int) -> bool:
        return bool(await self._ask("SELECT pg_try_advisory_lock($1)", number))

    async def unlock(self, number: int) -> None:
        if self._connection:
            with suppress(StoreUnavailable):  # a lost connection has let go of everything
                await self._ask("SELECT pg_advisory_unlock($1)", number)

    async def verify(self) -> None:
        await self._ask(_END_STALLED_SESSIONS)

    async def close(self) -> None:
        self._drop(self._connection)

    async def _ask(self, query: str, *arguments: int) -> object:
        failures = self._failures
        async with self._one_query:
            if self._failures != failures:  # or each in the queue would wait out the same outage
                raise StoreUnavailable
            try:
                async with asyncio.timeout(ANSWER_SECONDS):
                    if not self._connection:
                        await self._open()
                    answer, is_read_only = await self._connection.fetchrow(
                        f"SELECT ({query}), {IS_READ_ONLY}", *arguments
                    )
                if is_read_only:
                    raise PermissionError("it is read-only")
                return answer
            except CONNECTION_FAULTS as error:
                self._failures += 1
                if self._connection and isinstance(error, TimeoutError):
                    self._on_silence()
                self._drop(self._connection)
                raise StoreUnavailable from error

    async def _open(self) -> None:
        self._connection = connection = await self._connect()
        connection.add_termination_listener(self._drop)
        # For when the others connect as another role, and so may not end this session.
        if connection.get_server_version().major >= 14:
            await connection.execute(f"SET idle_session_timeout = '{SILENCE_SECONDS}s'")
        if not self._connection:
            raise ConnectionResetError

    def _drop(self, connection: Any) -> None:
        if connection and connection is self._connection:
            self._connection = None
            connection.terminate()
            self.on_loss()
