"""Each channel's working hours."""

from sqlalchemy import delete, select, update

from bot.core import clock, codec
from bot.core.windows import Window
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import alerts, working_hours


async def of_channel(db: Connection, channel: str) -> Window | None:
    stored = await db.scalar(
        select(working_hours.c.hours).where(working_hours.c.channel == channel)
    )
    return codec.load(stored, Window) if stored else None


async def save(db: Connection, channel: str, hours: Window | None) -> None:
    """Also makes the channel's alert due, as it may have been waiting for other hours."""
    if hours:
        await sql.upsert(db, working_hours, [{"channel": channel, "hours": codec.dump(hours)}])
    else:
        await db.execute(delete(working_hours).where(working_hours.c.channel == channel))
    await db.execute(update(alerts).where(alerts.c.channel == channel).values(next_run=clock.now()))
