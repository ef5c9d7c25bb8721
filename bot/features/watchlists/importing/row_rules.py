"""Sorts the rows of the chosen column into IDs, and titles, rules and notes to skip.

A value that the provider does not know is a mistaken ID if it is written like the real ones.
"""

import re
import string
from collections.abc import Iterator, Set
from dataclasses import dataclass, field

from bot.core.errors import UsageError
from bot.core.ids import User
from bot.features.watchlists.importing.column_rules import EVERY_CELL, Grid
from bot.features.watchlists.importing.files import id_cells
from bot.features.watchlists.importing.files.headers import id_above_header
from bot.features.watchlists.importing.files.values import Header, Row, Unusable

_USUAL_ID = re.compile(r"[_.@-]*[A-Za-z0-9][\w.@-]*", re.ASCII)
_KINDS = str.maketrans(
    string.ascii_lowercase + string.ascii_uppercase + string.digits, "a" * 26 + "A" * 26 + "9" * 10
)


@dataclass
class Sorted:
    users: list[User] = field(default_factory=list)
    skipped: list[tuple[Row, str]] = field(default_factory=list)
    doubtful: list[tuple[Row, User]] = field(default_factory=list)  # skipped, unless they exist
    hidden: set[int] = field(default_factory=set)


def sort_rows(grid: Grid, position: int, real: Set[User]) -> Sorted:
    """Raises a `UsageError` that names each row in which an ID was meant, but is spoilt."""
    accounts = grid.accounts(real)
    known = set().union(*(found for at, found in accounts.items() if position in (at, EVERY_CELL)))
    shapes = {_shape(user.id) for user in known}
    top = grid.header_row(real)
    header = Header(top, position) if top and position in top.cells else None
    result, problems = Sorted(), id_cells.Problems()
    has_begun = bool(top) or not known  # above the first ID, a bare word is a title
    width = grid.usual_width
    for index, row, at in _places(grid, position):
        cell = row.cells.get(at, "")
        if row is top:
            continue
        is_above = top is not None and row.number < top.number
        is_repeat = top is not None and row.cells == top.cells
        is_total = row is grid.rows[-1] and id_cells.is_total(row, cell, index)
        if is_above and header and grid.given is None and _is_data(grid, row, header, real):
            raise id_above_header(row, header)
        if not cell or is_above or is_repeat or is_total:
            result.skipped.append((row, _whole(row)))
            continue
        if header and grid.header and id_cells.has_extra_cells(row, header):
            problems.add(id_cells.EXTRA_CELLS, row, _whole(row))
            continue
        try:
            user = id_cells.user_in(row, at, grid.naming, grid.provider_at)
        except UsageError as error:
            is_spoilt = isinstance(cell, Unusable) or id_cells.is_ruined(cell)
            is_in_the_list = has_begun and len(row.cells) >= min(width, 2)
            if (is_spoilt and (is_in_the_list or not isinstance(cell, Unusable))) or (
                has_begun and _USUAL_ID.fullmatch(cell.rpartition(":")[2]) and " " not in cell
            ):
                problems.add(str(error), row, cell)
            else:
                result.skipped.append((row, cell))
            continue
        is_full_row = bool(result.users) and position != EVERY_CELL and len(row.cells) >= width > 1
        is_usual = has_begun and (is_full_row or _USUAL_ID.fullmatch(user.id))
        # With no account to compare it to, whatever is under a header is taken at its word.
        if is_usual or user in real or _shape(user.id) in shapes or (top and not known):
            has_begun = True
            result.users.append(user)
            if row.is_hidden:
                result.hidden.add(row.number)
            if not top and position != EVERY_CELL and len(row.cells) > width:
                rest = (text for other, text in row.cells.items() if other != at)
                result.skipped.append((row, ", ".join(rest)))
        else:
            result.doubtful.append((row, user))
            result.skipped.append((row, cell if position == EVERY_CELL else _whole(row)))
    problems.raise_any()
    return result


def _places(grid: Grid, position: int) -> Iterator[tuple[int, Row, int]]:
    for index, row in enumerate(grid.rows):
        for at in row.cells if position == EVERY_CELL else (position,):
            if at != grid.provider_at or position != EVERY_CELL:
                yield index, row, at


def _is_data(grid: Grid, row: Row, header: Header, real: Set[User]) -> bool:
    """Sorting a sheet can move its header into the middle, and the IDs above would be lost."""
    user = grid.user(row, header.position)
    is_next_to_it = row.number + 1 == header.row.number and len(row.cells) >= len(header.row.cells)
    return bool(is_next_to_it and user and user in real and not user.id.isdecimal())


def _shape(text: str) -> frozenset[str]:
    """Gives the kinds of character in the text."""
    kinds = frozenset(text.translate(_KINDS))
    if "9" in kinds:  # a capital sets a title apart only from IDs that are plain words
        kinds = frozenset(text.lower().translate(_KINDS))
    return kinds if text.isascii() else kinds & frozenset(string.printable) | {"é"}


def _whole(row: Row) -> str:
    return ", ".join(row.cells.values())
