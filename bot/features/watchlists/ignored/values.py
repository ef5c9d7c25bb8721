"""What `ignore` answers with."""

from dataclasses import dataclass

from bot.core.commands import Ignore
from bot.core.ids import Group, User


@dataclass(frozen=True)
class Ignored:
    """A channel's list, with the change that was just made to it."""

    users: tuple[User, ...]
    groups: tuple[Group, ...]
    change: Ignore | None = None  # only those for whom it made a difference
    namesakes: tuple[User, ...] = ()  # the same IDs on another provider, which it left as they were
