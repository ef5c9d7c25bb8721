"""The `unreadbot` command, as a process."""

import asyncio
import json
import os
import sys
import time
from asyncio.subprocess import DEVNULL, PIPE

import pytest

from bot.slack.manifest import SCOPES


@pytest.fixture
def unreadbot(sandbox, tmp_path):
    async def run(*arguments, **settings):
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", "bot", *arguments),
            env={"PATH": os.environ["PATH"], **sandbox.env(), **settings},
            cwd=tmp_path,
            stdin=DEVNULL,
            stdout=PIPE,
            stderr=PIPE,
        )
        out, err = await process.communicate()
        return process.returncode, (out + err).decode()

    return run


async def test_ask_works_while_slack_is_down_and_is_audited(sandbox, unreadbot):
    await sandbox.slack.stop()
    code, output = await unreadbot("ask", "unread tencent:ana", "--json")
    assert (code, json.loads(output)["result"]["backlog"]["total"]["value"]) == (0, 7)
    code, output = await unreadbot("ask", "mute zego:ana bo,nobody")
    assert (code, sandbox.zego.muted()) == (1, {("ana", "bo")})
    assert "1 done, 1 failed" in output
    _, output = await unreadbot("audit", "export", "--format", "jsonl")
    rows = list(map(json.loads, output.splitlines()))
    assert [row["action"] for row in rows] == ["unread", "mute", "mute"]
    assert rows[0]["actor"].startswith("shell:")


async def test_ask_fails_with_the_cause(sandbox, unreadbot):
    code, output = await unreadbot("ask", "unread tencent:nobody", "--json")
    assert (code, json.loads(output)["ok"], json.loads(output)["code"]) == (1, False, 90003)
    code, output = await unreadbot("ask", "watch list")
    assert code == 2
    assert "--channel" in output
    code, output = await unreadbot("ask", "read zego:ana bo")
    assert (code, sandbox.zego.unread("ana", "bo")) == (1, 5)
    assert "--yes" in output


async def test_watch_import_is_all_or_nothing(unreadbot, tmp_path):
    arguments = "watch", "import", "agents.csv", "--channel", "COPS", "--provider", "zego"
    (tmp_path / "agents.csv").write_text("name,user_id\nA,ana\nB,1.38E+10\n")
    code, output = await unreadbot(*arguments)
    assert code == 2
    assert "1.38E+10" in output
    (tmp_path / "agents.csv").write_text("name,user_id\nA,ana\nB,bo\nB,bo\n")
    said = "2 added. This channel watches 2 users.\nRead column 2 (user_id) of the file.\n"
    assert await unreadbot(*arguments) == (0, said)


async def test_settings_come_from_a_dotenv_file(sandbox, unreadbot, tmp_path):
    (tmp_path / ".env").write_text("BOT_DEFAULT_PROVIDER=zego\r\n", encoding="utf-8-sig")
    assert "7 unanswered" in (await unreadbot("ask", "unread ana"))[1]


async def test_doctor_passes_a_good_set_up(sandbox, unreadbot):
    sandbox.slack.scopes = set(SCOPES)
    code, output = await unreadbot("doctor")
    assert code == 0
    assert "All 6 checks passed" in output


async def test_doctor_names_each_fix(sandbox, unreadbot):
    await unreadbot("ask", "digest set hourly", "--channel", "COPS")
    sandbox.slack.scopes = set(SCOPES) - {"files:write"}
    sandbox.slack.channels["COPS"].member = False
    sandbox.tencent.fail(code=60026, times=None)
    code, output = await unreadbot("doctor", ZEGO_SERVER_SECRET="mistaken")
    assert code == 1
    for fix in ("lacks files:write", "/invite", "TENCENT_REGION", "ZEGO_SERVER_SECRET"):
        assert fix in output
    assert "mistaken" not in output


async def test_doctor_notices_a_wrong_clock(sandbox, unreadbot):
    sandbox.set_clock(time.time() + 300)  # the simulated providers' clock only
    code, output = await unreadbot("doctor")
    assert code == 1
    assert "behind ZEGO's" in output
