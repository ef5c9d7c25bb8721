import json
import re
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from bot.core.errors import UsageError
from bot.slack.manifest import SCOPES, creation_link, manifest, manifest_yaml

BUILT_IN = set(
    re.findall(
        r"/\w+",
        """/apps /archive /away /close /collapse /dm /dnd /expand /feed /feedback /invite /join
        /kick /leave /me /msg /mute /open /part /prefs /remind /remove /rename /search /shortcuts
        /shrug /star /topic /who /status /active /invite_people /keys /s /pro /help /commands
        /send /kill /debug""",
    )
)


def test_the_committed_manifest_is_current():
    committed = Path(__file__).parents[2] / "manifest.yml"
    assert committed.read_text() == manifest_yaml(), "run `make manifest`"


def test_no_command_is_one_of_slacks_own():
    names = [command["command"] for command in manifest()["features"]["slash_commands"]]
    assert names == ["/unread", "/mute-chat", "/unmute-chat", "/chatops"]
    assert BUILT_IN.intersection([*names, "/mute"]) == {"/mute"}


def test_http_mode_has_every_address():
    assert manifest_yaml("https://bot.test/").count("https://bot.test/slack/events") == 7
    assert not manifest("https://bot.test")["settings"]["socket_mode_enabled"]


async def test_the_scopes_are_exactly_those_that_the_bot_uses(sandbox):
    slack = sandbox.slack
    slack.scopes, slack.usergroups["SOPS"] = set(SCOPES), ["UADMIN"]
    slack.add_channel("GPRIVATE", private=True)
    await sandbox.start(BOT_OPERATORS="SOPS", BOT_DEFAULT_PROVIDER="tencent")
    users = [sandbox.tencent.send("bo", f"u{n}", 30)[0].to for n in range(11)]
    await slack.command("/chatops watch add")
    form = await slack.modal(containing="Paste IDs")
    await slack.submit(form, {"file": [slack.add_file("a.txt", "\n".join(users).encode())]})
    await slack.until(lambda: any("11 added" in message.content for message in slack.messages))
    await sandbox.ask("watch add ana", channel="GPRIVATE")
    for channel in ("COPS", "GPRIVATE"):
        slack.fail("chat.postMessage", drop=True, after=True)
        await sandbox.say("digest now", channel=channel)
    await sandbox.wait(5)
    assert slack.scopes_used == set(SCOPES)
    assert len(slack.uploads) == 1


def test_a_second_app_has_names_of_its_own():
    app = manifest(name="Unread (Staging)", suffix="staging")
    assert app["features"]["bot_user"]["display_name"] == "unread-staging"
    assert [each["command"] for each in app["features"]["slash_commands"]] == [
        f"{each['command']}-staging" for each in manifest()["features"]["slash_commands"]
    ]
    longest = manifest(suffix="x" * 19)["features"]["slash_commands"]
    assert max(len(each["command"]) for each in longest) == 32


@pytest.mark.parametrize("given", [{"suffix": "x" * 20}, {"suffix": "a b"}, {"name": "x" * 36}])
def test_names_that_slack_would_refuse(given):
    with pytest.raises(UsageError, match=f"--{next(iter(given))} takes"):
        manifest(**given)


def test_the_set_up_page_links_to_the_current_manifest():
    (given,) = parse_qs(urlsplit(creation_link()).query)["manifest_json"]
    assert json.loads(given) == manifest()
    assert creation_link() in (Path(__file__).parents[2] / "docs/setup.md").read_text()
