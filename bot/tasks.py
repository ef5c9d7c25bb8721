"""Work that runs beside the request that started it, and is accounted for at shutdown."""

import asyncio
from collections.abc import Coroutine
from typing import Any, TypeVar

T = TypeVar("T")

_GOODBYE_SECONDS = 3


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
