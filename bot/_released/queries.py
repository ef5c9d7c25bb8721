"""Queries for one user or one change, where the bot now asks about many at once."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from itertools import chain

from bot.core.changes import ASKED_FOR
from bot.core.ids import Conv, Target, User
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes.queries import save_all, start_ending_all
from bot.features.changes.mutes.rules import Instruction
from bot.features.changes.mutes.values import Hold
from bot.features.changes.queries import mark_all_undone
from bot.store.database import Connection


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
    return list((await start_ending_all(db, [change_id], by)).get(change_id, ()))
