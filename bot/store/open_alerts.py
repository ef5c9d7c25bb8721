"""Alert messages that can still change, and the waits that they raised."""

from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import delete, select, union, update

from bot.core import codec
from bot.core.ids import Target
from bot.features.backlog.waiting.rules import Wait
from bot.features.monitors.alerts.values import AlertFired
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import alert_firings, open_alerts, wait_firings


async def add(db: Connection, channel: str, alert: AlertFired, remind_at: datetime | None) -> None:
    row = {"post_key": alert.post_key, "channel": channel, "post": codec.dump(alert)}
    await sql.upsert(db, open_alerts, [row | {"remind_at": remind_at}])


async def take(db: Connection, key: str) -> tuple[str, AlertFired] | None:
    """With its channel. Nobody else can change it until this transaction ends."""
    query = select(open_alerts).where(open_alerts.c.post_key == key).with_for_update()
    row = (await db.execute(query)).first()
    return (row.channel, codec.load(row.post, AlertFired)) if row else None


async def save(db: Connection, alert: AlertFired) -> None:
    same = open_alerts.c.post_key == alert.post_key
    if alert.ending:
        await db.execute(delete(open_alerts).where(same))
    else:
        await db.execute(update(open_alerts).where(same).values(post=codec.dump(alert)))


async def without_firings(db: Connection, channel: str) -> list[str]:
    both = (alert_firings, wait_firings)
    firing = union(*(select(table.c.post_key).where(table.c.channel == channel) for table in both))
    query = select(open_alerts.c.post_key).where(open_alerts.c.channel == channel)
    return list(await db.scalars(query.where(open_alerts.c.post_key.not_in(firing))))


async def due_reminders(db: Connection, now: datetime) -> list[str]:
    query = select(open_alerts.c.post_key).where(open_alerts.c.remind_at <= now)
    return list(await db.scalars(query))


async def remind_at(db: Connection, key: str, moment: datetime | None) -> None:
    statement = update(open_alerts).where(open_alerts.c.post_key == key)
    await db.execute(statement.values(remind_at=moment))


async def waits(db: Connection, channel: str) -> dict[Target, tuple[Wait, str]]:
    """Each as it was when it fired, with the key of the message that said so."""
    rows = await db.execute(select(wait_firings).where(wait_firings.c.channel == channel))
    return {sql.target_in(row): (codec.load(row.wait, Wait), row.post_key) for row in rows}


async def fire_waits(db: Connection, channel: str, fired: Iterable[Wait], key: str) -> None:
    rows = [
        sql.target_values(*wait.target)
        | {"channel": channel, "wait": codec.dump(wait), "post_key": key}
        for wait in fired
    ]
    await sql.upsert(db, wait_firings, rows)


async def clear_waits(db: Connection, channel: str, targets: Iterable[Target]) -> None:
    keys = [{"channel": channel} | sql.target_values(*target) for target in targets]
    await sql.delete_each(db, wait_firings, keys)
