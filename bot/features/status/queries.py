"""The work that is still due after its time, and what has been said of it."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta

from sqlalchemy import func, literal, select, true, union_all

from bot.core.changes import AUTOMATIC
from bot.features.monitors import queries as monitor_queries
from bot.features.monitors.rules import FAILED_CHECKS
from bot.features.monitors.values import Kind
from bot.features.status.values import JobKind, Noticed, Overdue
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import (
    alerts,
    audit,
    audit_items,
    concerns,
    digests,
    holds,
    overdue_jobs,
    paused_channels,
    windows,
)

_FOR_EACH_ITEM = timedelta(seconds=0.2)  # twice what the slower provider takes


async def overdue(db: Connection, since: datetime) -> list[Overdue]:
    """A due time moves on only with a success, so this finds a crash, a hang and no run alike."""
    return [
        *await _monitors(db, since),
        *await _windows(db, since),
        *await _timers(db, since),
        *await _changes(db, since),
    ]


async def _monitors(db: Connection, since: datetime) -> list[Overdue]:
    each = (
        select(literal(kind), table.c.channel, table.c.next_run).where(
            table.c.next_run < since, table.c.channel.not_in(select(paused_channels.c.channel)), on
        )
        for kind, table, on in (
            (JobKind.ALERT.value, alerts, true()),
            (JobKind.DIGEST.value, digests, digests.c.paused.is_not(True)),
        )
    )
    if not (rows := (await db.execute(union_all(*each))).all()):
        return []
    took = {(str(c.monitor), c.channel): c.took for c in await monitor_queries.all_checks(db)}
    return [
        Overdue(JobKind(kind), channel, due_at, channel, 2 * took.get((kind, channel), timedelta()))
        for kind, channel, due_at in rows
    ]


async def _windows(db: Connection, since: datetime) -> list[Overdue]:
    query = select(windows.c.id, windows.c.next_start, audit.c.actor).join(audit)
    # One that was set while open was due only from then.
    rows = await db.execute(query.where(windows.c.next_start < since, audit.c.at < since))
    return [Overdue(JobKind.WINDOW, str(n), start, author) for n, start, author in rows]


async def _timers(db: Connection, since: datetime) -> list[Overdue]:
    query = select(audit.c.id, audit.c.actor, func.min(holds.c.ends_at)).join(holds)
    rows = await db.execute(query.where(holds.c.ends_at < since).group_by(audit.c.id))
    return [Overdue(JobKind.TIMER, str(n), due_at, author) for n, author, due_at in rows]


async def _changes(db: Connection, since: datetime) -> list[Overdue]:
    size = select(func.count()).where(audit_items.c.entry_id == audit.c.id).scalar_subquery()
    query = select(audit.c.id, audit.c.resume_at, audit.c.actor, size).where(
        audit.c.resume_at < since, audit.c.action.not_in(AUTOMATIC)
    )
    return [
        Overdue(JobKind.CHANGE, str(n), due_at, author, items * _FOR_EACH_ITEM)
        for n, due_at, author, items in await db.execute(query)
    ]


async def blind_alerts(db: Connection) -> list[str]:
    """Gives the channels whose alert runs, but keeps failing for everyone on a provider."""
    query = select(concerns.c.channel).where(
        concerns.c.kind == Kind.BLIND,
        concerns.c.checks >= FAILED_CHECKS,
        concerns.c.channel.not_in(select(paused_channels.c.channel)),
    )
    return sorted(set(await db.scalars(query)))


async def noticed(db: Connection) -> list[Noticed]:
    return [
        Noticed(JobKind(row.kind), row.subject, row.due_at, row.noticed_at, row.told)
        for row in await db.execute(select(overdue_jobs))
    ]


async def save_noticed(db: Connection, changed: Sequence[Noticed]) -> None:
    await sql.upsert(db, overdue_jobs, [vars(each) for each in changed])


async def forget_noticed(db: Connection, ended: Collection[Noticed]) -> None:
    keys = [{"kind": each.kind, "subject": each.subject} for each in ended]
    await sql.delete_each(db, overdue_jobs, keys)
