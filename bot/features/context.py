"""The database and the providers, as every service gets them."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterable, Mapping
from dataclasses import dataclass, field

from bot.core import limits
from bot.core.commands import Caller
from bot.core.errors import ProviderError, Trouble, UsageError
from bot.core.ids import Naming
from bot.core.results import Check
from bot.providers.base import Provider
from bot.providers.pacing import Priority
from bot.store.database import Database
from bot.views.display import AS_IT_IS, Display

# Together about a second of the rate budget: enough to fill it at a slow round trip, and little
# enough that what comes next does not wait long.
BATCHES_AT_ONCE = 8
_BATCH_SECONDS = 0.15


@dataclass(frozen=True)
class Context:
    """What every service works with."""

    db: Database
    providers: Mapping[str, Provider]
    naming: Naming
    audit_channel: str | None = None
    throwaway_disk: bool = False
    stamp: str = ""  # the database's, which its buttons carry
    app_ids: Mapping[str, str] = field(default_factory=dict)
    rate_share: float = 0.5
    batch_room: Mapping[tuple[str, Priority], asyncio.Semaphore] = field(
        default_factory=lambda: defaultdict(lambda: asyncio.Semaphore(BATCHES_AT_ONCE))
    )
    # Providers that were rebound while this process ran, each with what to say. It is kept in
    # memory, so that a look-up need not wait for the database.
    moved: dict[str, str] = field(default_factory=dict)
    doubts: tuple[str, ...] = ()  # about the settings
    slack_failures: Callable[[], Awaitable[list[Check]]] | None = None  # asks Slack, for `status`
    auto_reply_seconds: int = 0
    display: Display = AS_IT_IS

    def refuse_moved(self, providers: Iterable[str]) -> None:
        if self.moved and (names := sorted(self.moved.keys() & providers)):
            raise ProviderError(" ".join(self.moved[name] for name in names), Trouble.SETUP)

    def provider(self, name: str) -> Provider:
        self.refuse_moved([name])
        if name not in self.providers:  # stored rows and old buttons can outlive a setting
            raise ProviderError(f"{name} is no longer set up on this bot.", Trouble.SETUP)
        return self.providers[name]

    def batch_size(self, provider: str) -> int:
        """Says how many conversations are muted or unmuted under one pair of transactions."""
        known = self.providers.get(provider)
        budget = known.capabilities.calls_per_second * self.rate_share if known else 0
        return max(1, int(budget * _BATCH_SECONDS))

    def most_in_a_small_change(self, provider: str) -> int:
        return max(self.batch_size(provider), limits.CONVERSATIONS_WITHOUT_CONFIRMING)


def channel_of(caller: Caller) -> str:
    if not caller.channel:
        raise UsageError("This belongs to a channel. From a shell, name one with `--channel ID`.")
    return caller.channel
