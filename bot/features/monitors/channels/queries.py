"""Channels whose schedules are paused, and channels whose ID has changed."""

from sqlalchemy import delete, exists, select, union, update

from bot.core import clock
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import alerts, audit, digests, metadata, paused_channels


async def paused(db: Connection) -> set[str]:
    return set(await db.scalars(select(paused_channels.c.channel)))


async def pause(db: Connection, channel: str, cause: str) -> bool:
    """False if it was paused already."""
    row = sql.insert_into(db, paused_channels).values(channel=channel, cause=cause, at=clock.now())
    return bool((await db.execute(row.on_conflict_do_nothing())).rowcount)


async def resume(db: Connection, channel: str) -> bool:
    """False if it was not paused."""
    statement = delete(paused_channels).where(paused_channels.c.channel == channel)
    return bool((await db.execute(statement)).rowcount)


async def authors(db: Connection, channel: str) -> set[str]:
    """Who set its digest and its alert."""
    each = (select(table.c.author).where(table.c.channel == channel) for table in (digests, alerts))
    return set(await db.scalars(union(*each)))


async def scheduled(db: Connection) -> set[str]:
    return set(await db.scalars(union(select(digests.c.channel), select(alerts.c.channel))))


async def move(db: Connection, old: str, new: str) -> None:
    """What has been set under the new ID since wins. The audit trail stays as it was written."""
    for table in metadata.sorted_tables:
        if "channel" not in table.c or table is audit:
            continue
        if table.c.channel.primary_key:
            twin = table.alias()
            rest = (twin.c[c.name] == c for c in table.primary_key if c.name != "channel")
            set_since = exists().where(twin.c.channel == new, *rest)
            await db.execute(delete(table).where(table.c.channel == old, set_since))
        await db.execute(update(table).where(table.c.channel == old).values(channel=new))
