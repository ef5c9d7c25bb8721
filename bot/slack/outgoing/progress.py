"""Progress messages for a slow command, with a Stop button once it has begun a change."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace

from bot.core.commands import Caller, Stop
from bot.slack.outgoing.surfaces import Surface
from bot.views import general

_SLOW_AFTER = 2.0


@asynccontextmanager
async def shown(surface: Surface, caller: Caller) -> AsyncIterator[Caller]:
    """Shows progress when a change proves slow and at halfway, to spare the response URL."""
    loop = asyncio.get_running_loop()
    not_before = loop.time() + _SLOW_AFTER
    posts: list[asyncio.Task[None]] = []
    stops: list[Stop] = []

    async def progress(done: int, total: int) -> None:
        nonlocal not_before
        worth_saying = len(posts) == 0 or (len(posts) == 1 and done * 2 >= total)
        if worth_saying and done < total and loop.time() >= not_before:
            not_before = loop.time() + _SLOW_AFTER
            message = general.progress(done, total, stops[-1] if stops else None)
            # Not awaited: a slow Slack must not slow the work.
            posts.append(asyncio.create_task(surface.progress(message)))

    try:
        yield replace(caller, progress=progress, stoppable=stops.append)
    finally:
        await asyncio.gather(*posts)
