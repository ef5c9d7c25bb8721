"""An app installed for a whole Enterprise Grid organisation, and lists that come in pages."""

import json
from urllib.parse import parse_qs, urlsplit

import pytest
import yaml

from bot.slack.manifest import manifest
from tests.slack.outgoing.test_delivery import CROWD, owe, reached


@pytest.fixture
def grid(sandbox):
    """The first workspace of each person lacks the app."""
    slack = sandbox.slack
    slack.org_wide, slack.teams = True, ["TSANDBOX", "TSECOND"]
    for user in (slack.users["UADMIN"], slack.users["UMEMBER"]):
        user.team, user.other_teams = "TLACKING", ("TSANDBOX", "TSECOND")
    return sandbox


async def test_the_manifest_allows_it_only_when_asked(unreadbot):
    assert "org_deploy_enabled" not in manifest()["settings"]
    _, printed = await unreadbot("manifest", "--org")
    _, link = await unreadbot("manifest", "--org", "--link")
    (linked,) = parse_qs(urlsplit(link.strip()).query)["manifest_json"]
    assert yaml.safe_load(printed) == json.loads(linked)
    assert json.loads(linked)["settings"]["org_deploy_enabled"] is True


async def test_a_workspace_without_the_app_does_not_hide_an_operator(grid, examine):
    grid.slack.usergroups["SOPS"] = ["UMEMBER"]
    assert await examine(BOT_OPERATORS="SOPS") == ""
    await grid.start(BOT_OPERATORS="SOPS")
    await grid.say("mute zego:ana bo", "Muted", user="UMEMBER")
    await grid.say("mute zego:ana cy", "Only operators", user="UADMIN")


async def alert_in(world, channel):
    for command in ("watch add tencent:ana", "alert over 99"):
        await world.ask(command, channel=channel)
    await world.wait(1)


async def test_home_has_the_channels_of_every_workspace_and_page(grid):
    grid.slack.quirks.channels_a_page = 1
    for channel in ("CFIRST", "CLAST"):
        grid.slack.add_channel(channel).team = "TSECOND"
    await grid.start()
    await alert_in(grid, "CLAST")
    assert "<#CLAST> alert" in (await grid.slack.open_home(containing="Health")).content


async def test_a_list_that_is_cut_short_is_not_taken_as_whole(world):
    world.slack.quirks.channels_a_page = 1
    for channel in CROWD:
        world.slack.add_channel(channel)
    await alert_in(world, CROWD[-1])
    await world.slack.open_home(containing="did not say which channels")
    assert len(world.slack.calls_to("users.conversations")) < len(CROWD)


async def test_a_crowd_of_posts_shares_each_workspaces_list(grid):
    grid.slack.enforce_rate_limits = True
    for channel in CROWD[15:30]:
        grid.slack.add_channel(channel).team = "TSECOND"
    await grid.start()
    await owe(grid, *CROWD[:30])
    await grid.wait(1)
    assert reached(grid) == CROWD[:30]
    asked_of = {call.params["team_id"] for call in grid.slack.calls_to("users.conversations")}
    assert asked_of == {"TSANDBOX", "TSECOND"}
