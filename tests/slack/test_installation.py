from contextlib import aclosing

import pytest

from bot import doctor
from bot.sandbox.slack import live_tokens
from bot.settings import Settings
from bot.slack.api import SlackApi
from bot.slack.manifest import MESSAGE_SCOPES, SCOPES, manifest
from bot.views.reply import Mention, Text


@pytest.mark.parametrize("added", [{}, MESSAGE_SCOPES], ids=["old", "current"])
async def test_the_doctor_passes_and_says_what_reinstalling_adds(
    sandbox, monkeypatch, tmp_path, added
):
    sandbox.slack.scopes = {*SCOPES, *added}
    monkeypatch.chdir(tmp_path)
    for name, value in sandbox.env().items():
        monkeypatch.setenv(name, value)
    checks = (await doctor.examine()).checks
    assert all(check.ok for check in checks)
    said = next(check.detail for check in checks if check.name == "Slack scopes")
    assert {word in said for word in ("threads", "archived", *MESSAGE_SCOPES)} == {not added}


async def test_the_manifest_lets_people_write_to_the_bot(sandbox):
    app = manifest()
    assert not app["features"]["app_home"]["messages_tab_read_only_enabled"]
    assert {"app_mention", "message.im"} < set(app["settings"]["event_subscriptions"]["bot_events"])
    sandbox.slack.scopes = set(app["oauth_config"]["scopes"]["bot"])
    await sandbox.start()
    await sandbox.write("<@UBOT> unread zego:ana", "7 unanswered")
    await sandbox.write("digest set hourly", channel="DUADMIN")
    assert len(await sandbox.rows("digests")) == 1


async def test_a_deliberate_ping_is_kept(sandbox):
    line = [Mention("UMEMBER", ping=True), Mention("SONCALL", ping=True), Mention("UADMIN")]
    async with aclosing(SlackApi(Settings.read(sandbox.env()).slack)) as api:
        await api.post([Text(line)], channel="COPS")
    (message,) = sandbox.slack.posted("COPS")
    assert live_tokens(message) == ["<@UMEMBER>", "<!subteam^SONCALL>"] * 2
