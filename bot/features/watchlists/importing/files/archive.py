"""Reads the XML inside an .xlsx within bounds of memory."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element, TreeBuilder, XMLParser
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from bot.core import limits
from bot.core.errors import UsageError
from bot.features.watchlists.importing.files.values import too_many

_MOST_UNPACKED_BYTES = 10 * limits.WATCH_FILE_BYTES
_MOST_BYTES_AT_ONCE = 4 * 2**20
_CHUNK_BYTES = 8 * 1024
_ROW, _CELL = (re.compile(rb"<(?:\w{1,20}:)?%b[\s/>]" % tag) for tag in (b"row", b"c"))
_WHOLE_PARTS = ("[content_types].xml", "workbook.xml", "workbook.xml.rels")


def check_bounds(archive: ZipFile) -> None:
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > _MOST_UNPACKED_BYTES:
        raise _too_large()
    for part in parts:
        if part.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise BadZipFile  # the other methods unpack with no limit
        if part.filename.lower().endswith(_WHOLE_PARTS) and part.file_size > _MOST_BYTES_AT_ONCE:
            raise _too_large()
        with archive.open(part) as content:
            _refuse_entities(content.read(_CHUNK_BYTES))


def check_size(archive: ZipFile, sheet_paths: Iterable[str]) -> None:
    """Counting tags in the bytes is far quicker than parsing them."""
    rows = cells = 0
    for path in sheet_paths:
        with archive.open(path) as content:
            while chunk := content.read(_MOST_BYTES_AT_ONCE):
                if (rows := rows + len(_ROW.findall(chunk))) > limits.WATCH_FILE_ROWS:
                    raise too_many("rows", limits.WATCH_FILE_ROWS)
                if (cells := cells + len(_CELL.findall(chunk))) > limits.WATCH_FILE_CELLS:
                    raise too_many("cells", limits.WATCH_FILE_CELLS)


def streamed(archive: ZipFile, path: str, parent: str = "") -> Iterator[Element]:
    """Yields each child of the root, or of the root's child named `parent`, forgotten once read."""
    builder = TreeBuilder()
    document = builder.start("document", {})  # gives a hold on the tree while it is being built
    parser = XMLParser(target=builder)
    where = f"*/{{*}}{parent}" if parent else "*"
    held_bytes = 0
    with archive.open(path) as content:
        while chunk := content.read(_CHUNK_BYTES):
            parser.feed(chunk)
            held_bytes += len(chunk)
            holder = document.find(where)
            if holder is not None and len(holder) > 1:
                yield from holder[:-1]  # the last may be incomplete
                del holder[:-1]
                held_bytes = 0
            if held_bytes > _MOST_BYTES_AT_ONCE:
                raise _too_large()
    parser.close()
    yield from document.findall(f"{where}/*")


def _refuse_entities(start: bytes) -> None:
    """Entities multiply in size as they are read, and no spreadsheet declares any."""

    def refuse(*_: object) -> None:
        raise BadZipFile

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    with suppress(expat.ExpatError):  # pictures are parts too
        parser.Parse(start)


def _too_large() -> UsageError:
    return UsageError(
        "The workbook is too large once unpacked. Copy the column of IDs to a new one, "
        "or save the sheet as CSV."
    )
