"""The first release counted an alert as raised even when Slack had refused it."""

from sqlalchemy import text

from bot.features.monitors.alerts.values import AlertCleared
from bot.store import outbox
from tests.marks import both_databases
from tests.store.test_schema import opened
from tests.store.test_upgrade import left_behind  # noqa: F401


@both_databases
async def test_an_alert_that_nobody_saw_is_raised_and_has_no_recovery(sandbox, left_behind):  # noqa: F811
    sandbox.set_clock("2027-03-01T09:05:00")
    async with opened(sandbox.database_url) as database, database.write() as db:
        key = await db.scalar(text("SELECT post_key FROM alert_firings"))
        await outbox.amend(db, key, ts=None, error="not in the channel")
        await outbox.add(db, "clear:old", "CALERTS", AlertCleared(1, (), 1), thread_key=key)
    sandbox.slack.add_channel("CALERTS")
    sandbox.tencent.send("bo", "cy", 30)
    await sandbox.start()
    await sandbox.wait(301)
    (posted,) = sandbox.slack.posted("CALERTS")
    assert "1 user went over" in posted.content
