"""What a row in the table of verbs holds."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from bot.core import commands as c
from bot.features.context import Context
from bot.language import syntax
from bot.views.reply import Views

Service = Callable[[Context, Any, c.Caller], Awaitable[object]]


class Kind(Enum):
    GUIDE = auto()  # anyone who may look; not audited
    LOOK = auto()  # anyone who may look; audited afterwards
    OWN = auto()  # anyone who may look, about themselves; audited before it is done
    SETTING = auto()  # operators; audited before it is done
    CHANGE = auto()  # operators; the service keeps its own, fuller record

    @property
    def needs_operator(self) -> bool:
        return self in (Kind.SETTING, Kind.CHANGE)

    @property
    def changes_something(self) -> bool:
        return self not in (Kind.GUIDE, Kind.LOOK)


@dataclass(frozen=True)
class Route:
    name: str
    command: type
    kind: Kind
    run: Service
    audited_meanwhile: bool = False  # a look-up whose answer is not to wait for the database


@dataclass(frozen=True)
class Verb:
    name: str
    summary: str
    usage: tuple[str, ...]
    examples: tuple[str, ...]
    parse: syntax.Syntax
    routes: tuple[Route, ...]
    slash: str | None = None  # its own command in the manifest
    also_answers: str | None = None  # a name that is never registered
    # With commas between. "a|b" is either word, "…" is a gap, "=remove" implies that word too,
    # and a name that starts with "?" is only ever a guess.
    synonyms: str = ""
    views: Views = field(default_factory=dict, compare=False)  # of its results and posts
    asked_about: str = ""  # if it changes things: the verb that answers a question about them
    terms: str = ""  # what its help explains, so that its replies need not
    is_also_a_noun: bool = False  # its name is a verb only at the start of a line

    @property
    def names(self) -> list[str]:
        return [self.name, *filter(None, map(str.strip, self.synonyms.split(",")))]
