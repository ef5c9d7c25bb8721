"""What estimates and waits need remembered: mark-read times and recent readings."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from sqlalchemy import select

from bot.core.backlog import Count, Measure, Reading
from bot.core.ids import Conv, User
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import read_marks, readings


async def marks(db: Connection, user: User) -> dict[Conv, datetime]:
    rows = await db.execute(select(read_marks).where(sql.of_user(read_marks, user)))
    return {sql.target_in(row).conv: row.at for row in rows}


async def mark(db: Connection, user: User, convs: Iterable[Conv], at: datetime) -> None:
    await sql.upsert(db, read_marks, [sql.target_values(user, c) | {"at": at} for c in convs])


async def readings_since(db: Connection, user: User, since: datetime) -> dict[Conv, Reading]:
    """Also gives the older ones that found a wait, which stays open until it is seen to end."""
    is_kept = (readings.c.at > since) | (readings.c["count"] > 0)
    query = select(readings).where(sql.of_user(readings, user), is_kept)
    return {
        sql.target_in(row).conv: Reading(
            row.version,
            Count(row._mapping["count"], Measure.UNANSWERED, row.at_least),
            row.at,
            None if row.times is None else tuple(map(int, row.times.split())),
            row.settled,
            (row.replied_to, row.replied_in) if row.replied_to else None,
            bool(row.lost),
        )
        for row in await db.execute(query)
    }


async def save_readings(db: Connection, user: User, fresh: Mapping[Conv, Reading]) -> None:
    rows = [
        sql.target_values(user, conv)
        | {"version": r.version, "count": r.count.value, "at_least": r.count.at_least, "at": r.at}
        | {"times": None if r.times is None else " ".join(map(str, r.times))}
        | {"settled": r.settled, "lost": r.lost}
        | dict(zip(("replied_to", "replied_in"), r.last_reply or (None, None), strict=True))
        for conv, r in sorted(fresh.items())
    ]
    await sql.upsert(db, readings, rows)
