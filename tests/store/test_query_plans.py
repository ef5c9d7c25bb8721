"""The audit trail and the outbox grow long, so the usual work must not read either one whole."""

import re

from sqlalchemy import event

LINES = [
    "mute zego:ana group:ops for 10s",
    "extend 10s",
    "mutes",
    "mutes zego:ana",
    "unmute zego:ana group:ops",
    "undo",
    "audit zego:ana",
    "digest now",
]


async def test_mutes_and_posts_find_their_rows_by_index(world):
    await world.wait(1)  # for the work at start-up, which may read them whole
    database, statements = world.bot.ctx.db, {}

    @event.listens_for(database.engine.sync_engine, "before_cursor_execute")
    def note(connection, cursor, statement, values, context, many):
        if statement.startswith(("SELECT", "UPDATE", "DELETE")) and not many:
            statements[statement] = values

    await world.ask("watch add zego:ana")
    for line in LINES:
        await world.say(line)
    await world.wait(21)
    event.remove(database.engine.sync_engine, "before_cursor_execute", note)

    assert world.zego.muted() == set()
    assert any("outbox.due_at" in statement for statement in statements)
    async with database.read() as db:
        for statement, values in statements.items():
            plan = await db.exec_driver_sql(f"EXPLAIN QUERY PLAN {statement}", values)
            scans = [step.detail for step in plan if re.match("SCAN (audit|outbox)", step.detail)]
            assert not scans, statement
