"""What Slack has sent, which may come twice, out of order, and to any replica."""

from datetime import datetime

from sqlalchemy import select

from bot.core import clock
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import form_drafts, messages_taken


async def claim(db: Connection, channel: str, ts: str) -> bool:
    """Returns False if this message has been taken already."""
    row = sql.insert_into(db, messages_taken).values(channel=channel, ts=ts, at=clock.now())
    return bool((await db.execute(row.on_conflict_do_nothing())).rowcount)


async def save_draft(db: Connection, view_id: str, typed: str, at: datetime) -> None:
    """Saves what was typed, unless something that was typed later has arrived first."""
    row = sql.insert_into(db, form_drafts).values(view_id=view_id, typed=typed, at=at)
    await db.execute(
        row.on_conflict_do_update(
            index_elements=["view_id"], set_={"typed": typed, "at": at}, where=form_drafts.c.at < at
        )
    )


async def draft(db: Connection, view_id: str) -> str | None:
    typed: str | None = await db.scalar(
        select(form_drafts.c.typed).where(form_drafts.c.view_id == view_id)
    )
    return typed
