"""Reading the audit trail, a page at a time or whole."""

from collections.abc import AsyncIterator
from dataclasses import fields
from datetime import datetime

from sqlalchemy import or_, select

from bot.core.ids import Group, User
from bot.features.audit.values import AuditEntry
from bot.store.database import Connection
from bot.store.sql import Values, in_group, of_user
from bot.store.tables import audit, audit_items

_ENTRY = [audit.c[field.name] for field in fields(AuditEntry)]
_EXPORTED = [
    *(column for column in _ENTRY if column is not audit.c.permanent),
    audit.c.request_id,
    *audit_items.c["provider", "user_id", "is_group", "conv_id", "message_key", "state", "detail"],
]
EXPORT_COLUMNS = [column.name for column in _EXPORTED]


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
    until: datetime | None = None,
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
    if until:
        query = query.where(audit.c.at < until)
    if before_id:
        query = query.where(audit.c.id < before_id)
    if changes_only:
        query = query.where(audit.c.permanent)
    return [AuditEntry(*row) for row in await db.execute(query)]


async def export(db: Connection) -> AsyncIterator[Values]:
    """Yields one row for each conversation of a change, oldest first."""
    query = (
        select(*_EXPORTED)
        .select_from(audit.outerjoin(audit_items))
        .order_by(audit.c.id, audit_items.c.position)
    )
    async for row in (await db.stream(query)).mappings():
        yield dict(row)
