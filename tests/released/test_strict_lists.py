"""The strict reader asks no provider, so it refuses lists that the import can settle."""

import pytest

from bot._released.strict_lists import read_pasted, read_users
from bot.core.errors import UsageError
from bot.core.ids import Naming
from tests.features.watchlists.importing.test_workbook import with_cell, workbook

NAMING = Naming({"tencent": "@TGS#"}, ("tencent",))


def ids(data, **options):
    return [user.id for user in read_users(data, NAMING, **options)]


def test_a_plain_list_is_read_from_a_file_a_workbook_and_a_paste():
    assert ids(b"name,user_id\nA,ana\nB,00417\nTotal,2") == ["ana", "00417"]
    assert ids("账号\nana".encode("gbk")) == ["ana"]
    assert ids(with_cell(417, "00000")) == ["00417"]
    assert [user.id for user in read_pasted("ana, bo b, cy", NAMING)] == ["ana", "bo b", "cy"]


def test_a_file_that_leaves_doubt_is_refused():
    for text, message in [
        ("user_id,name\nana,A\n,Bo", "row 3 `Bo`.*missing"),
        ("who,team\nana,x", "several columns.*`who`, `team`"),
        ("Accounts\nwho;team\nana;x", "several columns"),
        ("Account\nwho;team\nana;x", "several columns"),
        ("ana,admin\nbo,user\ncy,user", "several columns"),
        ("ana\n" * 40 + "bo,cy", "row 41"),
        ("Customer ID\nana", "row 1 looks like a heading"),
        ("March VIPs\n\nana\nbo", "row 1 looks like a heading"),
        ("name,user_id\nLee, Ana,ana", "row 2.*more cells"),
        ("ana\nb\x00o", "row 2.*control character"),
    ]:
        with pytest.raises(UsageError, match=message):
            ids(text.encode())


def test_a_paste_that_leaves_doubt_is_refused():
    for text, message in [("ana\tA\nbo\tB", "several columns"), ("who,name\nana,A", "heading")]:
        with pytest.raises(UsageError, match=message):
            read_pasted(text, NAMING)


def test_a_row_without_its_id_is_refused():
    with pytest.raises(UsageError, match=r"row 3 .*missing"):
        ids(with_cell(None))
    rows = [["name", "team", "account", "note"], *(["A", "B", f"u{n}", "C"] for n in range(2000))]
    with pytest.raises(UsageError, match=r"row 2002 `C`.*missing"):
        ids(workbook(List=[*rows, [None, None, None, "C"]]))


@pytest.mark.parametrize("other", [[["account"], ["bo"]], [["bo"], ["cy"]]])
def test_two_sheets_of_ids_are_refused(other):
    data = workbook(A=[["user_id"], ["ana"]], B=other)
    with pytest.raises(UsageError, match="sheet could hold the IDs: `A`, `B`"):
        ids(data)
    assert ids(data, column="user_id") == ["ana"]
