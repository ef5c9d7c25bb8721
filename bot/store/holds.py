"""The mutes that the bot has set and not yet lifted."""

from collections.abc import Mapping
from datetime import datetime

from sqlalchemy import select, update

from bot.core.changes import MuteInForce
from bot.core.ids import Conv, Target, User
from bot.core.mutes import Hold
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import audit, holds


async def of_user(db: Connection, user: User) -> dict[Conv, Hold]:
    rows = await db.execute(select(holds).where(sql.of_user(holds, user)))
    return {
        sql.target_in(row).conv: Hold(row.change_id, row.ends_at, row.restore_to, row.confirmed)
        for row in rows
    }


async def save(
    db: Connection, user: User, changed: Mapping[Conv, Hold | None], *, ending: bool
) -> None:
    kept = [
        sql.target_values(user, conv) | vars(hold) | {"ending": ending}
        for conv, hold in changed.items()
        if hold
    ]
    await sql.upsert(db, holds, kept)
    lifted = [sql.target_values(user, conv) for conv, hold in changed.items() if not hold]
    await sql.delete_each(db, holds, lifted)


async def end_times(db: Connection, change_id: int) -> dict[Target, datetime]:
    query = select(holds).where(holds.c.change_id == change_id, holds.c.ends_at.is_not(None))
    return {sql.target_in(row): row.ends_at for row in await db.execute(query)}


async def changes_running_out(db: Connection, now: datetime) -> list[int]:
    query = select(holds.c.change_id).where(holds.c.ends_at <= now, ~holds.c.ending).distinct()
    return list(await db.scalars(query))


async def start_ending(db: Connection, change_id: int, by: datetime) -> list[Target]:
    """Each hold is handed out once, however many replicas ask. Soonest first."""
    statement = (
        update(holds)
        .where(holds.c.change_id == change_id, holds.c.ends_at <= by, ~holds.c.ending)
        .values(ending=True)
        .returning(holds)
    )
    rows = sorted(await db.execute(statement), key=lambda row: row.ends_at)
    return [sql.target_in(row) for row in rows]


async def overdue(db: Connection, since: datetime) -> int:
    return await sql.count(db, holds, holds.c.ends_at < since)


async def page(
    db: Connection, user: User | None, offset: int, size: int
) -> tuple[list[MuteInForce], int]:
    """Newest first, with how many there are in all."""
    where = [sql.of_user(holds, user)] if user else []
    query = (
        select(holds, audit.c.actor, audit.c.reason)
        .join(audit)
        .where(*where)
        .order_by(holds.c.change_id.desc(), *holds.primary_key)
    )
    found = [
        MuteInForce(sql.target_in(r), r.change_id, r.actor, r.reason, r.ends_at, r.confirmed)
        for r in await db.execute(query.offset(offset).limit(size))
    ]
    return found, await sql.count(db, holds, *where)


async def on_provider(db: Connection, provider: str) -> list[Target]:
    rows = await db.execute(select(holds).where(holds.c.provider == provider))
    return [sql.target_in(row) for row in rows]
