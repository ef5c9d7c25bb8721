"""The audit trail: writing entries, paging through them and exporting them."""

from collections.abc import AsyncIterator, Mapping, Sequence
from dataclasses import fields
from datetime import datetime
from typing import Any

from sqlalchemy import bindparam, insert, or_, select, update

from bot.core import clock
from bot.core.changes import AuditEntry
from bot.core.commands import Caller
from bot.core.ids import Group, User
from bot.store.database import Connection
from bot.store.sql import Values, in_group, of_user, user_values
from bot.store.tables import audit, audit_items
from bot.telemetry.logs import request_id

_ENTRY = [audit.c[field.name] for field in fields(AuditEntry)]
_EXPORTED = [
    *(column for column in _ENTRY if column is not audit.c.permanent),
    audit.c.request_id,
    *audit_items.c["provider", "user_id", "is_group", "conv_id", "message_key", "state", "detail"],
]
EXPORT_COLUMNS = [column.name for column in _EXPORTED]


def new_entry(
    caller: Caller, action: str, summary: str, outcome: str, *, permanent: bool, reason: str
) -> Values:
    return {
        "at": clock.now(),
        "actor": caller.actor,
        "channel": caller.channel,
        "action": action,
        "summary": summary,
        "reason": reason,
        "outcome": outcome,
        "request_id": request_id(),
        "permanent": permanent,
    }


async def add(
    db: Connection,
    caller: Caller,
    action: str,
    summary: str,
    outcome: str,
    *,
    users: Sequence[User] = (),
    permanent: bool = False,
    reason: str = "",
    **more: Any,
) -> int:
    entry = new_entry(caller, action, summary, outcome, permanent=permanent, reason=reason)
    entry_id: int = (
        await db.execute(insert(audit).returning(audit.c.id), entry | more)
    ).scalar_one()
    await add_items(db, entry_id, [user_values(user) for user in users])
    return entry_id


async def add_items(db: Connection, entry_id: int, items: Sequence[Values]) -> None:
    if items:
        rows = [{"entry_id": entry_id, "position": n, **item} for n, item in enumerate(items)]
        await db.execute(insert(audit_items), rows)


async def amend(db: Connection, entry_id: int, **values: Any) -> None:
    await db.execute(update(audit).where(audit.c.id == entry_id).values(values))


async def amend_all(db: Connection, by_id: Mapping[int, Values]) -> None:
    """Each sets the same columns."""
    if rows := [{"entry": entry_id, **values} for entry_id, values in by_id.items()]:
        await db.execute(update(audit).where(audit.c.id == bindparam("entry")), rows)


async def made_at(db: Connection, entry_id: int, action: str) -> datetime | None:
    """None unless there is such an entry."""
    query = select(audit.c.at).where(audit.c.id == entry_id, audit.c.action == action)
    found: datetime | None = await db.scalar(query)
    return found


async def page(
    db: Connection,
    size: int,
    *,
    user: User | None = None,
    before_id: int | None = None,
    changes_only: bool = False,
    group: Group | None = None,
    actor: str | None = None,
    change_id: int | None = None,
    since: datetime | None = None,
) -> list[AuditEntry]:
    query = select(*_ENTRY).order_by(audit.c.id.desc()).limit(size)
    if user or group:
        about = [of_user(audit_items, user)] if user else []
        about += [in_group(audit_items, group)] if group else []
        query = query.where(audit.c.id.in_(select(audit_items.c.entry_id).where(*about)))
    if actor:
        query = query.where(audit.c.actor == actor)
    if change_id:  # with whatever ended, undid or retried it
        related = or_(
            audit.c.id == change_id, audit.c.parent_id == change_id, audit.c.window_id == change_id
        )
        query = query.where(audit.c.id >= change_id, related, audit.c.permanent)
    if since:
        query = query.where(audit.c.at >= since)
    if before_id:
        query = query.where(audit.c.id < before_id)
    if changes_only:
        query = query.where(audit.c.permanent)
    return [AuditEntry(*row) for row in await db.execute(query)]


async def export(db: Connection) -> AsyncIterator[Values]:
    """One row for each conversation of a change, oldest first."""
    query = (
        select(*_EXPORTED)
        .select_from(audit.outerjoin(audit_items))
        .order_by(audit.c.id, audit_items.c.position)
    )
    async for row in (await db.stream(query)).mappings():
        yield dict(row)
