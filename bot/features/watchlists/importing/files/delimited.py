"""Splits text into rows and cells, working out what separates them."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice

from bot.core import limits
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.features.watchlists.importing.files import headers
from bot.features.watchlists.importing.files.headers import HEAD_ROWS, Fit
from bot.features.watchlists.importing.files.values import PADDING, Cut, Row, too_many

_DELIMITERS = ("\t", ",", ";")
_SEP_LINE = re.compile(r'\s*"?sep=([^\w\r\n"])"?[,;\t ]*(?:\n|$)', re.IGNORECASE)
_MARKUP = re.compile(r'\s*(?:<[?!]?(?:xml|html|doctype|table)\b|\[\s*["{\[]|\{\s*")', re.IGNORECASE)
_CODE_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # around text copied from a chat
_SPACE_AFTER_QUOTE = re.compile(r'" +')
_PUNCTUATION = re.compile(r"[,;|\t，、；│]")
_PUNCTUATION_OR_SPACE = re.compile(r"(?:[^\S\n]|[,;|，、；│•()（）\[\]\"`])+")


def cuts(text: str, column: str) -> list[Cut]:
    """Gives the ways to cut the text: as CSV, then at whatever else could part two IDs."""
    text = _tidied(text)
    likeliest = _delimiter(text, column)
    others = [mark for mark in (*_DELIMITERS, "|") if mark != likeliest and mark in text]
    found = [Cut(partial(_listed_rows, text, mark)) for mark in (likeliest, *others)]
    if set(_PUNCTUATION.findall(text)) - {likeliest}:
        found.append(Cut(partial(_split, text, _PUNCTUATION)))
    if _PUNCTUATION_OR_SPACE.search(text):
        found.append(Cut(partial(_split, text, _PUNCTUATION_OR_SPACE), at_spaces=True))
    return found


def _listed_rows(text: str, delimiter: str) -> list[Row]:
    rows = list(_rows(text, delimiter))
    if delimiter == "|" and all(0 not in row.cells for row in rows if row.width > 1):
        # A drawn table's left border is not a column.
        return [
            row._replace(
                cells={at - 1: cell for at, cell in row.cells.items()}, width=row.width - 1
            )
            if row.width > 1
            else row
            for row in rows
        ]
    return rows


def _split(text: str, separator: re.Pattern[str]) -> list[Row]:
    lines = (
        line if line.startswith("# ") else separator.sub("\t", line).strip(PADDING)  # a comment
        for line in text.split("\n")
    )
    return list(_rows(_within_limits("\n".join(lines)), "\t"))


def _tidied(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS tools end a file with Ctrl-Z
    for line_end in ("\r\n", "\r", "\u2028"):
        text = text.replace(line_end, "\n")
    text = _CODE_FENCE.sub("", text)
    if _MARKUP.match(text):
        raise UsageError("This is HTML, XML or JSON. Save the list as UTF-8 CSV, or as .xlsx.")
    return _within_limits(text)


def _within_limits(text: str) -> str:
    """Separators are counted before any cell is made, since a cell costs far more memory."""
    if text.count("\n") > limits.WATCH_FILE_ROWS:
        raise too_many("rows", limits.WATCH_FILE_ROWS)
    declared = _SEP_LINE.match(text)
    marks = {*_DELIMITERS, *"|，、", declared[1] if declared else ","}
    for line in text.split("\n"):
        is_long = len(line) > limits.WATCH_FILE_COLUMNS
        if is_long and sum(map(line.count, marks)) > limits.WATCH_FILE_COLUMNS:
            raise too_many("columns", limits.WATCH_FILE_COLUMNS)
    if sum(map(text.count, marks)) > limits.WATCH_FILE_CELLS:
        raise too_many("cells", limits.WATCH_FILE_CELLS)
    return text


def _delimiter(text: str, column: str) -> str:
    if declared := _SEP_LINE.match(text):
        return declared[1]
    heads = {delimiter: _head(text, delimiter) for delimiter in _DELIMITERS}
    found = {
        delimiter: (headers.row_fit(row, column), row.width, delimiter == ",")
        for delimiter, head in heads.items()
        if (row := headers.header_row(head, column))
    }
    if found:
        best = max(found, key=found.__getitem__)
        fit, width, _ = found[best]
        if width > 1:
            return best
        if fit is Fit.CERTAIN or (fit is Fit.USUAL and ";" in found):
            return ","
    if any(len(row.cells) > 1 for row in heads["\t"]):
        return "\t"
    # An ID may hold a semicolon, so it marks columns only when most rows have one.
    with_semicolons = sum(row.width > 1 for row in heads[";"])
    return ";" if with_semicolons * 2 > len(heads[";"]) else ","


def _head(text: str, delimiter: str) -> list[Row]:
    head: list[Row] = []
    # Quotes can look broken merely because this is the wrong delimiter.
    with suppress(UsageError):
        head.extend(islice(_rows(text, delimiter), HEAD_ROWS))
    return head


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    declared = _SEP_LINE.match(text)
    skipped = declared[0].count("\n") if declared else 0
    record: list[str] = []

    def lines() -> Iterator[str]:
        # The extra line makes a quote left open on the last row span lines, like any other.
        for line in chain(io.StringIO(text[declared.end() :] if declared else text), ["\n"]):
            record.append(line)
            yield line

    number, line = 1, 1 + skipped
    try:
        for fields in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            if len(record) > 1:
                _check_quotes_close(record, delimiter)
            cells = {at: cell for at, field in enumerate(fields) if (cell := field.strip(PADDING))}
            if cells:
                yield Row(number, line, cells, len(fields))
            number += 1
            line += len(record)
            record.clear()
    except csv.Error:
        place = Row(number, line, {}).place
        if '"' not in record[0]:
            raise UsageError(f"There is too much in {place}. Put one ID on each row.") from None
        raise UsageError(
            f"A quote in {place} is never closed: {quoted(record[0].strip())}. "
            "Close it or remove it."
        ) from None


def _check_quotes_close(record: list[str], delimiter: str) -> None:
    """An open quote swallows the rows after it, so only these records are held to strict CSV."""
    lines = (_SPACE_AFTER_QUOTE.sub('"', line) for line in record)
    list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
