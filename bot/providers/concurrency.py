"""Running provider calls side by side, so that one failure loses no other answer."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from typing import TypeVar

import structlog

from bot.core.errors import BotError, ProviderError, Trouble
from bot.tasks import deadline, got_further

log = structlog.get_logger()

T = TypeVar("T")

_STALLED_SECONDS = 240  # under a job's own deadline, so that the job goes on without it


async def attempt(call: Awaitable[T]) -> T | ProviderError:
    try:
        return await call
    except ProviderError as error:
        return error


@asynccontextmanager
async def contained() -> AsyncIterator[None]:
    """Makes a bug or a hang in one read a `ProviderError`, so that only its subject is unknown."""
    try:
        async with deadline(_STALLED_SECONDS):
            yield
    except BotError:
        raise
    except (Exception, asyncio.CancelledError):
        if (task := asyncio.current_task()) and task.cancelling():
            raise
        log.exception("read failed")
        raise ProviderError(
            "Something went wrong in the bot as it read this. Its log has the cause.",
            Trouble.REJECTED,
        ) from None


async def for_each(items: Iterable[T], work: Callable[[T], Awaitable[None]], width: int) -> None:
    """Does `work` on every item, at most `width` at a time. The first exception stops the rest."""
    queue = list(items)
    remaining, done = iter(queue), 0

    async def worker() -> None:
        nonlocal done
        for item in remaining:
            await work(item)
            done += 1
            got_further()

    try:
        async with asyncio.TaskGroup() as group:
            for _ in range(min(width, len(queue))):
                group.create_task(worker())
    except ExceptionGroup as failures:
        raise failures.exceptions[0] from None
    if done < len(queue):  # a task group says nothing of a worker that was cancelled
        raise RuntimeError(f"Only {done} of {len(queue)} were done")
