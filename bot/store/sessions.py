"""Keeping one process's PostgreSQL sessions alive, and on the server that takes writes."""

import time
from datetime import datetime
from typing import Any

import structlog
from sqlalchemy import exc
from sqlalchemy.pool import ConnectionPoolEntry

from bot.store import connecting
from bot.store.address import Address
from bot.store.postgres_locks import ANSWER_SECONDS, CONNECTION_FAULTS, IS_READ_ONLY

log = structlog.get_logger()

# While no server takes writes, a session serves reads for this long. Then a new one looks again.
_READ_ONLY_SECONDS = 2
# A server is known by when it started, as one address can lead to several in turn.
_WHICH_SERVER = f"SELECT pg_postmaster_start_time(), {IS_READ_ONLY}"


class Sessions:
    """Those of the pool, and the one for locks."""

    def __init__(self) -> None:
        self._servers: dict[Any, datetime] = {}  # by session
        self._primary: datetime | None = None

    async def open(self, address: Address) -> Any:
        session = await connecting.connect(address)
        try:
            server, is_read_only = await session.fetchrow(_WHICH_SERVER, timeout=ANSWER_SECONDS)
        except BaseException:
            session.terminate()
            raise
        self._servers = {each: at for each, at in self._servers.items() if not each.is_closed()}
        self._servers[session] = server
        if not is_read_only:
            self._follow(server)
        return session

    def drop(self) -> None:
        """When one has gone silent, the others would each wait out a time-out of their own."""
        while self._servers:
            self._servers.popitem()[0].terminate()

    def _follow(self, primary: datetime) -> None:
        """Work on another server may wait there for good, and locks there guard nothing."""
        if self._primary not in (None, primary):
            log.info("database restarted or failed over")
        self._primary = primary
        for session, server in self._servers.items():
            if server != primary:
                session.terminate()


def check_at_checkout(connection: Any, entry: ConnectionPoolEntry, _: object) -> None:
    """Has the pool replace a session that is dead, silent or read-only."""
    if "opened_at" not in entry.info:  # it has only just answered, and is the best there is
        entry.info["opened_at"] = time.monotonic()
        return
    must_write = time.monotonic() - entry.info["opened_at"] > _READ_ONLY_SECONDS
    if not connection.run_async(lambda session: _is_fit(session, must_write)):
        connection.driver_connection.terminate()  # a polite close would wait for an answer
        raise exc.DisconnectionError


async def _is_fit(session: Any, must_write: bool) -> bool:
    try:
        is_read_only = await session.fetchval(f"SELECT {IS_READ_ONLY}", timeout=ANSWER_SECONDS)
    except CONNECTION_FAULTS:
        return False
    return not (is_read_only and must_write)
