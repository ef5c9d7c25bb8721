"""Reads a cell as a user, or says what is wrong with its row."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from bot.core import limits
from bot.core.english import and_more, clipped, quoted
from bot.core.errors import UsageError
from bot.core.ids import Naming, User
from bot.features.watchlists.importing.files.values import PADDING, Header, Row, Unusable

_ROWS_NAMED = 5
_TOTAL = re.compile(
    r"(?:(?:grand |sub)?totals?|合计|总计|小计)(?:\s*[:：].*|\s+\(?\d[\d,]*\)?(?: \w+)?)?",
    re.IGNORECASE,
)
# A spreadsheet writes an exponent with a sign or a point; the hex ID `12e45678` has neither.
_RUINED = re.compile(
    r"-?\d+(?:[.,]\d+)?[eE]\+\d+|-?\d[.,]\d+[eE]-?\d+|\d+\.00?|\d{1,3}(?:,\d{3})+(?:\.00?)?"
)
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NAME\?|(?:REF|VALUE|NUM|NULL|DIV/0|SPILL)!|#{3,})")
_USER_ID = re.compile(r"user[ _]?id|用户id", re.IGNORECASE)
_PROVIDER = re.compile(r"(?:chat |im )?provider|服务商", re.IGNORECASE)

_REWRITTEN = (
    "A spreadsheet has rewritten the ID as a number, and digits may be lost. "
    "Format the column as Text and enter the IDs again from their source."
)
_ERROR = "A spreadsheet error stands in place of the ID. Enter the ID or delete the row."
EXTRA_CELLS = (
    "There are more cells than the list has columns, so the ID is unclear. "
    "Remove the extra ones, or put quotes around a cell that holds the separator."
)
_MAYBE_NOT_AN_ID = (
    "This reads like a total or a header. Delete the row, or if it is an ID, "
    "put its provider and a colon before it."
)
_NO_PROVIDER = (
    "The ID does not say which provider it is on. Choose one for the whole list "
    "(--provider), or start each ID with {}."
)
_TOO_LONG = "A user ID has at most {} bytes. Correct it, or check that this is the column of IDs."


class Problems:
    """Rows grouped by what is wrong with them."""

    def __init__(self) -> None:
        self._examples: dict[str, list[str]] = {}
        self._counts: dict[str, int] = {}

    def add(self, cause: str, row: Row, cell: str) -> None:
        self._counts[cause] = self._counts.get(cause, 0) + 1
        examples = self._examples.setdefault(cause, [])
        if len(examples) < _ROWS_NAMED:
            examples.append(f"{row.place} {quoted(clipped(cell, 40))}")

    def raise_any(self) -> None:
        lines = []
        for cause, examples in self._examples.items():
            rest = and_more(self._counts[cause] - len(examples), "row")
            lines.append(f"In {', '.join(examples)}{rest}: {cause}")
        if lines:
            raise UsageError("\n".join(["Nothing was imported.", *lines]))


def check_some(count: int, header: Header | None) -> None:
    if count > limits.WATCHED_USERS:
        raise UsageError(
            f"The list has more than {limits.WATCHED_USERS:,} users, the most that a channel "
            "can watch. Split it between channels."
        )
    if header and not count:
        raise UsageError(
            f"There are no IDs under the header in {header.row.place}. Put one on each row."
        )
    if not count:
        raise UsageError("The list is empty. Put one user ID on each row.")


def provider_position(head: Sequence[Row], naming: Naming) -> int | None:
    """Finds the column that is called `provider`, or else that mostly holds providers' names."""
    wide = [row for row in head if len(row.cells) > 1]
    cells = [(at, cell) for row in wide for at, cell in row.cells.items()]
    named = [at for at, cell in cells if cell.lower() in naming.group_shapes]
    headed = [at for at, cell in cells if _PROVIDER.fullmatch(cell)][:1]
    mostly = (at for at in set(named) if len(wide) > 1 and named.count(at) * 2 >= len(wide))
    return next(chain(headed, mostly), None)


def user_in(row: Row, position: int, naming: Naming, provider_at: int | None) -> User:
    said = "" if provider_at is None else row.cells.get(provider_at, "").lower()
    if not said:
        return _user(row.cells.get(position, ""), naming)
    name = next((name for name in naming.configured if said.startswith(name)), None)
    if not name:
        raise UsageError(
            f"The row's provider, {quoted(said)}, is not one on this bot. "
            f"It has: {', '.join(naming.configured)}. Correct the row, or remove the column."
        )
    user = _user(row.cells.get(position, ""), replace(naming, default=name))
    if user.provider != name:
        raise UsageError("The ID's prefix and the row's provider differ. Correct one of them.")
    return user


def is_ruined(cell: str) -> bool:
    return bool(_RUINED.fullmatch(text := _unwrapped(cell)) or _SPREADSHEET_ERROR.fullmatch(text))


def check_not_ruined(rows: Sequence[Row]) -> None:
    problems = Problems()
    for row in rows:
        if _RUINED.fullmatch(row.first):
            problems.add(_REWRITTEN, row, row.first)
    problems.raise_any()


def no_provider(naming: Naming) -> UsageError:
    prefixes = " or ".join(quoted(f"{name}:") for name in naming.configured)
    return UsageError(_NO_PROVIDER.format(prefixes))


def is_total(row: Row, id_cell: str, rows_before: int) -> bool:
    if not rows_before or not _TOTAL.fullmatch(row.first):
        return False
    if id_cell == row.first:
        return not (id_cell.isalpha() and id_cell.islower())
    is_a_count = id_cell.isdecimal() and len(id_cell) < 8 and int(id_cell) <= rows_before
    return not id_cell or is_a_count


def has_extra_cells(row: Row, header: Header | None) -> bool:
    if header is None:
        return len(row.cells) > 1
    width = header.row.width
    # An unquoted separator shifts the cells after it, which cannot move the first of several.
    is_safe = header.position == 0 and width > 1
    return row.width > width and not is_safe and max(row.cells) >= width


def _user(cell: str, naming: Naming) -> User:
    if isinstance(cell, Unusable):
        raise UsageError(cell.cause)
    text = _unwrapped(cell)
    if _RUINED.fullmatch(text):
        raise UsageError(_REWRITTEN)
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise UsageError(_ERROR)
    if _TOTAL.fullmatch(text) or _USER_ID.fullmatch(text):
        raise UsageError(_MAYBE_NOT_AN_ID)
    try:
        return naming.user(text)
    except UsageError:
        # Naming's own messages quote the ID, so rows with one cause would not group under them.
        prefix, colon, rest = text.partition(":")
        has_prefix = colon and prefix.lower() in naming.group_shapes
        if not has_prefix and len(naming.configured) > 1 and not naming.default:
            raise no_provider(naming) from None
        provider = prefix.lower() if has_prefix else naming.default or naming.configured[0]
        longest = naming.longest_user_id(provider)
        if len((rest if has_prefix else text).encode(errors="replace")) > longest:
            raise UsageError(_TOO_LONG.format(longest)) from None
        raise


def _unwrapped(cell: str) -> str:
    """Strips the marks that make a spreadsheet keep a value as text."""
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip(PADDING)
    if cell.startswith("'"):
        return cell[1:].removesuffix("'").strip(PADDING)
    return cell
