"""The mutes that the bot has set and not yet lifted."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

from sqlalchemy import ColumnElement, Integer, cast, func, or_, select, tuple_, update

from bot.core import codec
from bot.core.groups import NamedGroup
from bot.core.ids import Conv, Group, Target, User
from bot.features.changes.mutes.values import Hold, MuteInForce
from bot.features.changes.values import EXAMPLES, MuteRow
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import audit, audit_items, holds

_Conditions = list[ColumnElement[bool]]


async def of_user(db: Connection, user: User) -> dict[Conv, Hold]:
    return {target.conv: hold for target, hold in (await of_users(db, [user])).items()}


async def of_users(db: Connection, users: Sequence[User]) -> dict[Target, Hold]:
    return await _where(db, [sql.of_users(db, holds, users)])


async def matching(
    db: Connection,
    user: User | None = None,
    group: Group | None = None,
    change_id: int | None = None,
) -> dict[Target, Hold]:
    of_change = [holds.c.change_id == change_id] if change_id else []
    return await _where(db, [*about(user, group), *of_change])


def about(user: User | None, group: Group | None) -> _Conditions:
    return sql.about(holds, user, group)


async def _where(db: Connection, where: _Conditions) -> dict[Target, Hold]:
    return {
        sql.target_in(row): Hold(row.change_id, row.ends_at, row.restore_to, row.confirmed)
        for row in await db.execute(select(holds).where(*where))
    }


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
    """Gives the changes of the `most` holds that fell due last, so that a backlog makes no punctual
    mute late.
    """
    query = select(holds.c.change_id).where(holds.c.ends_at <= now, ~holds.c.ending)
    return list(set(await db.scalars(query.order_by(holds.c.ends_at.desc()).limit(most))))


async def start_ending_all(
    db: Connection, change_ids: Collection[int], by: datetime
) -> dict[int, dict[Target, datetime]]:
    """Takes the holds that end by then, soonest first.

    Each is handed out once, however many replicas ask.
    """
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
    """Gives a page of holds, newest first, and how many there are in all."""
    where = about(user, group)
    query = (
        select(holds, audit.c.actor, audit.c.reason)
        .join(audit)
        .where(*where)
        .order_by(holds.c.change_id.desc(), *holds.primary_key)
    )
    found = [
        MuteInForce(
            sql.target_in(r),
            change_id=r.change_id,
            actor=r.actor,
            reason=r.reason,
            ends_at=r.ends_at,
            confirmed=r.confirmed,
        )
        for r in await db.execute(query.offset(offset).limit(size))
    ]
    return found, await sql.count(db, holds, *where)


async def on_provider(db: Connection, provider: str) -> list[Target]:
    rows = await db.execute(select(holds).where(holds.c.provider == provider))
    return [sql.target_in(row) for row in rows]


async def by_change(
    db: Connection, where: _Conditions, offset: int = 0, size: int | None = None
) -> list[MuteRow]:
    """Sums up the holds that meet the conditions, in one row for each change, newest first."""
    figures = (
        func.count().label("held"),
        func.min(holds.c.ends_at).label("first_end"),
        func.max(holds.c.ends_at).label("last_end"),
        func.min(cast(holds.c.confirmed, Integer)).label("confirmed"),
    )
    each = select(holds.c.change_id, *figures).where(*where).group_by(holds.c.change_id)
    page = each.order_by(holds.c.change_id.desc()).offset(offset).limit(size).subquery()
    query = select(page, *audit.c["at", "actor", "reason", "whole_group"]).join(
        audit, audit.c.id == page.c.change_id
    )
    rows = []
    for row in (await db.execute(query.order_by(audit.c.id.desc()))).all():
        some = select(holds).where(holds.c.change_id == row.change_id, *where).limit(EXAMPLES)
        examples = tuple(sorted(map(sql.target_in, await db.execute(some))))
        group = codec.load(row.whole_group, NamedGroup) if row.whole_group else None
        rows.append(
            MuteRow(
                change_id=row.change_id,
                made_at=row.at,
                actor=row.actor,
                reason=row.reason,
                group=group,
                count=row.held,
                examples=examples,
                first_end=row.first_end,
                ends_at=row.last_end,
                confirmed=bool(row.confirmed),
            )
        )
    return rows


async def of_changes(db: Connection, change_ids: Sequence[int]) -> list[MuteRow]:
    return await by_change(db, [holds.c.change_id.in_(change_ids)]) if change_ids else []


async def on_those_of(db: Connection, change_id: int, most: int) -> list[MuteRow]:
    """Gives what is in force on a change's conversations."""
    key = list(holds.primary_key)
    theirs = select(*(audit_items.c[c.name] for c in key)).where(
        audit_items.c.entry_id == change_id
    )
    return await by_change(db, [tuple_(*key).in_(theirs)], size=most)


async def ending_between(
    db: Connection, start: datetime, end: datetime, *, more_than: int
) -> list[MuteRow]:
    """Gives the large mutes that end in that span, but not windows', whose end was planned."""
    soon = select(holds.c.change_id).where(holds.c.ends_at.between(start, end), ~holds.c.ending)
    large = soon.group_by(holds.c.change_id).having(func.count() > more_than)
    chosen = select(audit.c.id).where(audit.c.id.in_(large), audit.c.window_id.is_(None))
    return await of_changes(db, list(await db.scalars(chosen)))


async def endless_since(db: Connection, before: datetime, now: datetime) -> dict[str, list[int]]:
    """Gives the changes whose mutes have no end and have not been kept, by author, newest first."""
    endless = select(holds.c.change_id).where(holds.c.ends_at.is_(None))
    unkept = or_(audit.c.kept_until.is_(None), audit.c.kept_until < now)
    query = select(audit.c.actor, audit.c.id).where(
        audit.c.id.in_(endless), audit.c.at < before, unkept
    )
    by_author: dict[str, list[int]] = defaultdict(list)
    for author, change_id in await db.execute(query.order_by(audit.c.id.desc())):
        by_author[author].append(change_id)
    return by_author
