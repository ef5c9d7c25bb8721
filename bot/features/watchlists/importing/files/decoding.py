"""Works out how a file's bytes spell its text."""

import codecs
import re

from bot.core.english import clipped, quoted
from bot.core.errors import UsageError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # first, as it starts with the mark of UTF-16
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = {"Windows-1252": "cp1252", "GBK": "gb18030"}
_BINARY_STARTS = (b"%PDF-", b"{\\rtf", b"\x89PNG", b"\xff\xd8\xff", b"\x1f\x8b")
_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAMPLE_BYTES = 4096

_ACCENTED = "À-ÖØ-öø-ÿŠšŒœŽžŸ"
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f{_ACCENTED}\xa0‘’“”–—…€£°«»]"
    rf"|[{_ACCENTED}]{{3}}"
    rf"|(?<![A-Za-z])[{_ACCENTED}]{{2}}(?![A-Za-z])"
    r"|[à-ÿ][A-ZÀ-Þ]|[a-z][À-Þ]"
    rf"|[À-Þ][‘“”–—…€£°«»\xa0]"  # how UTF-8 looks in Windows-1252
)
_WIDE_CHARACTER = re.compile(rb"[\x80-\xff].", re.DOTALL)
_EVERYDAY_CHINESE_WORD = re.compile(rb"(?:[\xb0-\xd7][\xa1-\xfe]){2}")
_FIRST_PAST_KOREAN = b"\xc9"
_FIRST_RARE_CHINESE = b"\xd8"


def decoded(data: bytes, encoding: str | None) -> str | None:
    """Gives the text, or None if it is in a code page that the bytes do not give away."""
    for mark, marked in _MARKS:
        if data.startswith(mark):
            return _strictly(data, marked)
    if encoding:
        return _as_named(data, encoding)
    if wide := _unmarked_utf16(data):
        return _strictly(data, wide)
    sample = data[:_SAMPLE_BYTES]
    if data.startswith(_BINARY_STARTS) or len(_CONTROL_BYTE.findall(sample)) > 1 + len(sample) / 50:
        raise UsageError(
            "This is neither text nor an .xlsx workbook. Save the list as UTF-8 CSV, or as .xlsx."
        )
    if (text := _attempt(data, "utf-8")) is not None:
        return text
    if _attempt(data, "gb2312") is not None:
        return _attempt(data, "gb18030") if _is_clearly_chinese(data) else None
    text = _attempt(data, "cp1252")
    if text and not _NOT_WESTERN.search(text):
        return text
    return _attempt(data, "gb18030") if _is_clearly_chinese(data) else None


def unclear_encoding(data: bytes) -> UsageError:
    number, line = next(
        (number, line)
        for number, line in enumerate(data.splitlines(), 1)
        if _attempt(line, "utf-8") is None
    )
    spellings = " and ".join(
        f"{quoted(clipped(text, 40))} in {name}"
        for name, codec in _CODE_PAGES.items()
        if (text := _attempt(line, codec))
    )
    return UsageError(
        f"The file's encoding is unclear: row {number} is not UTF-8"
        + (f", and reads {spellings}" if spellings else "")
        + ". Save it as UTF-8, or name the encoding with --encoding (such as windows-1252 or gbk)."
    )


def _is_clearly_chinese(data: bytes) -> bool:
    """Other scripts often decode as GBK too, but to rare characters or to a narrow range."""
    wide = _WIDE_CHARACTER.findall(data)
    everyday = [pair for pair in wide if b"\xa1" <= pair < _FIRST_RARE_CHINESE and pair[1] > 0xA0]
    return (
        len(everyday) >= 0.85 * len(wide)
        and max(everyday, default=b"") >= _FIRST_PAST_KOREAN
        and bool(_EVERYDAY_CHINESE_WORD.search(data))
    )


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, every digit, Latin letter and line end has a zero byte on the same side."""
    sample = data[:_SAMPLE_BYTES]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    least = len(sample) / (4 if sample.isascii() else 16)
    if max(even, odd) < least or max(even, odd) <= 2 * min(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _as_named(data: bytes, encoding: str) -> str:
    try:
        codec = codecs.lookup(encoding).name
        if codec == "utf-16":
            codec = _unmarked_utf16(data) or "utf-16-le"
        return _strictly(data, codec)
    except (LookupError, ValueError):
        raise UsageError(
            f"{quoted(encoding)} is not a known encoding. "
            "Give --encoding one such as utf-8, utf-16, windows-1252 or gbk."
        ) from None


def _strictly(data: bytes, codec: str) -> str:
    try:
        return data.decode(codec)
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(codec, "replace")
        number = 1 + before.count("\n") + before.count("\r") - before.count("\r\n")
        raise UsageError(
            f"The file is not valid {codec.upper()} at row {number}. Save it as UTF-8."
        ) from None


def _attempt(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeDecodeError:
        return None
