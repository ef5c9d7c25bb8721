"""A database that the first release wrote, with work of every kind unfinished, opens whole.

`first_release/` holds its dumps, with the buttons that it had posted and what was muted when it
stopped, at 09:00:09 on 1 March 2027:

- change 1 is a mute with no end, and 2 and 3 end at 10:30
- change 4 ends at 09:03, which is while the bot is down
- change 5 has been ended for one of its two users
- a digest, and the notice that change 6 ended, wait for Slack
- an alert is firing in CALERTS, and a `read` waits to be confirmed
"""

import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import asyncpg
import pytest
from sqlalchemy import MetaData, select

from bot.store import schema
from tests.marks import both_databases
from tests.store.test_schema import opened

pytestmark = both_databases

RECORDS = Path(__file__).with_name("first_release")


async def restore(records, database_url):
    kind = database_url.partition(":")[0]
    dump = (records / f"{kind}.sql").read_text()
    if kind == "sqlite":
        with closing(sqlite3.connect(database_url.removeprefix("sqlite:///"))) as db:
            db.executescript(f"PRAGMA journal_mode = WAL; {dump}")
    else:
        db = await asyncpg.connect(database_url)
        await db.execute(dump)
        await db.close()
    return json.loads((records / f"{kind}.json").read_text())


@pytest.fixture
async def left_behind(database_url):
    return await restore(RECORDS, database_url)


@pytest.fixture
def that_morning(travel):
    """Comes before the sandbox, whose messages must be older than the stored confirmation."""
    travel(datetime(2027, 3, 1, 9, 5, tzinfo=UTC))


@pytest.fixture
async def upgraded(that_morning, sandbox, left_behind):
    sandbox.slack.add_channel("CALERTS")
    for name, muted in left_behind["muted"].items():
        provider = sandbox.provider(name)
        provider.send("bo", "cy", 30)
        for user, conv in muted:
            provider.set_muted(user, conv, group=conv == "ops")
    await sandbox.start()
    await sandbox.wait(1)
    return sandbox


def old_message(world, left_behind, name, channel="COPS"):
    blocks = [{"type": "actions", "elements": left_behind["buttons"][name]}]
    return world.slack.post(channel, {"blocks": blocks})


async def test_every_row_and_column_survives_the_migration(database_url, left_behind):
    old = MetaData()

    async def contents(db):
        async with db.read() as connection:
            return {
                name: (await connection.execute(select(table).order_by(*table.primary_key))).all()
                for name, table in old.tables.items()
                if name != "alembic_version"
            }

    async with opened(database_url) as db:
        async with db.read() as connection:
            await connection.run_sync(old.reflect)
        before = await contents(db)
        await schema.migrate(db)
        assert await schema.is_current(db)
        assert await contents(db) == before
    assert [len(before[name]) for name in ("audit", "holds", "outbox", "watches")] == [13, 5, 3, 3]


async def test_each_timer_ends_at_its_time_and_the_old_undo_button_works(upgraded, left_behind):
    assert upgraded.tencent.muted() == {("ana", "ops")}
    assert upgraded.zego.muted() == {("ana", "bo"), ("ana", "cy")}
    upgraded.set_clock("2027-03-01T10:30:00")
    await upgraded.wait(2)
    assert upgraded.tencent.muted() == set()
    assert upgraded.zego.muted() == {("ana", "bo")}

    await upgraded.click(old_message(upgraded, left_behind, "endless mute"), "Undo", "Undid")
    assert upgraded.zego.muted() == set()
    assert await upgraded.rows("holds") == []


async def test_waiting_posts_go_out_once_and_the_digest_keeps_its_schedule(upgraded):
    [waiting] = upgraded.slack.posted("COPS")
    assert waiting.metadata["event_payload"]["key"] == "digest:COPS:1803891600"
    assert sum("tencent:cy" in message.content for message in upgraded.slack.dms("UADMIN")) == 1

    upgraded.set_clock("2027-03-01T10:00:00")
    await upgraded.wait(1)
    for digest in upgraded.slack.posted("COPS"):
        assert "tencent:cy" in digest.content
        assert "zego:cy" in digest.content
    assert len(upgraded.slack.posted("COPS")) == 2


async def test_the_firing_alert_and_the_open_confirmation_carry_on(upgraded, left_behind):
    await upgraded.click(old_message(upgraded, left_behind, "confirmation"), "Confirm", "Marked")
    assert upgraded.tencent.unread("ana", "bo") == 0

    assert upgraded.slack.posted("CALERTS") == []
    alert = old_message(upgraded, left_behind, "alert", "CALERTS")
    await upgraded.click(alert, "Acknowledge", "Acknowledged")
    upgraded.tencent.mark_read("cy", "bo")
    await upgraded.wait(301)
    _, acknowledged, recovered = upgraded.slack.posted("CALERTS")
    assert "acknowledged" in acknowledged.content
    assert "1 user recovered" in recovered.content
    posts = [call.params for call in upgraded.slack.calls_to("chat.postMessage")]
    threads = [post["thread_ts"] for post in posts if post["channel"] == "CALERTS"]
    assert threads == [left_behind["alert_ts"]] * 2
