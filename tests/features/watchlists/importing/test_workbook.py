import io
from datetime import date
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook

from bot.core.errors import UsageError

SHEET = "xl/worksheets/sheet1.xml"
NAMESPACE = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'


def workbook(number_format=None, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Hidden" else "visible"
        for row in rows:
            sheet.append(row)
        if number_format:
            sheet["A3"].number_format = number_format
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def with_cell(value, number_format=None):
    return workbook(number_format, List=[["user_id", "since"], [], [value, date(2026, 1, 1)]])


def with_parts(parts):
    original = ZipFile(io.BytesIO(with_cell("ana")))
    parts = {name: original.read(name) for name in original.namelist()} | parts
    if "xl/sharedStrings.xml" in parts:
        parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace(
            b"</Types>",
            b'<Override PartName="/xl/sharedStrings.xml" ContentType="application/vnd.'
            b'openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"/></Types>',
        )
    with ZipFile(saved := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("value", "number_format", "expected"),
    [
        (" 00417\xa0", None, "00417"),
        (417, "00000", "00417"),
        (417, "0_);[Red]\\(0\\)", "417"),
        (13800138000, None, "13800138000"),
        (13800138123, "0.00E+00", "13800138123"),
        ('="00417"', None, "00417"),
    ],
)
async def test_cells(ids, tencent, value, number_format, expected):
    tencent.add_user(expected)
    assert await ids(with_cell(value, number_format)) == [expected]


@pytest.mark.parametrize(
    ("value", "number_format", "message"),
    [
        (1234567890123456, None, "lost digits"),
        (1.2e20, None, "lost digits"),
        (13800000000, "0.00E+00", "lost digits"),
        (4.17, None, "not whole"),
        (417, '"U"0000', "format shows"),
        (date(2026, 3, 1), None, "a date"),
        (True, None, "TRUE"),
        ("#REF!", None, "an error"),
        ("=B3", None, "no saved result"),
    ],
)
async def test_unusable_cells(ids, value, number_format, message):
    with pytest.raises(UsageError, match=f"row 3 .*{message}"):
        await ids(with_cell(value, number_format))


async def test_a_sheet_whose_only_id_is_missing_is_refused(ids):
    with pytest.raises(UsageError, match="no IDs under the header in row 1"):
        await ids(with_cell(None))


async def test_shared_strings_rich_text_and_saved_formulas(ids):
    strings = "<si><t>account</t></si><si><r><t>a</t></r><r><t>na</t></r><rPh><t>x</t></rPh></si>"
    cells = ['t="s"><v>0</v>', 't="s"><v>1</v>', 't="str"><f>B1</f><v>bo</v>', "><v>4.17E2</v>"]
    rows = "".join(f"<row><c {cell}</c></row>" for cell in cells)
    parts = {
        "xl/sharedStrings.xml": f"<sst {NAMESPACE}>{strings}</sst>",
        SHEET: f"<worksheet {NAMESPACE}><sheetData>{rows}</sheetData></worksheet>",
    }
    assert await ids(with_parts(parts)) == ["ana", "bo", "417"]


async def test_a_long_sheet_loses_no_row(ids, listed, tencent):
    expected = [f"u{number}" for number in range(2000)]
    for account in expected:
        tencent.add_user(account)
    assert await ids(workbook(List=[[None, one] for one in expected])) == expected
    rows = [["name", "team", "account", "note"], *(["A", "B", one, "C"] for one in expected)]
    assert await ids(workbook(List=[*rows, rows[0], ["Total", None, 2000]])) == expected
    users = await listed(workbook(List=[*rows, [None, None, None, "C"]]))
    assert [user.id for user in users] == expected
    assert [(one.row, one.text) for one in users.sources[0].skipped_rows] == [(2002, "C")]


async def test_the_sheet_with_the_ids_is_found(ids):
    rows = [["Accounts"], [], ["name", "User ID"], ["A", "ana"], ["Total"]]
    data = workbook(Notes=[["Read me first"]], Empty=[], List=rows, Hidden=[["user_id"], ["x"]])
    assert await ids(data) == ["ana"]


@pytest.mark.parametrize(
    ("other", "more"), [([["account"], ["bo"]], ["bo"]), ([["bo"], ["cy"]], ["bo", "cy"])]
)
async def test_two_sheets_of_ids(ids, other, more):
    data = workbook(A=[["user_id"], ["ana"]], B=other)
    assert await ids(data) == ["ana", *more]
    assert await ids(data, column="user_id") == ["ana"]


@pytest.mark.parametrize(
    ("content", "repeats", "message"),
    [
        (" ", 5 * 2**20, "too large once unpacked"),
        (f"<worksheet {NAMESPACE}><sheetData><row>", 1, "damaged"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', 1, "damaged"),
        (f"<worksheet {NAMESPACE}/>", 1, "empty"),
    ],
)
async def test_unreadable_sheets(ids, content, repeats, message):
    with pytest.raises(UsageError, match=message):
        await ids(with_parts({SHEET: content * repeats}))
