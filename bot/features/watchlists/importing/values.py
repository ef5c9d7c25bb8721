"""Where in a file or a paste the users of a list were found."""

from collections.abc import Iterable
from dataclasses import dataclass

from bot.core.ids import User

SKIPPED_ROWS_NAMED = 20


@dataclass(frozen=True)
class SkippedRow:
    row: int
    text: str


@dataclass(frozen=True)
class ListSource:
    """One sheet, text file or paste."""

    origin: str = "file"  # or "paste"
    sheet: str | None = None
    column: int | None = None  # from 1; none if every cell was read
    header: str | None = None
    provider_column: int | None = None
    other_columns: tuple[str, ...] = ()  # which also hold real accounts
    skipped: int = 0
    skipped_rows: tuple[SkippedRow, ...] = ()  # the first of them
    skipped_sheets: tuple[str, ...] = ()
    hidden_rows: int = 0  # which were included
    confirmed: bool = True  # the provider knows accounts in this column


class Listed(tuple[User, ...]):
    """Users, once each and in order, who remember where they were found."""

    sources: tuple[ListSource, ...]

    @classmethod
    def of(cls, users: Iterable[User], sources: Iterable[ListSource]) -> "Listed":
        listed = cls(dict.fromkeys(users))
        listed.sources = tuple(sources)
        return listed

    @classmethod
    def joining(cls, *lists: "Listed") -> "Listed":
        return cls.of(
            (user for one in lists for user in one),
            (source for one in lists for source in one.sources),
        )
