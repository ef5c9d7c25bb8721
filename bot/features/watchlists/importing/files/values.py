"""The shape that every format is read into."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from bot.core.english import quoted, some_of
from bot.core.errors import UsageError

# Besides ordinary spaces: the non-breaking, full-width and invisible ones that copying brings.
PADDING = (
    " \t\r\n\v\f\xa0\u2002\u2003\u2007\u2009\u200b\u200e\u200f\u202a\u202c\u202d\u202f"
    "\u2060\u3000\ufeff"
)
_LISTED = 8


class Unusable(str):
    """A spreadsheet cell that cannot be an ID. It matters only in the column of IDs."""

    cause: str

    @classmethod
    def because(cls, cause: str, shown: str) -> "Unusable":
        cell = cls(shown)
        cell.cause = cause
        return cell


class Row(NamedTuple):
    """A row with something in it."""

    number: int  # in a spreadsheet
    line: int  # in an editor; a `sep=` line or a line break in a cell sets the two apart
    cells: dict[int, str]  # the filled ones, trimmed, by position
    width: int = 0  # of a line of text, empty cells included
    is_hidden: bool = False

    @property
    def place(self) -> str:
        return f"row {self.number}" + (f" (line {self.line})" if self.line != self.number else "")

    @property
    def first(self) -> str:
        return next(iter(self.cells.values()))


class Header(NamedTuple):
    row: Row
    position: int  # of the column of IDs


class Cut(NamedTuple):
    """One way to split a sheet into cells."""

    rows: Callable[[], list[Row]]
    at_spaces: bool = False


class Sheet(NamedTuple):
    name: str | None  # none for text
    cuts: list[Cut]  # the likeliest first
    unclear: UsageError | None = None  # what to say if its unknown encoding turns out to matter


def too_many(what: str, limit: int) -> UsageError:
    return UsageError(
        f"The list has over {limit:,} {what}, counting empty ones. "
        "Copy the IDs to a new file, one on each row."
    )


def listed(words: Iterable[str]) -> str:
    return some_of(list(map(quoted, words)), _LISTED)
