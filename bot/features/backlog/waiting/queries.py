"""The conversations that someone has said need no reply."""

from sqlalchemy import select

from bot.core import clock
from bot.core.ids import Conv, User
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import no_reply_needed as dismissals


async def no_reply_needed(db: Connection, user: User) -> dict[Conv, int]:
    rows = await db.execute(select(dismissals).where(sql.of_user(dismissals, user)))
    return {sql.target_in(row).conv: row.up_to for row in rows}


async def need_no_reply(db: Connection, user: User, conv: Conv, up_to: int) -> None:
    """A click on an older message does not take back a later one."""
    up_to = max(up_to, (await no_reply_needed(db, user)).get(conv, 0))
    row = sql.target_values(user, conv) | {"up_to": up_to, "at": clock.now()}
    await sql.upsert(db, dismissals, [row])
