"""The strict list reader's choice of a sheet. It is apart because openpyxl is slow to import."""

from itertools import islice

from bot._released import strict_lists
from bot._released.strict_lists import Table
from bot.core.errors import UsageError
from bot.features.watchlists.importing.files import headers
from bot.features.watchlists.importing.files.values import Row, listed
from bot.features.watchlists.importing.files.workbook import _explaining_damage, _Workbook


def workbook_table(data: bytes, column: str) -> Table:
    with _explaining_damage():
        workbook = _Workbook(data, None)
    rows = {name: workbook.rows(path) for name, path in workbook.sheets.items()}
    heads = {name: head for name in rows if (head := list(islice(rows[name], headers.HEAD_ROWS)))}
    if not heads:
        return Table(None, ())
    names = [name for name, head in heads.items() if _may_hold_ids(head, column)] or list(heads)
    if len(names) > 1 and (not column or headers.header_row(heads[names[0]], column)):
        raise UsageError(
            f"More than one sheet could hold the IDs: {listed(names)}. "
            "Delete or hide the others, or save the right one as CSV."
        )
    return strict_lists.table_of(heads[names[0]], rows[names[0]], column)


def _may_hold_ids(head: list[Row], column: str) -> bool:
    is_bare_list = len(head) > 1 and all(
        len(row.cells) == 1 and row.first.isascii() and " " not in row.first for row in head
    )
    return bool(headers.header_row(head, column)) or (is_bare_list and not column)
