"""The second release kept one hold for each conversation. Each carries on as a cover.

`second_release/` holds its dumps, with the buttons that it had posted and what was muted when it
stopped, at 22:01 on 1 March 2027:

- on ZEGO, ana's chat with bo was muted for an hour, and extended twice, to 01:00
- her chat with cy was muted for 8 hours, and a colleague's 30 minutes replaced that
- bo's chat with cy was muted for 4 hours, and unmuted
- on Tencent, a nightly window on ops is open until 07:00, and ana had it on mentions only
- a preview waits to be confirmed, and the notice of a mute's end waits for Slack
"""

from pathlib import Path

import pytest

from tests.marks import both_databases
from tests.store.test_upgrade import old_message, restore

pytestmark = both_databases


@pytest.fixture
async def left_behind(database_url):
    return await restore(Path(__file__).with_name("second_release"), database_url)


@pytest.fixture
async def upgraded(sandbox, left_behind):
    sandbox.set_clock("2027-03-01T22:05:00")
    sandbox.slack.add_user("UOTHER", admin=True)
    sandbox.tencent.quirks.other_flags_accepted = True
    for name, muted in left_behind["muted"].items():
        for user, conv in muted:
            sandbox.provider(name).set_muted(user, conv, group=conv == "ops")
    await sandbox.start()
    await sandbox.wait(1)
    return sandbox


async def muted_at(world, moment):
    world.set_clock(moment)
    await world.wait(1)
    return world.zego.muted(), len(world.tencent.muted())


async def test_timers_windows_and_earlier_settings_carry_over(upgraded):
    assert "Timed mute ended" in upgraded.slack.dms("UADMIN")[0].content
    await upgraded.ask("mute all tencent:group:ops for 10m")
    assert await muted_at(upgraded, "2027-03-01T22:31") == ({("ana", "bo")}, 3)
    assert await muted_at(upgraded, "2027-03-02T01:01") == (set(), 3)
    assert await muted_at(upgraded, "2027-03-02T07:01") == (set(), 0)
    assert upgraded.tencent.flag("ana", "ops") == "MentionsOnly"
    assert await muted_at(upgraded, "2027-03-02T22:00") == (set(), 3)


async def test_the_buttons_in_slack_carry_over(upgraded, left_behind):
    async def press(name, label, expected):
        await upgraded.click(old_message(upgraded, left_behind, name), label, expected)

    await press("twice extended", "Extend by 1 hour", "02:00")
    await press("first mute", "Undo", "Undid")
    await press("shorter mute", "Undo", "Now muted")
    await press("unmute", "Undo", "Now muted")
    await press("window", "Cancel window", "is cancelled")
    await press("confirmation", "Confirm", "Muted")
    assert await muted_at(upgraded, "2027-03-01T23:30") == ({("ana", "cy"), ("bo", "cy")}, 0)
