"""How long each kind of row is kept."""

from datetime import timedelta

from sqlalchemy import delete, select, tuple_

from bot.core import clock
from bot.store import outbox, tables
from bot.store.database import Database

_BATCH = 5_000  # so that no command waits long behind one delete

# The column that dates a row, its days, and anything else that must hold for it to go.
_KEPT = (
    (tables.confirmations.c.expires_at, 1, ()),
    (tables.form_drafts.c.at, 1, ()),
    (tables.last_commands.c.at, 1, ()),
    (tables.messages_taken.c.at, 2, ()),  # Slack can go on resending an event for a day
    (tables.readings.c.at, 2, (tables.readings.c["count"] == 0,)),
    (tables.readings.c.at, 100, ()),  # a wait, for longer than any plan keeps its messages
    (tables.arrivals.c.at, 7, ()),
    (tables.replies.c.at, 7, ()),
    (tables.sightings.c.at, 30, ()),
    (tables.corrections.c.at, 30, ()),
    (
        tables.outbox.c.created_at,
        30,
        (
            tables.outbox.c.due_at.is_(None),
            tables.outbox.c.key.not_in(select(tables.alert_firings.c.post_key)),
            tables.outbox.c.key.not_in(select(tables.open_alerts.c.post_key)),
            tables.outbox.c.key.not_in(select(tables.concerns.c.post_key)),
            ~tables.outbox.c.key.startswith("cannot-post:"),
            ~tables.outbox.c.key.startswith(outbox.FAILING),
        ),
    ),
    (tables.trends.c.at, 90, ()),
    (tables.digest_runs.c.at, 90, ()),
    (tables.last_checks.c.at, 90, ()),
    (tables.read_marks.c.at, 400, ()),
    (tables.no_reply_needed.c.at, 400, ()),
    (tables.audit.c.at, 400, (~tables.audit.c.permanent,)),
)


async def prune(db: Database) -> None:
    for dated, days, conditions in _KEPT:
        key = list(dated.table.primary_key)
        old = select(*key).where(dated < clock.now() - timedelta(days=days), *conditions)
        statement = delete(dated.table).where(tuple_(*key).in_(old.limit(_BATCH).correlate(None)))
        deleted = _BATCH
        while deleted == _BATCH:
            async with db.write() as connection:
                deleted = (await connection.execute(statement)).rowcount
