from collections.abc import Mapping
from dataclasses import dataclass, field

from bot.core.commands import Caller
from bot.core.errors import ProviderError, Trouble, UsageError
from bot.core.ids import Naming
from bot.providers.base import Provider
from bot.store.database import Database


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

    def provider(self, name: str) -> Provider:
        if name not in self.providers:  # stored rows and old buttons can outlive a setting
            raise ProviderError(f"{name} is no longer set up on this bot.", Trouble.SETUP)
        return self.providers[name]


def channel_of(caller: Caller) -> str:
    if not caller.channel:
        raise UsageError("This belongs to a channel. From a shell, name one with `--channel ID`.")
    return caller.channel
