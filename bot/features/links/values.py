"""What `link` answers with."""

from dataclasses import dataclass

from bot.core.ids import User


@dataclass(frozen=True)
class Linked:
    person: str
    user: User | None
    name: str = ""
    others: tuple[str, ...] = ()  # who have the same ID
    replaced: User | None = None
