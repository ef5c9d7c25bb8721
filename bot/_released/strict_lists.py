"""The strict list reader. It asks no provider, so it refuses a list whose header leaves doubt."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import NamedTuple

from bot.core import limits
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import Naming, User
from bot.features.watchlists.importing.files import decoding, headers
from bot.features.watchlists.importing.files.decoding import _CODE_PAGES, _attempt, unclear_encoding
from bot.features.watchlists.importing.files.delimited import _delimiter, _head, _rows, _tidied
from bot.features.watchlists.importing.files.headers import (
    _OTHER_HEADING,
    HEAD_ROWS,
    NAME_THE_COLUMN,
    Fit,
    _fits,
    _is_wordy,
    header_row,
    id_above_header,
    row_fit,
)
from bot.features.watchlists.importing.files.id_cells import (
    EXTRA_CELLS,
    Problems,
    check_some,
    has_extra_cells,
    is_total,
    provider_position,
    user_in,
)
from bot.features.watchlists.importing.files.sheets import _check_size, _is_workbook, defaulting_to
from bot.features.watchlists.importing.files.values import Header, Row, listed

_CHINESE_COMMAS = str.maketrans("，、", ",,")
_NO_ID = "The ID is missing, though other cells are filled. Enter it or delete the row."


class Table(NamedTuple):
    header: Header | None  # with none, each row holds one cell, the ID
    body: Iterable[Row]


def read_users(
    data: bytes,
    naming: Naming,
    *,
    column: str | None = None,
    encoding: str | None = None,
    provider: str | None = None,
) -> tuple[User, ...]:
    """Gives every user in a file, once and in order, or raises a `UsageError` with the fix.

    It asks no provider, so it refuses a file whose header leaves any doubt.
    """
    naming = defaulting_to(provider, naming)
    column = (column or "").strip()
    if _is_workbook(data):
        # openpyxl is slow to import.
        from bot._released.strict_workbooks import workbook_table

        return users_in(workbook_table(data, column), naming)
    text = decoding.decoded(data, encoding)
    if text is None:
        return _read_in_unknown_code_page(data, naming, column)
    return users_in(file_table(text, column), naming)


def read_pasted(
    text: str, naming: Naming, *, provider: str | None = None, column: str | None = None
) -> tuple[User, ...]:
    """Works as `read_users` does, but with no header, commas part IDs rather than columns."""
    naming = defaulting_to(provider, naming)
    _check_size(len(text))
    return users_in(pasted_table(text, (column or "").strip()), naming)


def _read_in_unknown_code_page(data: bytes, naming: Naming, column: str) -> tuple[User, ...]:
    """The code page does not matter when it only touches names and notes."""
    readings: list[tuple[User, ...]] = []
    refusals: list[UsageError] = []
    for text in possible_texts(data):
        try:
            readings.append(users_in(file_table(text, column), naming))
        except UsageError as refusal:
            refusals.append(refusal)
    if not readings and column.isascii():
        raise refusals[0]
    if not refusals and len(set(readings)) == 1 and all(user.id.isascii() for user in readings[0]):
        return readings[0]
    raise decoding.unclear_encoding(data)


def possible_texts(data: bytes) -> list[str]:
    texts = [text for codec in _CODE_PAGES.values() if (text := _attempt(data, codec))]
    if not texts:
        raise unclear_encoding(data)
    return texts


def file_table(text: str, column: str) -> Table:
    text = _tidied(text)
    rows = _rows(text, _delimiter(text, column))
    return table_of(list(islice(rows, HEAD_ROWS)), rows, column)


def pasted_table(text: str, column: str) -> Table:
    text = _tidied(text)
    delimiter = _delimiter(text, column)
    head = _head(text, delimiter)
    has_header = len(head) > 1 and headers.header_row(head, column)
    if column or has_header or delimiter != "," or not head:
        return file_table(text, column)
    check_not_a_heading(head[0])
    rows = _rows(text.translate(_CHINESE_COMMAS), ",")
    return Table(
        None, (row._replace(cells={0: cell}) for row in rows for cell in row.cells.values())
    )


def users_in(table: Table, naming: Naming) -> tuple[User, ...]:
    users: dict[User, None] = {}
    problems = Problems()
    header = table.header
    provider_at = provider_position([header.row], naming) if header else None
    for row, cell in _id_cells(table, problems):
        try:
            at = header.position if header else min(row.cells)
            users[user_in(row, at, naming, provider_at)] = None
        except UsageError as error:
            problems.add(str(error), row, cell)
        if len(users) > limits.WATCHED_USERS:
            check_some(len(users), header)
    problems.raise_any()
    check_some(len(users), header)
    return tuple(users)


def _id_cells(table: Table, problems: Problems) -> Iterator[tuple[Row, str]]:
    header = table.header
    for rows_before, (row, following) in enumerate(pairwise(chain(table.body, [None]))):
        assert row is not None
        cell = row.cells.get(header.position, "") if header else row.first
        if header and cell == header.row.cells[header.position] and row.first == header.row.first:
            continue  # files joined end to end repeat their header
        if following is None and is_total(row, cell, rows_before):
            continue
        if has_extra_cells(row, header):
            problems.add(EXTRA_CELLS, row, ", ".join(row.cells.values()))
        elif not cell:
            problems.add(_NO_ID, row, row.first)
        else:
            yield row, cell


def table_of(head: Sequence[Row], rest: Iterator[Row], column: str) -> Table:
    row = header_row(head, column)
    if row is None:
        _check_needs_no_header(head, column)
        return Table(None, chain(head, rest))
    header = Header(row, _id_position(row, column))
    index = head.index(row)
    if not column:
        _check_only_titles(head[:index], header)
    return Table(header, chain(head[index + 1 :], rest))


def check_not_a_heading(row: Row) -> None:
    for cell in row.cells.values():
        if _OTHER_HEADING.fullmatch(cell[:200]):
            raise _not_an_id(cell, row)


def _id_position(row: Row, column: str) -> int:
    least = row_fit(row, column)
    if not column:
        # `user_id` outranks a bare `id`, but `account` is as good a name as it is.
        least = Fit.USUAL if least >= Fit.USUAL else Fit.LOOSE
    positions = [position for fit, position in _fits(row, column) if fit >= least]
    if len(positions) > 1:
        names = [row.cells[position] for position in positions]
        fix = "Rename all but one" if len(set(names)) == 1 else f"Choose one {NAME_THE_COLUMN}"
        raise UsageError(
            f"More than one column in {row.place} could hold the IDs: {listed(names)}. {fix}."
        )
    return positions[0]


def _check_only_titles(above: Sequence[Row], header: Header) -> None:
    """Sorting a sheet can move its header into the middle, and the IDs above it would be lost."""
    if len(above) == 1 and above[0].number + 1 < header.row.number:
        return
    for row in above:
        is_as_wide = len(row.cells) >= len(header.row.cells)
        cell = row.cells.get(header.position)
        if cell and is_as_wide and not _is_wordy(cell) and not row.first.endswith(":"):
            raise id_above_header(row, header)


def _check_needs_no_header(head: Sequence[Row], column: str) -> None:
    if not head:
        return
    widest = max(head, key=lambda row: len(row.cells))
    seen = f"{widest.place} has {listed(widest.cells.values())}"
    if column:
        raise UsageError(
            f"No column is called {quoted(column)}: {seen}. "
            f"Give the name in the header {NAME_THE_COLUMN}."
        )
    if len(widest.cells) > 1:
        raise UsageError(
            f"There are several columns and none is called `user_id` or `account`: {seen}. "
            f"Name the column of IDs {NAME_THE_COLUMN}, or add a header, or put one ID on each row."
        )
    for row in head[:2]:
        check_not_a_heading(row)
    first, *others = head[:3]
    if " " in first.first and [row.number - first.number for row in others] == [2, 3]:
        raise _not_an_id(first.first, first)  # words set off by an empty row are a title


def _not_an_id(cell: str, row: Row) -> UsageError:
    return UsageError(
        f"{quoted(cell)} in {row.place} looks like a heading, not an ID. Name the column "
        f"of IDs {NAME_THE_COLUMN}, or put a `user_id` header right above the first ID."
    )
