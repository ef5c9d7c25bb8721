"""What each channel's digest and alert last found, for the Home tab."""

from dataclasses import replace

from sqlalchemy import delete, select

from bot.core import codec
from bot.features.monitors.alerts.values import LastCheck
from bot.features.monitors.rules import Monitor
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import last_checks


async def save(db: Connection, check: LastCheck) -> None:
    row = {"channel": check.channel, "monitor": check.monitor, "at": check.at}
    await sql.upsert(db, last_checks, [row | {"figures": codec.dump(check)}])


async def forget(db: Connection, channel: str, monitor: Monitor) -> None:
    same = last_checks.c.channel == channel, last_checks.c.monitor == monitor
    await db.execute(delete(last_checks).where(*same))


async def everywhere(db: Connection) -> list[LastCheck]:
    rows = await db.execute(select(last_checks).order_by(*last_checks.primary_key))
    # The row follows a channel whose ID changes.
    return [replace(codec.load(row.figures, LastCheck), channel=row.channel) for row in rows]
