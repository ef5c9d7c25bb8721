"""Writing the audit trail. `bot.features.audit` reads it."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import bindparam, insert, select, update

from bot.core import clock
from bot.core.commands import Caller
from bot.core.ids import User
from bot.store.database import Connection
from bot.store.sql import Values, user_values
from bot.store.tables import audit, audit_items
from bot.telemetry.logs import request_id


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
    """Amends several entries, which must all set the same columns."""
    if rows := [{"entry": entry_id, **values} for entry_id, values in by_id.items()]:
        await db.execute(update(audit).where(audit.c.id == bindparam("entry")), rows)


async def made_at(db: Connection, entry_id: int, action: str) -> datetime | None:
    """Returns None unless there is such an entry."""
    query = select(audit.c.at).where(audit.c.id == entry_id, audit.c.action == action)
    found: datetime | None = await db.scalar(query)
    return found
