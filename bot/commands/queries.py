"""What the bot's record says of a line: the names that it holds, and the command before."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from datetime import timedelta

from sqlalchemy import false, select, true, union, update

from bot.commands.verbs import ROUTES, VERBS
from bot.core import clock, codec
from bot.core.commands import Caller, Command, Confirm, Help, users_in
from bot.core.ids import User
from bot.features.context import Context
from bot.features.people import USERS_PER_CALL
from bot.features.watchlists import queries as watchlist_queries
from bot.language.names import Name
from bot.language.word_kinds import Recent
from bot.providers.pacing import HEAD_START
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import holds, ignored, last_commands, watched_groups, watches

_LASTS = timedelta(minutes=15)
_MOST_USERS = 1_000  # an import can have more, which no follow-up needs
_FOLLOWED = {
    route.command
    for verb in VERBS
    for route in verb.routes
    if verb.name not in ("help", "status", "link")
}


async def on_record(ctx: Context, ids: Sequence[str]) -> set[Name]:
    """Gives those that are muted, watched or ignored, though the provider may have lost them."""
    places = (
        (holds.c.user_id, holds.c.provider, false()),
        (holds.c.conv_id, holds.c.provider, holds.c.is_group),
        (watches.c.user_id, watches.c.provider, false()),
        (watched_groups.c.group_id, watched_groups.c.provider, true()),
        (ignored.c.id, ignored.c.provider, ignored.c.is_group),
    )
    query = union(*(select(*each).where(each[0].in_(ids[: sql.IN_LIST_SIZE])) for each in places))
    async with ctx.db.read() as db:
        return {Name(id_, on, bool(is_group)) for id_, on, is_group in await db.execute(query)}


async def watched(ctx: Context, channel: str) -> list[User]:
    async with ctx.db.read() as db:
        return await watchlist_queries.users(db, channel, size=USERS_PER_CALL)


async def last_command(ctx: Context, actor: str, channel: str, thread: str) -> Recent | None:
    """In a thread, that is the last one there, or else one that was in no thread."""
    rows = last_commands.c
    query = select(last_commands).where(
        rows.actor == actor, rows.channel == channel, rows.at > clock.now() - _LASTS
    )
    if thread:
        query = query.where(rows.thread.in_([thread, ""])).order_by(rows.thread.desc())
    async with ctx.db.read() as db:
        row = (await db.execute(query.order_by(rows.at.desc()).limit(1))).first()
    with suppress(ValueError):  # from another release
        return Recent(codec.load_tagged(row.command, Command), row.change_id) if row else None
    return None


@asynccontextmanager
async def remembering(
    ctx: Context, command: Command, caller: Caller, thread: str
) -> AsyncIterator[Callable[[int], None]]:
    """Stores the command while it runs. Call what it gives with the number of any change made."""
    key = {"actor": caller.actor, "channel": caller.channel or "", "thread": thread}
    can_be_followed = type(command) in _FOLLOWED
    made: list[int] = []

    async def save(db: Connection) -> None:
        brief = codec.dump_tagged(command if len(users_in(command)) <= _MOST_USERS else Help())
        row = {"command": brief, "change_id": None, "at": clock.now()}
        await sql.upsert(db, last_commands, [key | row])

    async def number(db: Connection) -> None:
        same = (last_commands.c[name] == value for name, value in key.items())
        await db.execute(update(last_commands).where(*same).values(change_id=made[0]))

    async def save_meanwhile() -> None:
        if ROUTES[type(command)].audited_meanwhile:  # its first call leaves before any write
            await asyncio.sleep(HEAD_START)
        await ctx.db.write_if_able(save)

    saving = ctx.db.in_background(save_meanwhile()) if can_be_followed else None
    yield made.append
    if saving and made:
        await saving
    # A confirmation makes the change that the command before it previewed.
    if made and (saving or isinstance(command, Confirm)):
        await ctx.db.write_if_able(number)
