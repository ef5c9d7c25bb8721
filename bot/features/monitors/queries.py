"""What each digest and alert last found, what it cannot see, and whether that was said."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from sqlalchemy import delete, select

from bot.core import codec
from bot.core.batches import batched
from bot.features.backlog.values import LastCheck, Monitor
from bot.features.monitors.values import Concern, Delivery, Kind, Topic
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import concerns, last_checks, outbox


async def deliveries(db: Connection, post_keys: Iterable[str]) -> dict[str, Delivery]:
    found = dict.fromkeys(post_keys, Delivery.UNSENT)
    for keys in batched(list(found), sql.IN_LIST_SIZE):
        query = select(outbox.c.key, outbox.c.ts, outbox.c.due_at).where(outbox.c.key.in_(keys))
        for key, ts, due_at in await db.execute(query):
            if ts or due_at:
                found[key] = Delivery.DELIVERED if ts else Delivery.WAITING
    return found


async def concerns_of(db: Connection, channel: str, monitor: Monitor) -> dict[Topic, Concern]:
    query = select(concerns).where(concerns.c.channel == channel, concerns.c.monitor == monitor)
    rows = (await db.execute(query)).all()
    delivery = await deliveries(db, (row.post_key for row in rows))
    return {
        Topic(Kind(row.kind), row.provider, row.user_id): Concern(
            row.checks, row.post_key, row.posted_at, delivery[row.post_key]
        )
        for row in rows
    }


async def keep_concerns(
    db: Connection, channel: str, monitor: Monitor, kept: Mapping[Topic, Concern]
) -> None:
    await db.execute(
        delete(concerns).where(concerns.c.channel == channel, concerns.c.monitor == monitor)
    )
    rows = [
        {"channel": channel, "monitor": monitor, **topic._asdict()}
        | {"checks": each.checks, "post_key": each.post_key, "posted_at": each.posted_at}
        for topic, each in kept.items()
    ]
    await sql.upsert(db, concerns, rows)


async def save_check(db: Connection, check: LastCheck) -> None:
    row = {"channel": check.channel, "monitor": check.monitor, "at": check.at}
    await sql.upsert(db, last_checks, [row | {"figures": codec.dump(check)}])


async def forget_check(db: Connection, channel: str, monitor: Monitor) -> None:
    same = last_checks.c.channel == channel, last_checks.c.monitor == monitor
    await db.execute(delete(last_checks).where(*same))


async def all_checks(db: Connection) -> list[LastCheck]:
    rows = await db.execute(select(last_checks).order_by(*last_checks.primary_key))
    # The row follows a channel whose ID changes.
    return [replace(codec.load(row.figures, LastCheck), channel=row.channel) for row in rows]
