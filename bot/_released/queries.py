"""Queries for one user, one change or one hold, where the bot now asks about many at once."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from itertools import chain

from sqlalchemy import update

from bot.core.changes import ASKED_FOR
from bot.core.ids import Conv, Group, Target, User
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import queries as mute_queries
from bot.features.changes.mutes.covers import Instruction, longest
from bot.features.changes.mutes.values import Cover as Hold
from bot.features.changes.queries import mark_all_undone
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import holds


async def mark_undone(db: Connection, change_id: int, user: User, convs: Iterable[Conv]) -> None:
    await mark_all_undone(db, change_id, [Target(user, conv) for conv in convs])


async def instructions_since(db: Connection, user: User, change_id: int) -> list[Instruction]:
    """Gives the mutes, unmutes and undos for this user, from that change onwards."""
    found = await change_queries.history(db, [user], change_id)
    return [each for each in chain(*found.values()) if each.action in ASKED_FOR]


async def save(
    db: Connection, user: User, changed: Mapping[Conv, Hold | None], *, ending: bool
) -> None:
    await save_all(db, {Target(user, conv): hold for conv, hold in changed.items()}, ending=ending)


async def start_ending(db: Connection, change_id: int, by: datetime) -> list[Target]:
    return list((await mute_queries.start_ending_all(db, [change_id], by)).get(change_id, ()))


async def of_users(db: Connection, users: Sequence[User]) -> dict[Target, Hold]:
    found = await mute_queries.covers_of(db, users)
    return {target: longest(covers) for target, covers in found.items()}


async def matching(
    db: Connection,
    user: User | None = None,
    group: Group | None = None,
    change_id: int | None = None,
) -> dict[Target, Hold]:
    found = await mute_queries.covers_on(db, user, group, change_id)
    return {target: longest(covers) for target, covers in found.items()}


async def save_all(db: Connection, changed: Mapping[Target, Hold | None], *, ending: bool) -> None:
    """Makes each hold the only cover of its conversation."""
    await sql.delete_each(db, holds, [sql.target_values(*target) for target in changed])
    kept = {target: (hold,) for target, hold in changed.items() if hold}
    await mute_queries.replace_covers(db, {}, kept)
    for target in kept if ending else ():
        same = (holds.c[name] == value for name, value in sql.target_values(*target).items())
        await db.execute(update(holds).where(*same).values(ending=True))


async def end_times_of(db: Connection, change_ids: Collection[int]) -> dict[Target, datetime]:
    found = await mute_queries.due_times(db, change_ids)
    return {target: ends_at for (_, target), ends_at in found.items()}


async def yet_to_mute(db: Connection, user: User | None, group: Group | None) -> dict[Target, int]:
    coming = await change_queries.covers_to_come(db, user, group)
    return {target: covers[-1].change_id for target, covers in coming.items()}
