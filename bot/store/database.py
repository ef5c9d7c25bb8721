"""Connections and transactions, the same on SQLite and PostgreSQL."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import structlog
from sqlalchemy import URL, Executable, Row, event, exc, text
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, create_async_engine

from bot.core.errors import ConfigError, StoreUnavailable
from bot.store import address, connecting
from bot.store.locks import FileLocks, Locks, PostgresLocks
from bot.store.postgres_locks import CONNECTION_FAULTS
from bot.store.sessions import Sessions, check_at_checkout
from bot.tasks import TaskPool

log = structlog.get_logger()

T = TypeVar("T")

Connection = AsyncConnection
_SPARE_WRITE_SECONDS = 2.0
_LEFTOVER_SECONDS = 1.0  # at closing, for work that nobody waits for


class Database:
    def __init__(self, url: str) -> None:
        scheme, _, rest = url.partition("://")
        family = scheme.lower().partition("+")[0].removeprefix("jdbc:")
        self.is_sqlite = family == "sqlite"
        self._one_writer = asyncio.Lock()
        self._unawaited = TaskPool()
        self._sessions = Sessions()
        self.address: address.Address | None = None
        if family in ("postgres", "postgresql"):
            self.address, connect = address.read(rest), self._connect
            self.engine = create_async_engine(
                "postgresql+asyncpg://", async_creator=connect, max_overflow=5
            )
            event.listen(self.engine.sync_engine, "checkout", check_at_checkout)
            self.locks = Locks(PostgresLocks(connect, on_silence=self._sessions.drop))
        elif self.is_sqlite and rest.startswith("/") and rest[1:] not in ("", ":memory:"):
            path = Path(rest[1:]).resolve()
            if not path.parent.is_dir():
                raise ConfigError(
                    f"DATABASE_URL is in {path.parent}, which does not exist. Create it."
                )
            self.engine = _sqlite_engine(path)
            self.locks = Locks(FileLocks(path.with_name(path.name + "-locks")))
        else:
            raise ConfigError(
                "DATABASE_URL is wrong. Set it to sqlite:///FILE or postgres://USER:PASSWORD@HOST/NAME."
            )

    @asynccontextmanager
    async def read(self) -> AsyncIterator[Connection]:
        with _outages():
            async with self.engine.connect() as connection:
                yield connection

    async def glance(self, query: Executable, **values: Any) -> Row[*tuple[Any, ...]]:
        """Reads one row with one statement, and no transaction around it."""
        async with self.read() as connection:
            await connection.execution_options(isolation_level="AUTOCOMMIT")
            return (await connection.execute(query, values)).one()

    @asynccontextmanager
    async def write(self) -> AsyncIterator[Connection]:
        """One transaction."""
        with _outages():
            if not self.is_sqlite:
                async with self.engine.begin() as connection:
                    yield connection
                return
            # SQLite's own waiting is a sleep loop; a queue of ours is quicker and fair.
            async with asyncio.timeout(30) as waiting, self._one_writer:
                waiting.reschedule(None)
                async with self.engine.begin() as connection:
                    await connection.exec_driver_sql("BEGIN IMMEDIATE")
                    yield connection

    async def write_if_able(self, save: Callable[[Connection], Awaitable[None]]) -> None:
        """For what only spares later calls: a full or locked database must not fail an answer."""

        async def write() -> None:
            async with self.write() as connection:
                await save(connection)

        with suppress(StoreUnavailable):
            await self.within(_SPARE_WRITE_SECONDS, write())

    async def ping(self) -> None:
        """Raises `StoreUnavailable` unless it takes writes, as every timer needs it to."""
        async with self.write() as connection:
            if self.is_sqlite:
                version = await connection.scalar(text("PRAGMA user_version"))
                await connection.execute(text(f"PRAGMA user_version = {version}"))
            elif await connection.scalar(text("SHOW transaction_read_only")) == "on":
                raise PermissionError("it is read-only")
        if claim := await self.locks.claim("ping"):
            async with claim:
                pass

    async def within(self, seconds: float, work: Coroutine[Any, Any, T]) -> T:
        """Raises `StoreUnavailable` when the time is up. The work goes on unwatched: it may yet
        succeed, and cancelling a query on a silent connection is itself a wait.
        """
        task = self.in_background(work)
        if not (await asyncio.wait([task], timeout=seconds))[0]:
            raise StoreUnavailable
        return task.result()

    def in_background(self, work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        task = self._unawaited.start(work)
        task.add_done_callback(lambda done: done.cancelled() or done.exception())
        return task

    async def close(self) -> None:
        await self._unawaited.wait(_LEFTOVER_SECONDS)
        await self.locks.close()
        await asyncio.wait([self.in_background(self.engine.dispose())], timeout=_LEFTOVER_SECONDS)
        self._sessions.drop()
        await self._unawaited.finish(0)

    aclose = close

    async def refuse_transaction_pooling(self) -> None:
        if self.address:
            with _outages():
                await connecting.refuse_transaction_pooling(self.address)

    async def _connect(self) -> Any:
        assert self.address
        return await self._sessions.open(self.address)


def _sqlite_engine(path: Path) -> AsyncEngine:
    engine = create_async_engine(
        URL.create("sqlite+aiosqlite", database=str(path)),
        connect_args={"timeout": 10},
        max_overflow=0,
    )

    @event.listens_for(engine.sync_engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA cache_size = -16000")  # KB: room for one webhook transaction

    return engine


@contextmanager
def _outages() -> Iterator[None]:
    try:
        yield
    except (exc.IntegrityError, exc.ProgrammingError, exc.DataError):
        raise  # these are bugs
    except (exc.DBAPIError, exc.TimeoutError, *CONNECTION_FAULTS) as error:
        cause = getattr(error, "orig", None) or error
        log.warning("database unavailable", cause=repr(cause))
        raise StoreUnavailable from cause
