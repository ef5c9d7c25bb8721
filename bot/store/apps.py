"""Whose state the database holds: each provider's app, and the stamp on its buttons."""

import secrets
from collections.abc import Mapping

from sqlalchemy import delete, inspect, select, update

from bot.core import clock
from bot.store import sql, tables
from bot.store.database import Connection
from bot.store.tables import apps, confirmations, stamps

# Every other table with a provider column holds what was learnt from that provider's app.
_NOT_LEARNT = (apps, tables.audit_items, tables.watches, tables.watched_groups)


async def stamp(db: Connection) -> str:
    found: str = (await db.execute(select(stamps.c.stamp))).scalar_one()
    return found


async def are_recorded(db: Connection) -> bool:
    """The first format had no such table."""
    return await db.run_sync(lambda sync: inspect(sync).has_table(apps.name))


async def ids(db: Connection) -> dict[str, str]:
    return {row.provider: row.app_id for row in await db.execute(select(apps))}


async def adopt(db: Connection, app_ids: Mapping[str, str]) -> None:
    """Records the app of each provider that has none on record."""
    rows = [(provider, app_id, 0) for provider, app_id in app_ids.items()]
    await db.execute(sql.insert_all(db, apps, rows).on_conflict_do_nothing())


async def bound_after(db: Connection, change_id: int) -> set[str]:
    """Gives the providers that had another app when that change was made."""
    return set(await db.scalars(select(apps.c.provider).where(apps.c.since_change > change_id)))


async def forget(db: Connection, provider: str, since_change: int) -> None:
    """Forgets what was known of a provider's app. Changes before that one cannot be undone."""
    theirs = update(apps).where(apps.c.provider == provider)
    await db.execute(theirs.values(since_change=since_change))
    for table in tables.metadata.sorted_tables:
        if "provider" in table.c and table not in _NOT_LEARNT:
            await db.execute(delete(table).where(table.c.provider == provider))
    await db.execute(delete(tables.last_checks))


async def rebind(db: Connection, provider: str, app_id: str, since_change: int) -> None:
    """Forgets the old app, and voids the buttons and previews that were made for it."""
    row = {"provider": provider, "app_id": app_id, "since_change": since_change}
    await sql.upsert(db, apps, [row])
    await forget(db, provider, since_change)
    await db.execute(delete(tables.last_commands))
    await db.execute(update(confirmations).values(expires_at=clock.now()))
    await db.execute(update(stamps).values(stamp=secrets.token_hex(6)))
