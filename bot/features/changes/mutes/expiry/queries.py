"""The queue of changes that the bot makes by itself, and which of them are still to be reported."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, delete, func, or_, select

from bot.core import clock
from bot.core.changes import AUTOMATIC, OPEN, RETRYABLE, Action, State
from bot.features.changes.mutes.expiry.values import MutesEnded
from bot.features.changes.values import STILL_COVERED, TIMER, Item
from bot.store import outbox, sql
from bot.store.database import Connection
from bot.store.tables import audit, audit_items, holds, untold_ends

_items = audit_items.c
_SHORT_WAIT = timedelta(seconds=1)
_EXAMPLES = 5


def _item_at(position: int, column: ColumnElement[object]) -> ColumnElement[object]:
    at = _items.entry_id == audit.c.id, _items.position == position
    return select(column).where(*at).scalar_subquery()


def _is_due_on(provider: str) -> list[ColumnElement[bool]]:
    """A change that spans providers is in the queue of its first item's provider."""
    return [
        audit.c.resume_at <= clock.now(),
        audit.c.action.in_(AUTOMATIC),
        _item_at(0, _items.provider) == provider,
    ]


async def any_due(db: Connection, provider: str) -> bool:
    return bool(await db.scalar(select(audit.c.id).where(*_is_due_on(provider)).limit(1)))


async def due(
    db: Connection,
    provider: str,
    *,
    besides: Collection[int],
    small_up_to: int,
    small: bool,
    newest: bool,
    most: int,
) -> list[tuple[int, int]]:
    """Gives due changes' IDs and sizes. One that must wait for its last mute is not small."""
    size = select(func.max(_items.position) + 1).where(_items.entry_id == audit.c.id)
    is_small = _item_at(small_up_to, _items.position).is_(None) & or_(
        audit.c.ends_at.is_(None), audit.c.ends_at <= clock.now() + _SHORT_WAIT
    )
    query = (
        select(audit.c.id, size.scalar_subquery())
        .where(is_small if small else ~is_small, *_is_due_on(provider), audit.c.id.not_in(besides))
        .order_by(audit.c.resume_at.desc() if newest else audit.c.resume_at)
    )
    return [(end_id, size) for end_id, size in await db.execute(query.limit(most))]


async def authors(db: Connection, change_ids: Collection[int]) -> dict[int, str]:
    """Gives each change's author. An automatic change has the author of the one behind it."""
    query = select(audit.c.id, audit.c.actor, audit.c.parent_id).where(audit.c.id.in_(change_ids))
    rows = (await db.execute(query)).all()
    behind = {row.parent_id for row in rows if row.actor == TIMER}
    earlier = await authors(db, behind) if behind else {}
    return {row.id: earlier[row.parent_id] if row.actor == TIMER else row.actor for row in rows}


async def mutes_ending_by(
    db: Connection, author: str | None, by: datetime, most: int | None
) -> int:
    """Counts the mutes that end by then, and those whose end is under way."""
    end, found = audit.alias(), set[int]()
    unfinished = sql.is_set(end.c.resume_at), end.c.action == Action.END
    for mute_id, when in (
        (holds.c.change_id, [holds.c.ends_at <= by]),
        (end.c.parent_id, unfinished),
    ):
        query = select(mute_id).where(*when).distinct().limit(most)
        if author:
            query = query.where(
                select(audit.c.actor).where(audit.c.id == mute_id).scalar_subquery() == author
            )
        found.update(await db.scalars(query))
    return len(found)


async def why_not_ended(db: Connection, mute_id: int) -> str | None:
    ends = select(audit.c.id).where(audit.c.parent_id == mute_id, audit.c.action == Action.END)
    failed = _items.entry_id.in_(ends), _items.state.in_(OPEN), _items.detail != ""
    cause: str | None = await db.scalar(select(_items.detail).where(*failed).limit(1))
    return cause


def stuck_key(mute_id: int) -> str:
    return f"stuck:{mute_id}"


async def told_of_a_stuck_mute(db: Connection, author: str, since: datetime) -> bool:
    """Says whether the author has heard, since then, of a mute that is still stuck."""
    keys = await outbox.sent_since(db, author, "stuck:", since)
    mute_ids = [int(key.partition(":")[2]) for key in keys]
    return bool(await sql.count(db, holds, holds.c.change_id.in_(mute_ids), holds.c.ending))


async def note_untold(db: Connection, untold: Sequence[tuple[str, int]]) -> None:
    """Records pairs of a recipient and an end that they are yet to be told of."""
    rows = [{"recipient": to, "end_id": end_id, "at": clock.now()} for to, end_id in untold]
    await sql.upsert(db, untold_ends, rows)


class Untold(NamedTuple):
    ends: int
    oldest: datetime
    newest: datetime


async def untold(db: Connection) -> Mapping[str, Untold]:
    to, at = untold_ends.c.recipient, untold_ends.c.at
    rows = await db.execute(select(to, func.count(), func.min(at), func.max(at)).group_by(to))
    return {name: Untold(number, oldest, newest) for name, number, oldest, newest in rows}


async def take_untold(db: Connection, recipient: str) -> list[int]:
    """Takes the recipient's untold ends. Each is handed out once, however many replicas ask."""
    statement = delete(untold_ends).where(untold_ends.c.recipient == recipient)
    return sorted(await db.scalars(statement.returning(untold_ends.c.end_id)))


async def summary(db: Connection, end_ids: Sequence[int]) -> MutesEnded:
    ids = sql.selecting(db, [audit.c.id], [(end_id,) for end_id in end_ids])
    mutes = select(func.count(audit.c.parent_id.distinct())).where(audit.c.id.in_(ids))
    theirs = _items.entry_id.in_(ids)
    states = select(_items.state, func.count()).where(theirs).group_by(_items.state)
    tally = Counter({State(state): number for state, number in await db.execute(states)})
    examples = [
        Item(sql.target_in(row), state=State(row.state), detail=row.detail)
        for wanted in ([State.DONE], RETRYABLE)
        for row in await db.execute(
            select(audit_items).where(theirs, _items.state.in_(wanted)).limit(_EXAMPLES)
        )
    ]
    covered = await sql.count(db, audit_items, theirs, _items.detail == STILL_COVERED)
    return MutesEnded(
        await db.scalar(mutes) or 0,
        lifted=tally[State.DONE] + tally[State.ALREADY] - covered,
        superseded=tally[State.SUPERSEDED] + covered,
        given_up=sum(tally[state] for state in RETRYABLE),
        examples=tuple(examples),
    )
