"""The `unreadbot` command."""

import json
import re
import time

from bot import __version__
from bot.settings import Settings
from bot.slack.manifest import SCOPES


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


async def test_doctor_notices_a_wrong_clock(sandbox, unreadbot_process):
    sandbox.set_clock(time.time() + 300)  # the simulated providers' clock only
    code, output = await unreadbot_process("doctor")
    assert code == 1
    assert "behind ZEGO's" in output


async def test_ask_needs_no_quotes(sandbox, unreadbot):
    sandbox.zego.add_user("di di")
    line = "ask", "mute", "zego:ana", "di di", "--for", "2h", "because", "night", "shift", "--json"
    code, output = await unreadbot(*line)
    plan = json.loads(output)["result"]["plan"]
    assert (code, sandbox.zego.muted(), plan["reason"]) == (0, {("ana", "di di")}, "night shift")
    assert "7 unanswered" in (await unreadbot("ask", "unread", "zego:ana"))[1]


async def test_another_env_file_replaces_the_usual_one(unreadbot, tmp_path):
    (tmp_path / ".env").write_text("BOT_DEFAULT_PROVIDER=tencent\nBOT_LABEL=live\n")
    (tmp_path / "staging.env").write_text("BOT_DEFAULT_PROVIDER=zego\n")
    _, output = await unreadbot("ask", "unread", "Ana", "--env-file", "staging.env")
    assert "unreadbot --env-file staging.env ask 'unread zego:ana'" in output
    assert "[live]" not in output
    assert "[live]" in (await unreadbot("ask", "unread", "ana"))[1]
    code, output = await unreadbot("--env-file", "absent.env", "serve")
    assert (code, output.split(" (")[0]) == (2, "absent.env cannot be read")


async def test_help_and_version_load_none_of_the_bot(unreadbot_process):
    code, output = await unreadbot_process("--help", PYTHONPROFILEIMPORTTIME="1")
    assert (code, set(re.findall(r"\| +(bot\S*)", output))) == (0, {"bot", "bot.cli"})
    assert await unreadbot_process("--version") == (0, f"unreadbot {__version__}\n")


async def test_status_and_metrics_name_the_version_and_the_apps(world):
    status = (await world.say("status")).content
    app_ids = Settings.read(world.env()).app_ids.values()
    assert all(f"App ID: {each}." in status for each in app_ids)
    assert f"unreadbot {__version__}" in status
    assert f'unreadbot_build_info{{version="{__version__}"}}' in (await world.get("/metrics"))[1]
