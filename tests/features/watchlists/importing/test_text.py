from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bot.core import limits
from bot.core.errors import UsageError
from bot.features.watchlists.importing.service import read_list


def register(provider, accounts):
    for account in accounts:
        provider.add_user(account)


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
async def test_layouts(ids, text):
    assert await ids(text.encode()) == ["ana", "00417"]


@pytest.mark.parametrize("header", ["", "user_id\n"])
async def test_odd_ids_stay_whole(ids, tencent, header):
    odd = ["#7", "12e45678", "1E5", "Ana Lee", "a;b", "a@b.co", "user", "o'neil", "david", "1.5"]
    register(tencent, odd)
    assert await ids((header + "\n".join(odd)).encode()) == odd


async def test_a_header_settles_semicolons(ids, tencent):
    register(tencent, ["a;b", "c;d"])
    assert await ids(b"user_id\na;b\nc;d") == ["a;b", "c;d"]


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
async def test_named_column(ids, text, column):
    assert await ids(text.encode(), column=column) == ["ana"]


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
async def test_encodings(ids, tencent, text, codec, expected):
    register(tencent, expected)
    assert await ids(text.encode(codec)) == expected


@pytest.mark.parametrize(
    ("word", "codec"), [("größe", "cp1252"), ("a张", "gbk"), ("иван", "cp1251"), ("민수", "cp949")]
)
async def test_unclear_encoding_must_be_named(ids, tencent, word, codec):
    data = f"ana\n{word}".encode(codec)
    with pytest.raises(UsageError, match=r"row 2 .*Save it as UTF-8.*--encoding"):
        await ids(data)
    tencent.add_user(word)
    assert await ids(data, encoding=codec) == ["ana", word]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("user_id,name\n", {}, "no IDs under the header in row 1"),
        ("user_id\n\n1.38E+10", {}, r"row 3 `1.38E\+10`.*as Text"),
        ("sep=;\nuser_id;n\n1,38E+10;1", {}, r"row 2 \(line 3\)"),
        ("417.0\n" * 8, {}, "row 5 `417.0` and 3 more rows"),
        ("ana\n#N/A", {}, "row 2.*spreadsheet error"),
        ("user_id,account\na,b", {}, "`user_id`, `account`.*--column"),
        ("ana\n" * 40 + "bo,cy", {}, "More than one column holds real accounts"),
        ("ana\nuser_id\nzoe", {}, "`ana` above it"),
        ("ana\ntotal", {}, "row 2.*a total"),
        ('user_id,n\nana,"A\nbo,"B"\n', {}, "quote in row 2"),
        ('ana\n"bo', {}, "quote in row 2"),
        ("ana\n" + "x" * 33, {}, "row 2.*32 bytes"),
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
async def test_refusals(ids, content, options, message):
    with pytest.raises(UsageError, match=message):
        await ids(content.encode() if isinstance(content, str) else content, **options)


async def test_providers(world):
    users = await read_list(world.bot.ctx, b"ana\nTencent:ana\nzego:ana", provider="ZEGO")
    assert list(map(str, users)) == ["zego:ana", "tencent:ana"]
    with pytest.raises(UsageError, match=r"row 1 `ana`, row 2 `bo`.*--provider"):
        await read_list(world.bot.ctx, b"ana\nbo")


async def test_limits(ids):
    most = ["ana", *(f"u{number}" for number in range(1, limits.WATCHED_USERS))]
    assert await ids("\n".join([*most, "ana"]).encode()) == most
    with pytest.raises(UsageError, match="more than 100,000 users"):
        await ids("\n".join([*most, "bo"]).encode())
    with pytest.raises(UsageError, match="larger than 20 MB"):
        await ids(b"a" * (limits.WATCH_FILE_BYTES + 1))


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
async def test_pasted(ids, tencent, text):
    register(tencent, ["bo b"])
    assert await ids(text) == ["ana", "bo b", "cy"]


async def test_an_empty_paste_is_refused(ids):
    with pytest.raises(UsageError, match="empty"):
        await ids(" ")


@pytest.mark.parametrize(
    ("content", "expected", "skipped"),
    [
        (b"user_id,name\nana,A\n,Bo", ["ana"], [(3, "Bo")]),
        (b"who,team\nana,x", ["ana"], []),
        (b"Accounts\nwho;team\nana;x", ["ana"], [(1, "Accounts")]),
        (b"Account\nwho;team\nana;x", ["ana"], [(1, "Account")]),
        (b"ana,admin\nbo,user\ncy,user", ["ana", "bo", "cy"], []),
        (b"Customer ID\nana", ["ana"], [(1, "Customer ID")]),
        (b"March VIPs\n\nana\nbo", ["ana", "bo"], [(1, "March VIPs")]),
        (b"name,user_id\nLee, Ana,ana", ["ana"], []),
        (b"ana\nb\x00o", ["ana"], [(2, "b\x00o")]),
        ("ana\tA\nbo\tB", ["ana", "bo"], []),
        ("who,name\nana,A", ["ana"], []),
    ],
)
async def test_the_provider_settles_what_the_layout_leaves_open(listed, content, expected, skipped):
    users = await listed(content)
    assert [user.id for user in users] == expected
    assert [(one.row, one.text) for one in users.sources[0].skipped_rows] == skipped


PIECES = [b"user_id", b"id", b"Total", b"sep=", b"\xff\xfe", b"\xd5\xcb", b"PK\x03\x04"]
PIECES += [bytes([byte]) for byte in b"\n\r,;\t\"'= a1\x00\xe9"]


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.binary() | st.lists(st.sampled_from(PIECES), max_size=30).map(b"".join),
    st.sampled_from([None, "id", "账号"]),
)
async def test_any_bytes_give_users_or_a_usage_error(ids, data, column):
    with suppress(UsageError):
        assert await ids(data, column=column)
    with suppress(UsageError):
        assert await ids(data.decode(errors="surrogateescape"), column=column)
