"""Named locks that hold across processes, and that pass on when their holder dies or stalls.

A dead holder's locks are free at once. A living one renews them every second. If it falls silent,
it stops trusting them after `_TRUSTED_SECONDS`, and others take them after `SILENCE_SECONDS`.
"""

import asyncio
import contextvars
import hashlib
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager, suppress
from typing import Protocol
from weakref import WeakValueDictionary

from bot.core.errors import Busy, StoreUnavailable
from bot.core.limits import SILENCE_SECONDS
from bot.store.file_locks import FileLocks
from bot.store.postgres_locks import PostgresLocks

__all__ = ["Backend", "Claim", "FileLocks", "Locks", "PostgresLocks"]

_POLL_SECONDS = 0.02
_RENEW_SECONDS = 1.0
_TRUSTED_SECONDS = SILENCE_SECONDS - 5  # the margin is for a write that is already on its way
_PATIENCE_SECONDS = 2 * SILENCE_SECONDS  # long enough to outlast a holder that has stalled

# A lock that is already taken. Entering it guards the work inside; leaving it lets go.
Claim = AbstractAsyncContextManager[None]


class Backend(Protocol):
    on_loss: Callable[[], None]

    async def try_lock(self, number: int) -> bool: ...
    async def unlock(self, number: int) -> None: ...
    async def verify(self) -> None: ...
    async def close(self) -> None: ...


class Locks:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._backend.on_loss = self._interrupt_holders
        self._taken: set[str] = set()
        self._guards: set[asyncio.Timeout] = set()
        self._losses = 0
        self._queues: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()
        self._lapse: asyncio.TimerHandle | None = None
        self._renewing: asyncio.Task[None] | None = None

    async def claim(self, name: str) -> Claim | None:
        """Take the lock if it is free."""
        if name in self._taken:
            return None
        self._taken.add(name)
        loop = asyncio.get_running_loop()
        if not self._renewing:
            self._renewing = loop.create_task(self._renew(), context=contextvars.Context())
        asked_at = loop.time()
        try:
            taken = await self._backend.try_lock(_number(name))
        except BaseException:
            await self._release(name)  # it may have been granted all the same
            raise
        if not taken:
            self._taken.discard(name)
            return None
        if not self._lapse:
            self._trust_from(asked_at)
        return self._guarded(name, self.fence())

    @asynccontextmanager
    async def hold(self, name: str, patience: float = _PATIENCE_SECONDS) -> AsyncIterator[None]:
        """Wait for the lock, in order of arrival within this process. Raises `Busy`."""
        queue = self._queues.setdefault(name, asyncio.Lock())
        async with AsyncExitStack() as held:
            give_up_at = asyncio.get_running_loop().time() + patience
            try:
                async with asyncio.timeout_at(give_up_at):
                    await held.enter_async_context(queue)
            except TimeoutError:
                raise Busy from None
            await held.enter_async_context(await self._wait_for(name, give_up_at))
            yield

    @asynccontextmanager
    async def take_turn(self, name: str) -> AsyncIterator[None]:
        """Works as `hold` does, but a process that lets go cannot return ahead of a waiter."""
        give_up_at = asyncio.get_running_loop().time() + _PATIENCE_SECONDS
        async with AsyncExitStack() as turn:
            async with self.hold(f"next:{name}"):
                await turn.enter_async_context(await self._wait_for(f"turn:{name}", give_up_at))
            yield

    def fence(self) -> Callable[[], None]:
        """Gives a check that raises `StoreUnavailable` once the locks held now may be another's.

        Holders are interrupted anyway, but only at a later `await`. This is for the last moment
        before something leaves the process.
        """
        losses = self._losses

        def check() -> None:
            if self._lapse and self._lapse.when() < asyncio.get_running_loop().time():
                self._interrupt_holders()
            if self._losses != losses:
                raise StoreUnavailable

        return check

    async def verify(self) -> None:
        """Renew the locks. Finding them gone interrupts whatever relied on them."""
        asked_at, still_held = asyncio.get_running_loop().time(), self.fence()
        await self._backend.verify()
        with suppress(StoreUnavailable):
            still_held()
            self._trust_from(asked_at)

    async def close(self) -> None:
        if self._renewing:
            self._renewing.cancel()
            await asyncio.wait([self._renewing])
            self._renewing = None
        await self._backend.close()
        self._interrupt_holders()

    async def _renew(self) -> None:
        while True:
            await asyncio.sleep(_RENEW_SECONDS)
            with suppress(StoreUnavailable):
                await self.verify()

    def _trust_from(self, moment: float) -> None:
        if self._lapse:
            self._lapse.cancel()
        loop = asyncio.get_running_loop()
        self._lapse = loop.call_at(moment + _TRUSTED_SECONDS, self._interrupt_holders)

    async def _wait_for(self, name: str, give_up_at: float) -> Claim:
        while not (claim := await self.claim(name)):
            if asyncio.get_running_loop().time() > give_up_at:
                raise Busy
            await asyncio.sleep(_POLL_SECONDS)
        return claim

    @asynccontextmanager
    async def _guarded(self, name: str, still_held: Callable[[], None]) -> AsyncIterator[None]:
        guard = asyncio.timeout(None)
        try:
            still_held()
            async with guard:
                self._guards.add(guard)
                yield
        except TimeoutError:
            if guard.expired():
                raise StoreUnavailable from None
            raise
        finally:
            self._guards.discard(guard)
            await self._release(name)

    async def _release(self, name: str) -> None:
        async def release() -> None:
            try:
                await self._backend.unlock(_number(name))
            finally:
                self._taken.discard(name)

        await asyncio.shield(release())

    def _interrupt_holders(self) -> None:
        self._losses += 1
        if self._lapse:
            self._lapse.cancel()
            self._lapse = None
        while self._guards:
            self._guards.pop().reschedule(0)


def _number(name: str) -> int:
    digest = hashlib.blake2b(f"unreadbot:{name}".encode(), digest_size=8).digest()
    return int.from_bytes(digest) >> 1
