"""Work that runs beside the request that started it, is accounted for, and cannot hang."""

import asyncio
import time
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")

_GOODBYE_SECONDS = 3


class Stalled(Exception):
    """Work got no further in the time that it had."""


@dataclass
class _Watched:
    moved_at: float


_watched: ContextVar[tuple[_Watched, ...]] = ContextVar("watched", default=())


def got_further() -> None:
    """Renews every deadline around the caller."""
    for each in _watched.get():
        each.moved_at = time.monotonic()


@asynccontextmanager
async def deadline(seconds: float) -> AsyncIterator[None]:
    """Raises `Stalled` after that long with no `got_further`, so that large work is not a hang."""
    loop, watched = asyncio.get_running_loop(), _Watched(time.monotonic())
    timeout = asyncio.timeout(None)
    next_check: asyncio.TimerHandle

    def check() -> None:
        nonlocal next_check
        if (left := watched.moved_at + seconds - time.monotonic()) > 0:
            next_check = loop.call_later(left, check)
        else:
            timeout.reschedule(0)

    next_check = loop.call_later(seconds, check)
    token = _watched.set((*_watched.get(), watched))
    try:
        async with timeout:
            yield
    except TimeoutError:
        if timeout.expired():
            raise Stalled(f"no progress in {seconds:g} s") from None
        raise
    finally:
        next_check.cancel()
        _watched.reset(token)


class TaskPool:
    def __init__(self) -> None:
        self._tasks: set[asyncio.Task[Any]] = set()

    def __len__(self) -> int:
        return len(self._tasks)

    def start(self, work: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task

    async def idle(self) -> None:
        while self._tasks:
            await asyncio.wait(self._tasks)

    async def wait(self, most: float) -> None:
        if self._tasks:
            await asyncio.wait(self._tasks, timeout=most)

    async def finish(self, within: float) -> None:
        """Wait for the work, then cancel what is left and give it a moment to say so."""
        for patience in (within, _GOODBYE_SECONDS, 0.5):
            await self.wait(patience)
            for task in self._tasks:
                task.cancel()
