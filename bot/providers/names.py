"""Names are fetched while the counts are. They only decorate, so they may go missing."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import replace
from typing import Self

from bot.core.backlog import Row
from bot.core.batches import batched
from bot.core.errors import ProviderError, Trouble
from bot.providers.concurrency import attempt
from bot.providers.pacing import Priority, current_urgency

_PER_CALL = 100
_PATIENCE_SECONDS = 2.0  # a person would rather have the counts than sit through retries


def patience() -> float | None:
    """Says how long to wait for names once all else is there."""
    return _PATIENCE_SECONDS if current_urgency().priority is Priority.PERSON else None


class PeerNames:
    def __init__(self, fetch: Callable[[Sequence[str]], Awaitable[dict[str, str]]]) -> None:
        self._fetch = fetch
        self._asked: dict[asyncio.Task[dict[str, str] | ProviderError], Sequence[str]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for task in self._asked:
            task.cancel()

    def ask(self, peers: Iterable[str]) -> None:
        for batch in batched(list(peers), _PER_CALL):
            self._asked[asyncio.create_task(attempt(self._fetch(batch)))] = batch

    async def added_to(self, rows: Sequence[Row]) -> list[Row]:
        names, refused = await self._answers()
        # One deleted peer may fail a whole call. Those who have a count exist.
        existing = refused & {row.conv.id for row in rows if row.count and not row.conv.is_group}
        if existing:
            self.ask(sorted(existing))
            names, _ = await self._answers()
        return [
            row if row.conv.is_group else replace(row, name=names.get(row.conv.id, ""))
            for row in rows
        ]

    async def _answers(self) -> tuple[dict[str, str], set[str]]:
        names: dict[str, str] = {}
        refused: set[str] = set()
        for task in (await asyncio.wait(self._asked, timeout=patience()))[0] if self._asked else ():
            if not isinstance(answer := task.result(), ProviderError):
                names |= answer
            elif answer.trouble is Trouble.NOT_FOUND:
                refused.update(self._asked[task])
        return names, refused
