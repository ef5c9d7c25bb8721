"""What the `watch` commands answer with."""

from dataclasses import dataclass

from bot.core.groups import NamedGroup
from bot.core.ids import User
from bot.features.watchlists.importing.values import ListSource


@dataclass(frozen=True)
class WatchChange:
    added: int = 0
    already: int = 0
    unknown: tuple[User, ...] = ()  # the provider has no such user; not added
    unchecked: int = 0  # added while the provider could not be asked
    removed: int = 0
    absent: int = 0
    size: int = 0
    everyone: bool = False
    warnings: tuple[str, ...] = ()
    sources: tuple[ListSource, ...] = ()  # for a file or a paste
    groups: int = 0  # whose members the channel watches too

    @property
    def ok(self) -> bool:
        return not self.unknown


@dataclass(frozen=True)
class WatchPage:
    users: tuple[User, ...]
    offset: int
    size: int
    everyone: bool
    warnings: tuple[str, ...] = ()
    groups: tuple[NamedGroup, ...] = ()
