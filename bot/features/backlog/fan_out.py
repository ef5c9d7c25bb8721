"""The one fan-out over users, which serves both totals and waits."""

from collections import defaultdict
from collections.abc import Awaitable, Callable, Sequence
from typing import TypeVar

from bot.core.commands import Progress, no_progress
from bot.core.errors import ProviderError
from bot.core.ids import User
from bot.features.context import Context
from bot.providers.concurrency import for_each

T = TypeVar("T")

_WIDTH_FOR_ESTIMATES = 12  # each such user takes many calls


class FanOut:
    """Works on many users at once, with each provider's beside the others'."""

    def __init__(self, ctx: Context, width: int, progress: Progress = no_progress) -> None:
        """`width` is enough users at once to fill the rate budget at a slow round trip."""
        self._ctx = ctx
        self._width = width
        self._progress = progress
        self._done = self._wanted = 0

    async def run(self, users: Sequence[User], work: Callable[[User], Awaitable[T]]) -> list[T]:
        """Gives the results as they finished. Progress counts on from any earlier run."""
        results: list[T] = []
        self._wanted += len(users)

        async def one(user: User) -> None:
            results.append(await work(user))
            self._done += 1
            await self._progress(self._done, self._wanted)

        async def all_on(name: str) -> None:
            await for_each((u for u in users if u.provider == name), one, self._width_on(name))

        names = dict.fromkeys(user.provider for user in users)
        await for_each(names, all_on, len(names))
        return results

    def _width_on(self, name: str) -> int:
        provider = self._ctx.providers.get(name)
        return _WIDTH_FOR_ESTIMATES if provider and provider.capabilities.estimates else self._width


class FailuresInARow:
    """Counts, for each provider, the failures that suggest that it is down."""

    def __init__(self) -> None:
        self._errors: dict[str, list[ProviderError]] = defaultdict(list)

    def add(self, provider: str, error: ProviderError) -> None:
        if not error.trouble.is_about_the_request:
            self._errors[provider].append(error)

    def reset(self, provider: str) -> None:
        self._errors[provider].clear()

    def reached(self, provider: str, limit: int) -> ProviderError | None:
        """Gives the latest failure, once there are that many."""
        errors = self._errors[provider]
        return errors[-1] if len(errors) >= limit else None
