"""Channels that are paused, whose posts are failing, or whose ID has changed."""

from datetime import datetime

from sqlalchemy import delete, exists, func, select, union, update

from bot.core import clock
from bot.store import outbox as store_outbox
from bot.store import sql
from bot.store.database import Connection
from bot.store.outbox import EDIT, FAILING
from bot.store.tables import alerts, audit, digests, metadata, outbox, paused_channels

_WAITING = sql.is_set(outbox.c.due_at), ~outbox.c.key.startswith(EDIT)


async def paused(db: Connection) -> set[str]:
    return set(await db.scalars(select(paused_channels.c.channel)))


async def pause(db: Connection, channel: str, cause: str) -> bool:
    """Returns False if the channel was paused already."""
    row = sql.insert_into(db, paused_channels).values(channel=channel, cause=cause, at=clock.now())
    return bool((await db.execute(row.on_conflict_do_nothing())).rowcount)


async def resume(db: Connection, channel: str) -> bool:
    """Returns False if the channel was not paused."""
    statement = delete(paused_channels).where(paused_channels.c.channel == channel)
    return bool((await db.execute(statement)).rowcount)


async def authors(db: Connection, channel: str) -> set[str]:
    """Gives the people who set the channel's digest and its alert."""
    each = (select(table.c.author).where(table.c.channel == channel) for table in (digests, alerts))
    return set(await db.scalars(union(*each)))


async def scheduled(db: Connection) -> set[str]:
    return set(await db.scalars(union(select(digests.c.channel), select(alerts.c.channel))))


async def move(db: Connection, old: str, new: str) -> None:
    """Gives a channel's rows its new ID.

    What has been set under the new ID since wins. The audit trail stays as it was written.
    """
    for table in metadata.sorted_tables:
        if "channel" not in table.c or table is audit:
            continue
        if table.c.channel.primary_key:
            twin = table.alias()
            rest = (twin.c[c.name] == c for c in table.primary_key if c.name != "channel")
            set_since = exists().where(twin.c.channel == new, *rest)
            await db.execute(delete(table).where(table.c.channel == old, set_since))
        await db.execute(update(table).where(table.c.channel == old).values(channel=new))


def cannot_post_key(channel: str, author: str = "") -> str:
    return f"cannot-post:{channel}" + (f":{author}" if author else "")


async def note_failure(db: Connection, channel: str, cause: str) -> None:
    """The failure is kept as a letter that is never due, until a post in that channel works."""
    row = sql.insert_into(db, outbox).values(
        key=FAILING + channel, channel=channel, created_at=clock.now(), attempts=0, error=cause
    )
    await db.execute(row.on_conflict_do_update(index_elements=["key"], set_={"error": cause}))


async def failure(db: Connection, channel: str) -> str | None:
    cause: str | None = await db.scalar(
        select(outbox.c.error).where(outbox.c.key == FAILING + channel)
    )
    return cause


async def failures(db: Connection) -> dict[str, str]:
    query = select(outbox.c.channel, outbox.c.error).where(outbox.c.key.startswith(FAILING))
    return {row.channel: row.error for row in await db.execute(query)}


async def channels_waiting(db: Connection) -> set[str]:
    return set(await db.scalars(select(outbox.c.channel).where(*_WAITING)))


async def waiting_since(db: Connection) -> datetime | None:
    """Says when the oldest post that has not been sent was written."""
    query = select(func.min(outbox.c.created_at)).where(*_WAITING)
    found: datetime | None = await db.scalar(query)
    return found


async def forget_failure(db: Connection, channel: str) -> None:
    """Clears a channel's failure, so that its authors will be told of the next one."""
    await store_outbox.forget(
        db, cannot_post_key(channel)
    )  # the first release had one for all authors
    if (await db.execute(delete(outbox).where(outbox.c.key == FAILING + channel))).rowcount:
        told = outbox.c.key.startswith(f"{cannot_post_key(channel)}:", autoescape=True)
        await db.execute(delete(outbox).where(told, outbox.c.due_at.is_(None)))
