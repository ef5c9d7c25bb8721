"""Lists read with the provider's help, from the service up to Slack and the shell."""

import io
import json
import shlex

import pytest
from openpyxl import Workbook, load_workbook

from bot.commands.replies import view
from bot.core import limits
from bot.core.commands import Caller, WatchAdd
from bot.core.errors import ProviderError, UsageError
from bot.features.watchlists import service as watchlist_service
from bot.features.watchlists.importing import service as import_service
from bot.views import text
from tests.features.watchlists.importing.test_workbook import NAMESPACE, SHEET, with_parts, workbook
from tests.slack.forms.test_interactive import shown

BOTH = ["op_7", "op_8"]
TWO_COLUMNS = "id,handle\n1,op_7\n2,op_8\n"


@pytest.fixture
async def world(sandbox):
    for user in (*BOTH, "1", "2", "905", "Mei Lin", "张三"):
        sandbox.tencent.add_user(user)
    await sandbox.start(BOT_DEFAULT_PROVIDER="tencent")
    return sandbox


async def read(world, content, **options):
    data = content.encode() if isinstance(content, str) else content
    return await import_service.read_list(world.bot.ctx, data, **options)


async def said(world, content, **options):
    command = WatchAdd(await read(world, content, **options))
    return text.plain(
        view(await watchlist_service.add(world.bot.ctx, command, Caller("U1", "COPS")))
    )


async def watched(world):
    return sorted(row.user_id for row in await world.rows("watches"))


LAYOUTS = [
    ("op_7, op_8", []),
    ("op_7、op_8；", []),
    ("op_7  op_8", []),
    ("* op_7\n* op_8", []),
    ("1. op_7\n2. op_8", []),
    ("# ana left\n- op_7\n- op_8", [1]),
    ("op_7 (Kim)\nop_8 (Lou)", []),
    ("+------+\n| who  |\n+------+\n| op_7 |\n| op_8 |\n+------+", [1, 2, 3, 6]),
    (" who  | n\n------+---\n op_7 | x\n op_8 | y\n(2 rows)", [2, 5]),
    ("| Name | Handle |\n|---|---|\n| Kim | op_7 |\n| Lou | op_8 |", [2]),
    ("Helpdesk\nop_7\nop_8", [1]),
    ("# early\nop_7\n# late\nop_8", [1, 3]),
    ("user_id,team\nop_7,a\nop_8,b\n\nPrinted on Monday", [5]),
    ("Team,Operator\na,op_7\nb,\nc,op_8\nTotal,2", [3, 5]),
    ("Kim Oh;op_7\nLou Ma;op_8", []),
    ("account,team\n账号,组\nop_7,a\nop_8,b", [2]),
    ("user_id,chat\ncrm-1,op_7\ncrm-2,op_8", []),
    ("行,坐席账号\n1,op_7\n2,op_8".encode("gbk"), []),
    ("姓名,帳號\n許功蓋,op_7\n王五,op_8".encode("big5"), []),
    ("担当,表示名\nop_7,ソ\nop_8,能".encode("shift_jis"), []),
]


async def test_the_provider_picks_the_column_and_the_rows(world):
    for content, skipped in LAYOUTS:
        users = await read(world, content)
        assert [user.id for user in users] == BOTH, content
        assert [one.row for one in users.sources[0].skipped_rows] == skipped, content


async def test_odd_ids_and_mistakes_are_not_taken_for_notes(world):
    reply = await said(world, "OP_9\nop_7\nMei Lin\n张三\nnobody")
    assert reply.startswith("3 added, 2 unknown")
    assert "Skipped" not in reply
    assert "2 unknown" in await said(world, "op_9,Kim\nop_8,Lou\nbo,Bo\nZoë M,Zoe")


async def test_accounts_far_down_and_odd_ones_outside_the_sample_are_found(world):
    rows = [f"x,gone_{n}" for n in range(500)] + ["x,Mei Lin", "x,op_7"]
    users = await read(world, "\n".join(["team,user_id", *rows]))
    assert (len(users), users[-2].id) == (502, "Mei Lin")


async def test_doubt_is_a_question_and_each_choice_does_what_it_says(world):
    for content, expected in [
        (TWO_COLUMNS, [BOTH, ["1", "2"]]),
        ("op_7,ana\nop_8,bo", [BOTH, ["ana", "bo"], ["op_7", "ana", "op_8", "bo"]]),
        ("who,tickets\nx_1,2\nx_2,1", [["2", "1"]]),
        ("user_id,n\nx1,ana\nx2,kim\nx3,lou", [["ana", "kim", "lou"], ["x1", "x2", "x3"]]),
    ]:
        with pytest.raises(import_service.WhichColumn) as asked:
            await read(world, content)
        lists = [await read(world, content, column=one.column) for one in asked.value.choices]
        assert [[user.id for user in users] for users in lists] == expected


async def test_the_result_says_what_was_used(world):
    reply = await said(world, "user_id,chat\n1,op_7\n2,op_8")
    assert "column 1 (user_id)" in reply
    assert "also has real accounts: column chat" in reply
    assert "leading zeros" in await said(world, "user_id\n905\n906")


async def test_a_provider_column_is_honoured(world):
    users = await read(world, "Provider,who\nZEGO,ana\n,op_7\ntencent,bo")
    assert list(map(str, users)) == ["zego:ana", "tencent:op_7", "tencent:bo"]
    with pytest.raises(UsageError, match=r"row 3 .*`agora`"):
        await read(world, "provider,user_id\nzego,ana\nagora,bo")


async def test_sheets_and_hidden_rows(world):
    data = workbook(
        Early=[["user_id"], ["op_7"]],
        Late=[["Name", "Operator"], ["Lou", "op_8"]],
        Sums=[["team", "size"], ["Early", 1], ["Late", 2]],
        Hidden=[["user_id"], ["ana"]],
    )
    book: Workbook = load_workbook(io.BytesIO(data))
    book["Late"].row_dimensions[2].hidden = True
    book.save(saved := io.BytesIO())
    reply = await said(world, saved.getvalue())
    assert await watched(world) == BOTH
    for part in ("sheet Early", "(Operator) of sheet Late", "1 hidden", "2 sheets: Hidden, Sums"):
        assert part in reply
    assert [user.id for user in await read(world, data, sheet="late")] == ["op_8"]
    with pytest.raises(UsageError, match=r"No sheet is called `Noon`.*`Early`"):
        await read(world, data, sheet="Noon")


async def test_refusals(world):
    rows = "<row/>" * (limits.WATCH_FILE_ROWS + 1)
    tall = with_parts({SHEET: f"<worksheet {NAMESPACE}><sheetData>{rows}</sheetData></worksheet>"})
    for content, message in [
        (tall, "over 1,048,576 rows"),
        ("," * (limits.WATCH_FILE_COLUMNS + 1), "over 100,000 columns"),
        ("who,name\nx1,ana silva\nx2,bo chen", "no column holds accounts"),
        ("op_7\nuser_id\nop_8", "above it"),
        ("user_id,chat\n1.0,op_7\n2.0,op_8", "row 2 `1.0`"),
        ("who\nop_7\n1.38E+10", "row 3"),
        ("op_7\nиван".encode("cp1251"), "--encoding"),
    ]:
        with pytest.raises(UsageError, match=message):
            await read(world, content)


async def test_without_the_provider_nothing_is_guessed(world):
    world.tencent.fail(code=60026, times=None)
    for content in (TWO_COLUMNS, "- op_7\n- op_8", "op_7 op_8"):
        with pytest.raises(ProviderError, match="did not answer"):
            await read(world, content)
    reply = await said(world, TWO_COLUMNS, column="handle")
    assert "2 IDs went in unchecked" in reply
    assert "did not confirm" in await said(world, "name,user_id\nKim,op_9")
    assert await watched(world) == [*BOTH, "op_9"]


@pytest.mark.parametrize("field", ["pasted", "file"])
async def test_slack_asks_with_buttons(world, field):
    await world.slack.command("/chatops watch add")
    form = await world.slack.modal(containing="Paste IDs")
    file = world.slack.add_file("list.csv", TWO_COLUMNS.encode())
    await world.slack.submit(form, {field: [file] if field == "file" else TWO_COLUMNS})
    question = await shown(world, "More than one column")
    assert await watched(world) == []
    await world.restart()
    label = "1. Import column handle (op_7, op_8, …)"
    assert "handle" in (await world.click(question, label, "2 added")).content
    assert await watched(world) == BOTH


async def test_a_kept_list_lapses_and_stays_in_its_channel(world):
    ctx = world.bot.ctx
    command = await import_service.keep(ctx, "COPS", await read(world, "op_7"))
    with pytest.raises(UsageError, match="lapsed"):
        await import_service.add_kept(ctx, command, Caller("U1", "COTHER"))
    await world.wait(3601)
    with pytest.raises(UsageError, match="lapsed"):
        await import_service.add_kept(ctx, command, Caller("U1", "COPS"))


async def test_the_shell_asks_with_lines_to_run(world, unreadbot, tmp_path):
    (tmp_path / "my list.csv").write_text(TWO_COLUMNS)
    code, output = await unreadbot("watch", "import", "my list.csv", "--channel", "COPS")
    lines = [line for line in output.splitlines() if "unreadbot watch" in line]
    assert (code, len(lines), await watched(world)) == (2, 2, [])
    code, output = await unreadbot(*shlex.split(lines[0])[1:], "--json")
    assert (code, json.loads(output)["result"]["sources"][0]["header"]) == (0, "handle")
    assert await watched(world) == BOTH
