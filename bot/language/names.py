"""What a word names, going by what the providers and the bot's record say exists."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bot.core.english import quoted
from bot.core.ids import GROUP_PREFIX, Group, Naming, User
from bot.language.doubt import Option, Standing, guesses


class Name(NamedTuple):
    id: str
    provider: str = ""  # as typed, it may have none
    is_group: bool = False  # as typed, it may be one without saying so

    @classmethod
    def read(cls, text: str, naming: Naming) -> "Name":
        prefix, colon, rest = text.partition(":")
        provider = prefix.lower() if colon and prefix.lower() in naming.group_shapes else ""
        text = rest if provider else text
        if text.lower().startswith(GROUP_PREFIX):
            return cls(text[len(GROUP_PREFIX) :], provider, True)
        shapes = tuple(naming.group_shapes.values())
        return cls(re.sub(f"(?i)^user:(?={'|'.join(shapes)})", "", text), provider)

    def __str__(self) -> str:
        return str((Group if self.is_group else User)(self.provider, self.id))


@dataclass(frozen=True)
class Known:
    # For each ID as typed, all that has that ID or looks like it.
    alike: Mapping[str, Sequence[Name]] = field(default_factory=dict)
    not_joined: frozenset[Name] = frozenset()  # groups that none of the line's users is in

    def has(self, typed: Name) -> bool:
        return any(name.id == typed.id for name in self._fitting(typed))

    def meanings(self, typed: Name, provider: str | None) -> list[Option[Name]]:
        """`provider` is the one that a name with no prefix is on, if there is one."""
        found, provider = self._fitting(typed), typed.provider or provider
        same = [name for name in found if name.id == typed.id and provider in (None, name.provider)]
        if len(same) > 1:
            doubt = f"{quoted(typed.id)} could be {' or '.join(quoted(str(n)) for n in same)}."
            return [Option(name, Standing.LITERAL, doubt) for name in same]
        if same and same[0] in self.not_joined:
            return guesses(f"That user does not seem to be in {quoted(str(same[0]))}.", *same)
        if same:
            return [Option(same[0])]
        near = [name for name in found if name.provider == provider] or found
        return guesses(no_such(typed._replace(provider=provider or "")), *near)

    def _fitting(self, typed: Name) -> list[Name]:
        return [name for name in self.alike.get(typed.id, ()) if name.is_group >= typed.is_group]


def no_such(typed: Name) -> str:
    kind = "group" if typed.is_group else "user or group"
    return f"{quoted(str(typed).lstrip(':'))}: there is no such {kind}."
