from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bot._released.strict_lists import read_pasted, read_users
from bot.core import limits
from bot.core.errors import UsageError
from bot.core.ids import Naming

SHAPES = {"tencent": "@TGS#", "zego": "#"}
ONE = Naming(SHAPES, ("tencent",))
BOTH = Naming(SHAPES, ("tencent", "zego"))


def ids(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return [user.id for user in read_users(data, ONE, **options)]


@pytest.mark.parametrize(
    "text",
    [
        "ana\n00417",
        "ana\r00417\r",
        "\ufeff\n ana\xa0\r\n\r\n\t00417\u200b\r\nana\r\n",
        "ana,\n00417,\n",
        "```csv\naccount\nana\n00417\n```\n",
        "ana;\n00417;\n",
        *(
            f"{name}\nana\n00417"
            for name in ("User ID", "UserID", "ACCOUNT", "id", "Users", "账号")
        ),
        "Accounts\nid\nana\n00417",
        "Accounts\n\nname,account\nA,ana\nB,00417",
        "Account,,\nname,account,team\nA,ana,x\n,,\nB,00417,y",
        "Account,Acme\nExported,2026-01-01\nuser_id,name\nana,A\n00417,B",
        "Watch list, March\nuser_id\nana\n00417",
        "id,user_id\n1,ana\n2,00417",
        "id,team\nana,Account\n00417,user",
        "姓名\t用户ＩＤ（必填）\n安\tana\n博\t00417",
        "name;user_id\nLee, Ana;ana\nNg, Bo;00417",
        "sep=|\nname|user_id\nA|ana\nB|00417",
        'name, user_id\n"Lee,\nAna" , "ana" \nB,="00417"',
        'user_id\n"=""ana"""\n\'00417',
        "user_id,n\nana,1\nuser_id,n\n00417,2\nTotal,3",
        "name,user_id\nA,ana\nB,00417\nTotal,2",
        "name,user_id\nA,ana\nTotal,00417",
        "ana\n00417\n合计：2",
    ],
)
def test_layouts(text):
    assert ids(text) == ["ana", "00417"]


@pytest.mark.parametrize("header", ["", "user_id\n"])
def test_odd_ids_stay_whole(header):
    odd = ["#7", "12e45678", "1E5", "Ana Lee", "a;b", "a@b.co", "user", "o'neil", "david", "1.5"]
    assert ids(header + "\n".join(odd)) == odd


def test_a_header_settles_semicolons():
    assert ids("user_id\na;b\nc;d") == ["a;b", "c;d"]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("user_id,account\nx,ana", "Account"),
        ("User ID,user_id\nx,ana", "user_id"),
        ("Handle\nteam;chat handle\nx;ana", "Chat_Handle"),
        ("Handle\nteam,handle\nx,ana", "Handle"),
        ("Customer ID\nana", "customer id"),
    ],
)
def test_named_column(text, column):
    assert ids(text, column=column) == ["ana"]


@pytest.mark.parametrize(
    ("text", "codec", "expected"),
    [
        *(
            ("账号\n张三\njosé", codec, ["张三", "josé"])
            for codec in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        ("用户ID,姓名\n张三,张三", "gbk", ["张三"]),
        ("账号\nana", "gbk", ["ana"]),
        ("josé\nmüller", "cp1252", ["josé", "müller"]),
        ("müller", "cp1252", ["müller"]),
        ("user_id,note\nana,Größe", "cp1252", ["ana"]),
        ("user_id,name\nana,Иван", "cp1251", ["ana"]),
    ],
)
def test_encodings(text, codec, expected):
    assert ids(text.encode(codec)) == expected


@pytest.mark.parametrize(
    ("word", "codec"), [("größe", "cp1252"), ("a张", "gbk"), ("иван", "cp1251"), ("민수", "cp949")]
)
def test_unclear_encoding_must_be_named(word, codec):
    data = f"ana\n{word}".encode(codec)
    with pytest.raises(UsageError, match=r"row 2 .*Save it as UTF-8.*--encoding"):
        ids(data)
    assert ids(data, encoding=codec) == ["ana", word]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("user_id,name\n", {}, "no IDs under the header in row 1"),
        ("user_id\n\n1.38E+10", {}, r"row 3 `1.38E\+10`.*as Text"),
        ("sep=;\nuser_id;n\n1,38E+10;1", {}, r"row 2 \(line 3\)"),
        ("417.0\n" * 8, {}, "row 5 `417.0` and 3 more rows"),
        ("ana\n#N/A", {}, "row 2.*spreadsheet error"),
        ("user_id,name\nana,A\n,Bo", {}, "row 3 `Bo`.*missing"),
        ("user_id,account\na,b", {}, "`user_id`, `account`.*--column"),
        ("who,team\nana,x", {}, "several columns.*`who`, `team`"),
        ("Accounts\nwho;team\nana;x", {}, "several columns"),
        ("Account\nwho;team\nana;x", {}, "several columns"),
        ("ana,admin\nbo,user\ncy,user", {}, "several columns"),
        ("ana\n" * 40 + "bo,cy", {}, "row 41"),
        ("Customer ID\nana", {}, "row 1 looks like a heading"),
        ("March VIPs\n\nana\nbo", {}, "row 1 looks like a heading"),
        ("ana\nuser_id\nzoe", {}, "`ana` above it"),
        ("name,user_id\nLee, Ana,ana", {}, "row 2.*more cells"),
        ("ana\ntotal", {}, "row 2.*a total"),
        ('user_id,n\nana,"A\nbo,"B"\n', {}, "quote in row 2"),
        ('ana\n"bo', {}, "quote in row 2"),
        ("ana\n" + "x" * 33, {}, "row 2.*32 bytes"),
        ("ana\nb\x00o", {}, "row 2.*control character"),
        ("zego:ana", {}, "row 1.*zego is not set up"),
        ("a,b\n1,2", {"column": "c"}, "No column is called `c`.*`a`, `b`"),
        ("ana", {"provider": "zego"}, "`zego` is not a provider"),
        ("ana", {"encoding": "hex"}, "not a known encoding"),
        (b"ana\n\xe9", {"encoding": "utf-8"}, "UTF-8 at row 2"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, r"\.xls"),
        (b"%PDF-1.7", {}, "neither text"),
        (b"PK\x03\x04", {}, "damaged"),
        ('["ana"]', {}, "JSON"),
    ],
)
def test_refusals(content, options, message):
    with pytest.raises(UsageError, match=message):
        ids(content, **options)


def test_providers():
    users = read_users(b"ana\nTencent:ana\nzego:ana", BOTH, provider="ZEGO")
    assert list(map(str, users)) == ["zego:ana", "tencent:ana"]
    with pytest.raises(UsageError, match=r"row 1 `ana`, row 2 `bo`.*--provider"):
        read_users(b"ana\nbo", BOTH)


def test_limits(monkeypatch):
    monkeypatch.setattr(limits, "WATCHED_USERS", 2)
    assert ids("a\nb\na") == ["a", "b"]
    with pytest.raises(UsageError, match="more than 2 users"):
        ids("a\nb\nc")
    with pytest.raises(UsageError, match="larger than 20 MB"):
        ids(b"a" * (limits.WATCH_FILE_BYTES + 1))


@pytest.mark.parametrize(
    "text",
    [
        "ana\nbo b\ncy",
        "ana, bo b, cy",
        "ana,bo b,\ncy",
        "ana，bo b、cy",
        "ana, bo b, cy, ana",
        "Name\tUser ID\nA\tana\nB\tbo b\nC\tcy",
        "user_id,name\nana,A\nbo b,B\ncy,C",
    ],
)
def test_pasted(text):
    assert [user.id for user in read_pasted(text, ONE)] == ["ana", "bo b", "cy"]


@pytest.mark.parametrize(
    ("text", "message"),
    [(" ", "empty"), ("ana\tA\nbo\tB", "several columns"), ("who,name\nana,A", "heading")],
)
def test_pasted_refusals(text, message):
    with pytest.raises(UsageError, match=message):
        read_pasted(text, ONE)


PIECES = [b"user_id", b"id", b"Total", b"sep=", b"\xff\xfe", b"\xd5\xcb", b"PK\x03\x04"]
PIECES += [bytes([byte]) for byte in b"\n\r,;\t\"'= a1\x00\xe9"]


@settings(derandomize=True, database=None, deadline=None, max_examples=400)
@given(
    st.binary() | st.lists(st.sampled_from(PIECES), max_size=30).map(b"".join),
    st.sampled_from([None, "id", "账号"]),
)
def test_any_bytes_give_users_or_a_usage_error(data, column):
    with suppress(UsageError):
        assert read_users(data, ONE, column=column)
    with suppress(UsageError):
        assert read_pasted(data.decode(errors="surrogateescape"), ONE, column=column)
