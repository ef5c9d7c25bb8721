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
    query = select(readings).where(sql.of_user(readings, user), readings.c.at > since)
    return {
        sql.target_in(row).conv: Reading(
            row.version,
            Count(row._mapping["count"], Measure.UNANSWERED, row.at_least),
            row.at,
            None if row.times is None else tuple(map(int, row.times.split())),
        )
        for row in await db.execute(query)
    }


async def save_readings(db: Connection, user: User, fresh: Mapping[Conv, Reading]) -> None:
    rows = [
        sql.target_values(user, conv)
        | {"version": r.version, "count": r.count.value, "at_least": r.count.at_least, "at": r.at}
        | {"times": None if r.times is None else " ".join(map(str, r.times))}
        for conv, r in sorted(fresh.items())
    ]
    await sql.upsert(db, readings, rows)
