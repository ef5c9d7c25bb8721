"""The conversations that someone has said need no reply."""

from sqlalchemy import select, update

from bot.core import clock
from bot.core.ids import Conv, User
from bot.providers.wire import is_possible_time
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import no_reply_needed as dismissals


async def no_reply_needed(db: Connection, user: User) -> dict[Conv, int]:
    rows = await db.execute(select(dismissals).where(sql.of_user(dismissals, user)))
    # Release 0.2.0 could store an impossible time, which would hide every later message.
    return {sql.target_in(r).conv: r.up_to for r in rows if is_possible_time(r.up_to, 1000)}


async def need_no_reply(db: Connection, user: User, conv: Conv, up_to: int) -> None:
    """A click on an older message does not take back a later one."""
    up_to = max(up_to, (await no_reply_needed(db, user)).get(conv, 0))
    row = sql.target_values(user, conv) | {"up_to": up_to, "at": clock.now()}
    await sql.upsert(db, dismissals, [row])


async def need_a_reply(db: Connection, user: User, conv: Conv, up_to: int, back_to: int) -> bool:
    """Returns False if that dismissal is no longer the one in force."""
    key = (dismissals.c[name] == value for name, value in sql.target_values(user, conv).items())
    statement = update(dismissals).where(*key, dismissals.c.up_to == up_to).values(up_to=back_to)
    return bool((await db.execute(statement)).rowcount)
