"""The covers in force. Each is a row of `holds`."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from operator import attrgetter

from sqlalchemy import ColumnElement, Integer, and_, cast, exists, func, or_, select, tuple_, update

from bot.core import codec
from bot.core.changes import State
from bot.core.groups import NamedGroup
from bot.core.ids import Conv, Group, Target, User
from bot.features.changes.mutes.covers import edited, longest
from bot.features.changes.mutes.values import Cover, Covers, MuteInForce
from bot.features.changes.values import EXAMPLES, LongerMute, MuteRow
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import audit, audit_items, holds

_Conditions = list[ColumnElement[bool]]
_STORED = ("change_id", "ends_at", "restore_to", "confirmed", "origin")  # in a cover's order
_CONVERSATION = ("provider", "user_id", "is_group", "conv_id")


async def of_user(db: Connection, user: User) -> dict[Conv, Cover]:
    """Gives the cover that lasts longest, for each of the user's muted conversations."""
    return {target.conv: longest(found) for target, found in (await covers_of(db, [user])).items()}


async def covers_of(db: Connection, users: Sequence[User]) -> dict[Target, Covers]:
    return await _where(db, [sql.of_users(db, holds, users)])


async def covers_on(
    db: Connection,
    user: User | None = None,
    group: Group | None = None,
    change_id: int | None = None,
) -> dict[Target, Covers]:
    of_change = [_of_change(change_id)] if change_id else []
    return await _where(db, [*about(user, group), *of_change])


def _of_change(change_id: int) -> ColumnElement[bool]:
    """A change's covers include those that have been extended since."""
    return or_(holds.c.change_id == change_id, holds.c.origin == change_id)


def about(user: User | None, group: Group | None) -> _Conditions:
    return sql.about(holds, user, group)


async def _where(db: Connection, where: _Conditions) -> dict[Target, Covers]:
    columns = *holds.c[_CONVERSATION], *holds.c[_STORED], audit.c.actor, audit.c.window_id
    began_as = audit.c.id == func.coalesce(holds.c.origin, holds.c.change_id)
    rows = await db.execute(select(*columns).join(audit, began_as).where(*where))
    found: dict[Target, Covers] = {}
    for provider, user_id, is_group, conv_id, *fields in sorted(rows, key=attrgetter("change_id")):
        target = Target(User(provider, user_id), Conv(conv_id, is_group))
        found[target] = (*found.get(target, ()), Cover(*fields))
    return found


async def replace_covers(
    db: Connection, old: Mapping[Target, Covers], new: Mapping[Target, Covers]
) -> None:
    """Writes the difference, for the conversations in `new`."""
    saved, dropped = [], []
    for target, covers in new.items():
        key, earlier = sql.target_values(*target), old.get(target, ())
        changed = (cover for cover in covers if cover not in earlier)
        saved += [key | {name: getattr(cover, name) for name in _STORED} for cover in changed]
        dropped += [key | {"change_id": cover.change_id} for cover in edited(earlier, covers, ())]
    await sql.upsert(db, holds, saved)
    await sql.delete_each(db, holds, dropped)


async def end_times(db: Connection, change_id: int) -> dict[Target, datetime]:
    return {target: at for (_, target), at in (await due_times(db, [change_id])).items()}


async def due_times(
    db: Connection, change_ids: Collection[int]
) -> dict[tuple[int, Target], datetime]:
    rows = await db.execute(select(holds).where(holds.c.change_id.in_(change_ids)))
    return {(row.change_id, sql.target_in(row)): row.ends_at for row in rows if row.ends_at}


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
    return list(dict.fromkeys(map(sql.target_in, rows)))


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
    query = select(page, *audit.c["at", "actor", "reason", "whole_group", "window_id"]).join(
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
                window_id=row.window_id,
            )
        )
    return rows


async def of_changes(db: Connection, change_ids: Sequence[int]) -> list[MuteRow]:
    return await by_change(db, [holds.c.change_id.in_(change_ids)]) if change_ids else []


async def with_longer_mutes(
    db: Connection, rows: Sequence[MuteRow], where: _Conditions
) -> list[MuteRow]:
    """Adds to each row the longest of the other mutes that outlast it."""
    other = holds.alias()
    same = and_(*(other.c[name] == holds.c[name] for name in _CONVERSATION))
    outlasts = other.c.ends_at.is_(None) | (other.c.ends_at > holds.c.ends_at)
    timed = holds.c.change_id.in_([row.change_id for row in rows if row.ends_at])
    last_end = func.max(other.c.ends_at)
    query = (
        select(holds.c.change_id, other.c.change_id, audit.c.actor, last_end, func.count())
        .join_from(holds, other, same & outlasts)
        .join(audit, audit.c.id == other.c.change_id)
        .where(timed, *where)
        .group_by(holds.c.change_id, other.c.change_id, audit.c.actor)
        .order_by(last_end.nulls_last())
    )
    longer = {
        shorter: LongerMute(change_id, actor, ends_at, count)
        for shorter, change_id, actor, ends_at, count in await db.execute(query)
    }
    return [replace(row, outlasted_by=longer.get(row.change_id)) for row in rows]


async def what_is_left_of(db: Connection, change_id: int) -> tuple[datetime | None, int]:
    """Gives when a mute ends, and how many of the covers that it made are gone already."""
    same = (holds.c[name] == audit_items.c[name] for name in _CONVERSATION)
    made = audit_items.c.entry_id == change_id, audit_items.c.state == State.DONE
    # Adding 0 keeps SQLite from reading all of the change's covers for each of its items.
    is_its = or_(holds.c.change_id + 0 == change_id, holds.c.origin + 0 == change_id)
    gone = await sql.count(db, audit_items, *made, ~exists().where(*same, is_its))
    return await db.scalar(select(func.max(holds.c.ends_at)).where(_of_change(change_id))), gone


async def on_those_of(db: Connection, change_id: int, most: int) -> list[MuteRow]:
    """Gives the other changes' mutes on a change's conversations, longest first."""
    theirs = select(*audit_items.c[_CONVERSATION]).where(audit_items.c.entry_id == change_id)
    where = [tuple_(*holds.c[_CONVERSATION]).in_(theirs), holds.c.change_id != change_id]
    each = select(holds.c.change_id).where(*where).group_by(holds.c.change_id)
    longest_first = each.order_by(func.max(holds.c.ends_at).desc().nulls_first()).limit(most)
    if not (ids := list(await db.scalars(longest_first))):
        return []
    rows = await by_change(db, [*where, holds.c.change_id.in_(ids)])
    return sorted(rows, key=lambda row: ids.index(row.change_id))


async def ending_between(
    db: Connection, start: datetime, end: datetime, *, more_than: int
) -> list[MuteRow]:
    """Gives the large mutes that end in that span, but not windows', whose end was planned."""
    soon = select(holds.c.change_id).where(holds.c.ends_at.between(start, end), ~holds.c.ending)
    large = soon.group_by(holds.c.change_id).having(func.count() > more_than)
    chosen = select(audit.c.id).where(audit.c.id.in_(large), audit.c.window_id.is_(None))
    rows = await of_changes(db, list(await db.scalars(chosen)))
    return await with_longer_mutes(db, rows, []) if rows else []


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
