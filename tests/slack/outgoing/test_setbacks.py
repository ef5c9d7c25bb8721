"""Posts that a channel refuses, or that fail in the bot."""

import re

import pytest
from structlog.testing import capture_logs

from bot.core.results import Notice
from bot.store import outbox
from tests.marks import both_databases

DAY = 86_400


async def metric(world, series):
    found = re.search(rf"\nunreadbot_{re.escape(series)} (\S+)", (await world.get("/metrics"))[1])
    return float(found[1]) if found else 0


async def dropped(world, reason):
    return await metric(world, f'posts_dropped_total{{reason="{reason}"}}')


def said(world, channel):
    return [message.content for message in world.slack.posted(channel)]


@pytest.fixture
async def audited(sandbox):
    sandbox.slack.add_channel("CAUDIT")
    await sandbox.start(BOT_AUDIT_CHANNEL="CAUDIT")
    return sandbox


@both_databases
async def test_announcements_wait_for_an_archived_audit_channel(audited):
    await audited.slack.archive("CAUDIT")
    for actor, peer in (("shell:root", "bo"), ("UADMIN", "cy"), ("UADMIN", "group:ops")):
        await audited.ask(f"mute zego:ana {peer}", actor=actor)
        await audited.wait(61)
    await audited.wait(6 * DAY)
    (told,) = audited.slack.dms("UADMIN")
    assert "audit channel, <#CAUDIT>" in told.content
    status = await audited.say("status", "1 of 5 checks failed")
    assert "`CAUDIT`, so changes are not being announced. This channel is arch" in status.content

    await audited.slack.archive("CAUDIT", False)
    await audited.wait(61)
    peers = [re.search(r"`(bo|cy|group:ops)`", post)[1] for post in said(audited, "CAUDIT")]
    assert peers == ["bo", "cy", "group:ops"]
    await audited.say("status", "All 4 checks passed")


@pytest.mark.parametrize("trouble", ["member", "ext_shared"])
async def test_they_wait_through_other_refusals_but_not_for_ever(audited, trouble):
    channel, before = vars(audited.slack.channels["CAUDIT"]), await dropped(audited, "expired")
    channel[trouble] = not channel[trouble]
    for peer in ("bo", "cy"):
        await audited.ask(f"mute zego:ana {peer}")
        await audited.wait(4 * DAY)
    channel[trouble] = not channel[trouble]
    await audited.wait(61)
    assert ["`cy`" in post for post in said(audited, "CAUDIT")] == [True]
    assert await dropped(audited, "expired") == before + 1


async def test_they_follow_the_setting_to_another_channel(audited):
    await audited.slack.archive("CAUDIT")
    await audited.ask("mute zego:ana bo")
    await audited.wait(1)
    await audited.restart(BOT_AUDIT_CHANNEL="COPS")
    await audited.wait(61)
    assert ["Muted" in post for post in said(audited, "COPS")] == [True]
    assert (await audited.ask("status")).ok


@pytest.fixture
async def removed(world):
    """An alert was raised, the bot was removed from the channel, and the user recovered."""
    for command in ("watch add tencent:ana,tencent:bo", "alert over 5"):
        await world.ask(command)
    await world.wait(1)
    world.slack.channels["COPS"].member = False
    await world.ask("read tencent:ana bo --yes")
    await world.wait(301)
    return world


async def test_a_recovery_arrives_once_the_bot_is_invited_again(removed):
    removed.tencent.send("cy", "bo", 9)
    await removed.wait(301)
    await removed.ask("read tencent:bo cy --yes")  # an alert that nobody saw, and that is over
    await removed.wait(301)
    assert "/invite" in (await removed.say("digest now", "Only you can see this")).content
    assert len(removed.slack.dms("UADMIN")) == 1

    removed.slack.channels["COPS"].member = True
    await removed.say("digest now", "is posted")
    await removed.wait(301)
    alert, recovery, _ = removed.slack.posted("COPS")
    assert ("recovered" in recovery.content, recovery.thread_ts) == (True, alert.ts)
    assert "Acknowledge" not in alert.buttons


async def test_a_refused_digest_counts_as_dropped_unless_its_caller_saw_it(world):
    before = await dropped(world, "refused")
    world.slack.channels["COPS"].member = False
    for command in ("watch add tencent:ana", "digest set hourly over 1"):
        await world.ask(command)
    await world.say("digest now", "Only you can see this")
    assert await dropped(world, "refused") == before
    await world.wait(3600)
    assert await dropped(world, "refused") == before + 1


async def test_nothing_waits_for_a_channel_that_is_no_longer_used(removed):
    assert not (await removed.ask("status")).ok
    await removed.ask("alert off")
    await removed.wait(61)
    assert [row.key for row in await removed.rows("outbox") if row.due_at] == []
    assert (await removed.ask("status")).ok


@pytest.mark.parametrize("stored", ["Unheard {}", 'Notice {"text":', 'Notice {"text":7}'])
async def test_a_post_that_cannot_be_read_is_named_and_the_rest_go_on(world, stored):
    before = await dropped(world, "fault")
    with capture_logs() as log:
        async with world.bot.ctx.db.write() as db:
            for key in ("bad:1", "bad:2", "good"):
                await outbox.add(db, key, "COPS", Notice("Hello."))
            for key in ("bad:1", "bad:2"):
                await outbox.amend(db, key, post=stored)
        await world.wait(1)
    good, notice = said(world, "COPS")
    assert (good, "`bad:1`, could not be sent" in notice) == ("Hello.", True)
    assert [line["key"] for line in log if line["event"] == "post dropped"] == ["bad:1", "bad:2"]
    assert await dropped(world, "fault") == before + 2


async def test_a_post_that_was_set_aside_fails_status_until_another_works(audited):
    async with audited.bot.ctx.db.write() as db:
        await outbox.add(db, "bad", "CAUDIT", Notice(""), author="UADMIN")
        await outbox.amend(db, "bad", post="Unheard {}")
    await audited.wait(1)
    assert len(audited.slack.dms("UADMIN")) == len(said(audited, "CAUDIT")) == 1
    await audited.say("status", "Something went wrong in the bot")
    await audited.ask("mute zego:ana bo")
    await audited.wait(1)
    await audited.say("status", "All 4 checks passed")
