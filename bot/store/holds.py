"""The mutes that the bot has set and not yet lifted."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

from sqlalchemy import select, update

from bot.core.changes import MuteInForce
from bot.core.ids import Conv, Group, Target, User
from bot.core.mutes import Hold
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import audit, holds


async def of_user(db: Connection, user: User) -> dict[Conv, Hold]:
    return {target.conv: hold for target, hold in (await of_users(db, [user])).items()}


async def of_users(db: Connection, users: Sequence[User]) -> dict[Target, Hold]:
    rows = await db.execute(select(holds).where(sql.of_users(db, holds, users)))
    return {
        sql.target_in(row): Hold(row.change_id, row.ends_at, row.restore_to, row.confirmed)
        for row in rows
    }


async def save(
    db: Connection, user: User, changed: Mapping[Conv, Hold | None], *, ending: bool
) -> None:
    await save_all(db, {Target(user, conv): hold for conv, hold in changed.items()}, ending=ending)


async def save_all(db: Connection, changed: Mapping[Target, Hold | None], *, ending: bool) -> None:
    kept = [
        sql.target_values(*target) | vars(hold) | {"ending": ending}
        for target, hold in changed.items()
        if hold
    ]
    await sql.upsert(db, holds, kept)
    lifted = [sql.target_values(*target) for target, hold in changed.items() if not hold]
    await sql.delete_each(db, holds, lifted)


async def end_times(db: Connection, change_id: int) -> dict[Target, datetime]:
    return await end_times_of(db, [change_id])


async def end_times_of(db: Connection, change_ids: Collection[int]) -> dict[Target, datetime]:
    query = select(holds).where(holds.c.change_id.in_(change_ids))
    return {sql.target_in(row): row.ends_at for row in await db.execute(query) if row.ends_at}


async def still_timed(db: Connection, change_ids: Collection[int]) -> set[int]:
    query = select(holds.c.change_id, holds.c.ends_at).where(holds.c.change_id.in_(change_ids))
    return {change_id for change_id, ends_at in await db.execute(query) if ends_at}


async def changes_running_out(db: Connection, now: datetime, most: int | None = None) -> list[int]:
    """From the `most` holds that fell due last, so that a backlog makes no punctual one late."""
    query = select(holds.c.change_id).where(holds.c.ends_at <= now, ~holds.c.ending)
    return list(set(await db.scalars(query.order_by(holds.c.ends_at.desc()).limit(most))))


async def start_ending(db: Connection, change_id: int, by: datetime) -> list[Target]:
    return list((await start_ending_all(db, [change_id], by)).get(change_id, ()))


async def start_ending_all(
    db: Connection, change_ids: Collection[int], by: datetime
) -> dict[int, dict[Target, datetime]]:
    """Each hold is handed out once, however many replicas ask. Soonest first."""
    statement = (
        update(holds)
        .where(holds.c.change_id.in_(change_ids), holds.c.ends_at <= by, ~holds.c.ending)
        .values(ending=True)
        .returning(holds)
    )
    by_change: dict[int, dict[Target, datetime]] = defaultdict(dict)
    for row in sorted(await db.execute(statement), key=lambda row: row.ends_at):
        by_change[row.change_id][sql.target_in(row)] = row.ends_at
    return by_change


async def overdue(db: Connection, since: datetime) -> int:
    return await sql.count(db, holds, holds.c.ends_at < since)


async def page(
    db: Connection, user: User | None, offset: int, size: int, group: Group | None = None
) -> tuple[list[MuteInForce], int]:
    """Newest first, with how many there are in all."""
    where = [sql.of_user(holds, user)] if user else []
    where += [sql.in_group(holds, group)] if group else []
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
