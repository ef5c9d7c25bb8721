"""Each channel's watch list."""

from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import select

from bot.core import clock
from bot.core.ids import User
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import watched_groups, watches, watches_everyone


async def users(
    db: Connection, channel: str, offset: int = 0, size: int | None = None
) -> list[User]:
    who = watches.c.provider, watches.c.user_id
    query = select(*who).where(watches.c.channel == channel).order_by(*who)
    return [User(*row) for row in await db.execute(query.offset(offset).limit(size))]


async def size(db: Connection, channel: str) -> int:
    return await sql.count(db, watches, watches.c.channel == channel)


async def add(db: Connection, channel: str, who: Iterable[User]) -> None:
    if rows := [(channel, *user) for user in who]:
        await db.execute(sql.insert_all(db, watches, rows).on_conflict_do_nothing())


async def remove(db: Connection, channel: str, who: Iterable[User]) -> None:
    await sql.delete_each(db, watches, [{"channel": channel, **sql.user_values(u)} for u in who])


async def everyone(db: Connection, channel: str) -> bool:
    return bool(await sql.count(db, watches_everyone, watches_everyone.c.channel == channel))


async def everyone_since(db: Connection, channel: str) -> datetime | None:
    query = select(watches_everyone.c.since).where(watches_everyone.c.channel == channel)
    since: datetime | None = await db.scalar(query)
    return since


async def set_everyone(db: Connection, channel: str, on: bool) -> None:
    if on:
        insert = sql.insert_into(db, watches_everyone).values(channel=channel, since=clock.now())
        await db.execute(insert.on_conflict_do_nothing())
    else:
        await sql.delete_each(db, watches_everyone, [{"channel": channel}])


async def anyone(db: Connection, channel: str) -> bool:
    groups = await sql.count(db, watched_groups, watched_groups.c.channel == channel)
    return bool(groups or await users(db, channel, size=1)) or await everyone(db, channel)
