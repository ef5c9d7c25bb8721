"""Sends a file or pasted text to the reader for its kind."""

from dataclasses import replace

from bot.core import limits
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import Naming
from bot.core.text import cleaned
from bot.features.watchlists.importing.files import decoding, delimited
from bot.features.watchlists.importing.files.id_cells import check_not_ruined
from bot.features.watchlists.importing.files.values import Sheet

_ZIP_START = b"PK\x03\x04"
_OLD_OFFICE_START = b"\xd0\xcf\x11\xe0"


def sheets_in(
    content: bytes | str, encoding: str | None, sheet: str | None, column: str
) -> tuple[list[Sheet], list[str]]:
    """Gives the sheets of a file or of pasted text, and the names of any that are not read."""
    if isinstance(content, bytes) and _is_workbook(content):
        # openpyxl is slow to import.
        from bot.features.watchlists.importing.files.workbook import workbook_sheets

        return workbook_sheets(content, sheet)
    if sheet:
        raise UsageError("Only an .xlsx workbook has sheets. Leave the sheet out.")
    if isinstance(content, str):
        return [Sheet(None, delimited.cuts(_cleaned(content), column))], []
    if (text := decoding.decoded(content, encoding)) is not None:
        return [Sheet(None, delimited.cuts(_cleaned(text), column))], []
    texts = [content.decode(codec, "replace") for codec in ("cp1252", "gb18030")]
    cuts = [cut for text in texts for cut in delimited.cuts(text, column)]
    cuts.sort(key=lambda cut: cut.at_spaces)
    return [Sheet(None, cuts, decoding.unclear_encoding(content))], []


def check_pasted(text: str) -> None:
    """Refuses what can be refused at once, without asking a provider."""
    rows = delimited.cuts(text, "")[0].rows()
    if all(len(row.cells) == 1 for row in rows):
        check_not_ruined(rows)


def defaulting_to(provider: str | None, naming: Naming) -> Naming:
    if not provider:
        return naming
    if provider.lower() not in naming.configured:
        raise UsageError(
            f"{quoted(provider)} is not a provider on this bot. "
            f"It has: {', '.join(naming.configured)}."
        )
    return replace(naming, default=provider.lower())


def _cleaned(text: str) -> str:
    """Keeps any NUL, so that its row is listed as the file has it. Rows are stored only as JSON."""
    return "\0".join(map(cleaned, text.split("\0")))


def _is_workbook(data: bytes) -> bool:
    _check_size(len(data))
    if data.startswith(_OLD_OFFICE_START):
        raise UsageError(
            "This is an old Office file (.xls), or a workbook with a password. "
            "Save it as .xlsx with no password, or as CSV."
        )
    return data.startswith(_ZIP_START)


def _check_size(size: int) -> None:
    if size > limits.WATCH_FILE_BYTES:
        raise UsageError(
            f"The list is larger than {limits.WATCH_FILE_BYTES // 2**20} MB. "
            "Keep only the column of IDs."
        )
