import re
from contextlib import aclosing

import pytest
from structlog.testing import capture_logs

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


async def test_an_install_for_a_whole_organisation_admits_its_members(sandbox, examine):
    slack = sandbox.slack
    slack.org_wide, slack.usergroups["SOPS"] = True, ["UMEMBER"]
    assert await examine(BOT_OPERATORS="SOPS") == ""
    await sandbox.start(BOT_OPERATORS="SOPS")
    await sandbox.say("mute zego:ana bo", "Muted", user="UMEMBER")
    await sandbox.say("mute zego:ana cy", "Only operators", user="UADMIN")
    for outsider in ("UGUEST", "USTRANGER"):
        await sandbox.say("/unread zego:ana", "full members", user=outsider)
    await sandbox.restart(BOT_OPERATORS="")
    await sandbox.say("mute zego:ana cy", "Muted", user="UADMIN")


async def test_a_secret_in_quotes_works_and_a_wrong_one_is_logged_and_counted(sandbox):
    async def refusals():
        metrics = (await sandbox.get("/metrics"))[1]
        return float(re.search(r"\nunreadbot_slack_requests_unverified_total (\S+)", metrics)[1])

    await sandbox.start(SLACK_SIGNING_SECRET=f'"{sandbox.env()["SLACK_SIGNING_SECRET"]}"')
    await sandbox.say("/unread zego:ana", "7 unanswered")
    await sandbox.restart(SLACK_SIGNING_SECRET="mistaken")
    before = await refusals()
    with capture_logs() as logged:
        for _ in range(3):
            await sandbox.slack.command("/unread zego:ana")
    assert await refusals() == before + 3
    assert ["SLACK_SIGNING_SECRET" in line["fix"] for line in logged if "fix" in line] == [True]


async def test_a_second_deployment_labels_everything_and_names_its_own_commands(sandbox):
    slack = sandbox.slack
    await sandbox.start(BOT_LABEL="staging", BOT_AUDIT_CHANNEL="COPS", BOT_DEFAULT_PROVIDER="zego")
    await sandbox.write("<@UBOT> help mute", "`@unreadbot mute ana")
    await sandbox.say("/unread-staging ana", "7 unanswered")
    await sandbox.say("/chatops-staging help mute", "`/chatops-staging mute ana")
    await sandbox.say("/chatops-staging nonsense")
    await sandbox.click(await sandbox.say("/mute-chat-staging ana bo"), "Undo")
    users = [sandbox.zego.send("bo", f"u{n}", 30)[0].to for n in range(11)]
    await sandbox.ask(f"watch add {','.join(users)}")
    await sandbox.say("/chatops-staging digest now")
    await sandbox.wait(5)
    assert len(slack.uploads) == 1
    said = [message for message in slack.messages if message.user == "UBOT"]
    assert len(said) > 8
    assert [each.text for each in said if "[staging] " not in each.text[:12]] == []
    await slack.command("/mute-chat-staging")
    await slack.modal(containing="[staging]")
