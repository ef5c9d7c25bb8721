"""Reads the sheets of an .xlsx workbook.

openpyxl finds the sheets, but takes over 3 s for each 100,000 cells, so those are read here.
"""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string
from openpyxl.utils.escape import unescape
from openpyxl.xml.constants import ARC_STYLE, SHARED_STRINGS, SHEET_MAIN_NS

from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.text import cleaned
from bot.features.watchlists.importing.files.archive import check_bounds, check_size, streamed
from bot.features.watchlists.importing.files.number_formats import number_reader
from bot.features.watchlists.importing.files.values import (
    PADDING,
    Cut,
    Row,
    Sheet,
    Unusable,
    listed,
)

_VALUE, _FORMULA, _INLINE, _TEXT, _RUN = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("v", "f", "is", "t", "r")
)
_EAST_ASIAN_DATES = dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd")

_NOT_CALCULATED = (
    "The formula has no saved result. Open the workbook in a spreadsheet and save it again."
)
_NOT_AN_ID = "The cell holds a date, an error, TRUE or FALSE. Enter the ID as text."


def workbook_sheets(data: bytes, only: str | None) -> tuple[list[Sheet], list[str]]:
    """Gives the visible sheets or the one that is named, and the names of the rest."""
    with _explaining_damage():
        workbook = _Workbook(data, only)

    def rows(path: str) -> list[Row]:
        return list(workbook.rows(path))

    sheets = [Sheet(name, [Cut(partial(rows, path))]) for name, path in workbook.sheets.items()]
    return sheets, workbook.unread


@contextmanager
def _explaining_damage() -> Iterator[None]:
    try:
        yield
    except UsageError:
        raise
    except Exception as error:  # zipfile, zlib, expat and openpyxl share no narrower base
        raise UsageError(
            "This is a damaged workbook, or another kind of file (such as .ods, .numbers or .zip). "
            "Save the list as an ordinary .xlsx, or as CSV."
        ) from error


class _Workbook:
    def __init__(self, data: bytes, only: str | None) -> None:
        self._archive = ZipFile(io.BytesIO(data))
        check_bounds(self._archive)
        reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        with warnings.catch_warnings(action="ignore"):
            reader.read_manifest()
            reader.read_workbook()
            every = [
                (sheet.name, part.target, sheet.state in (None, "visible"))
                for sheet, part in reader.parser.find_sheets()
                if part.Type.endswith("/worksheet")
            ]
        self.sheets: dict[str, str] = {
            name: path
            for name, path, is_visible in every
            if (name.strip().casefold() == only.strip().casefold() if only else is_visible)
        }
        self.unread: list[str] = [name for name, _, _ in every if name not in self.sheets]
        if only and not self.sheets:
            raise UsageError(f"No sheet is called {quoted(only)}. There are {listed(self.unread)}.")
        if not self.sheets or len(set(self.sheets.values())) < len(self.sheets):
            raise ValueError("each sheet needs a part of its own")
        check_size(self._archive, self.sheets.values())
        paths = {part.ContentType: part.PartName[1:] for part in reader.package.Override}
        items = streamed(self._archive, paths[SHARED_STRINGS]) if SHARED_STRINGS in paths else ()
        self._strings = [_text(item) for item in items]
        self._number_readers = self._number_readers_by_style()

    def rows(self, path: str) -> Iterator[Row]:
        with _explaining_damage():
            number = 0
            for row in streamed(self._archive, path, "sheetData"):
                number = int(row.get("r") or number + 1)
                cells: dict[int, str] = {}
                position = 0
                for cell in row:
                    letters = cell.get("r", "").rstrip("0123456789")
                    position = column_index_from_string(letters) if letters else position + 1
                    if len(cell) and (value := self._value(cell)):
                        cells[position - 1] = value
                if cells:
                    yield Row(number, number, cells, is_hidden=row.get("hidden") in ("1", "true"))

    def _value(self, cell: Element) -> str:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            inline = cell.find(_INLINE)
            return "" if inline is None else _text(inline)
        stored = cell.findtext(_VALUE)
        if not stored:
            formula = cell.findtext(_FORMULA)
            if formula is None or (kind == "str" and stored is not None):
                return ""
            is_literal = formula.count('"') == 2 and formula[0] == formula[-1] == '"'
            return f"={formula}" if is_literal else Unusable.because(_NOT_CALCULATED, f"={formula}")
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "n":
            return self._number_readers[int(cell.get("s", 0))](stored)
        if kind == "str":
            return stored.strip(PADDING)
        return Unusable.because(_NOT_AN_ID, stored)

    def _number_readers_by_style(self) -> list[Callable[[str], str]]:
        if ARC_STYLE not in self._archive.namelist():
            return [number_reader("General")]
        formats = {**BUILTIN_FORMATS, **_EAST_ASIAN_DATES}
        format_ids: list[int] = []
        for section in streamed(self._archive, ARC_STYLE):
            if section.tag.endswith("}numFmts"):
                formats |= {
                    int(one.attrib["numFmtId"]): one.attrib["formatCode"] for one in section
                }
            elif section.tag.endswith("}cellXfs"):
                format_ids = [int(style.get("numFmtId", 0)) for style in section]
        readers = {at: number_reader(formats.get(at, "General")[:255]) for at in {0, *format_ids}}
        return [readers[at] for at in format_ids or [0]]


def _text(item: Element) -> str:
    text = item.findtext(_TEXT) or "".join(run.findtext(_TEXT, "") for run in item.findall(_RUN))
    if "_x" in text:  # only these escapes can spell what XML cannot hold
        text = cleaned(unescape(text))
    return text.strip(PADDING)
