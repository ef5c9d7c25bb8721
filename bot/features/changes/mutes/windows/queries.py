"""Mutes that are to start later. Each has the number of the audit entry that set it."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime

from sqlalchemy import ColumnElement, delete, exists, insert, select, union, update

from bot.core import codec
from bot.core.changes import OPEN, State
from bot.core.ids import Conv, Group, User
from bot.core.windows import Opening
from bot.features.changes.mutes.windows.values import WindowRule
from bot.features.changes.values import Plan
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import audit, audit_items, windows

_IN_USE = audit_items.c.state.is_(None)  # a window's item has a state only once it is abandoned


async def add(db: Connection, window_id: int, plan: Plan, opening: Opening) -> None:
    await db.execute(insert(windows), {"id": window_id, "plan": codec.dump(plan), **_at(opening)})


def _at(opening: Opening) -> dict[str, datetime]:
    return {"next_start": opening.start, "next_end": opening.end, "due_at": opening.start}


async def get(db: Connection, window_id: int) -> WindowRule | None:
    return next(iter(await _rules(db, [windows.c.id == window_id])), None)


async def matching(db: Connection, user: User | None, group: Group | None) -> list[WindowRule]:
    about = [sql.of_user(audit_items, user)] if user else []
    about += [sql.in_group(audit_items, group)] if group else []
    theirs = exists().where(audit_items.c.entry_id == windows.c.id, _IN_USE, *about)
    return await _rules(db, [theirs])


async def _rules(db: Connection, where: Sequence[ColumnElement[bool]]) -> list[WindowRule]:
    query = select(windows, *audit.c["at", "actor", "channel"]).join(audit).where(*where)
    return [
        WindowRule(
            id=row.id,
            at=row.at,
            actor=row.actor,
            channel=row.channel,
            plan=codec.load(row.plan, Plan),
            next=Opening(row.next_start, row.next_end),
        )
        for row in await db.execute(query.order_by(windows.c.next_start, windows.c.id))
    ]


async def due(db: Connection, now: datetime) -> list[int]:
    return list(await db.scalars(select(windows.c.id).where(windows.c.due_at <= now)))


async def advance(db: Connection, rule: WindowRule, following: Opening | None) -> bool:
    """Uses up an opening. Returns False if it was used already, or the window is cancelled."""
    same = windows.c.id == rule.id, windows.c.next_start == rule.next.start
    statement = update(windows).values(_at(following)) if following else delete(windows)
    return bool((await db.execute(statement.where(*same))).rowcount)


async def put_off(db: Connection, window_id: int, due_at: datetime) -> None:
    await db.execute(update(windows).where(windows.c.id == window_id).values(due_at=due_at))


async def remove(db: Connection, window_id: int) -> bool:
    return bool((await db.execute(delete(windows).where(windows.c.id == window_id))).rowcount)


async def last_change(db: Connection, window_id: int) -> int | None:
    query = select(audit.c.id).where(audit.c.window_id == window_id).order_by(audit.c.id.desc())
    found: int | None = await db.scalar(query.limit(1))
    return found


async def on_provider(db: Connection, provider: str) -> list[int]:
    theirs = select(audit_items.c.entry_id).where(audit_items.c.provider == provider, _IN_USE)
    return list(await db.scalars(select(windows.c.id).where(windows.c.id.in_(theirs))))


async def abandon(db: Connection, provider: str, why: str) -> None:
    """Takes a provider's users out of every window, and removes those that have nobody left."""
    for rule in await _rules(db, [windows.c.id.in_(await on_provider(db, provider))]):
        theirs = audit_items.c.entry_id == rule.id, audit_items.c.provider == provider
        await db.execute(update(audit_items).where(*theirs).values(state=State.FAILED, detail=why))
        if kept := tuple(i for i in rule.plan.items if i.target.user.provider != provider):
            plan = codec.dump(replace(rule.plan, items=kept))
            await db.execute(update(windows).where(windows.c.id == rule.id).values(plan=plan))
        else:
            await remove(db, rule.id)


async def repeating(db: Connection, change_ids: Collection[int]) -> set[int]:
    """Gives those of the changes that were issued by a window that will open again."""
    theirs = audit.c.id.in_(change_ids), audit.c.window_id.in_(select(windows.c.id))
    return set(await db.scalars(select(audit.c.id).where(*theirs)))


async def opening(db: Connection, now: datetime) -> set[tuple[str, Conv]]:
    """Gives the conversations, each with its provider, that a window is about to cover."""
    items = audit_items.c
    issued = select(audit.c.id).where(sql.is_set(audit.c.resume_at), audit.c.window_id.is_not(None))
    each = select(items.provider, items.conv_id, items.is_group)
    query = union(
        each.where(items.entry_id.in_(select(windows.c.id).where(windows.c.next_start <= now))),
        each.where(items.entry_id.in_(issued), items.state.in_(OPEN)),
    )
    return {(on, Conv(id_, is_group)) for on, id_, is_group in await db.execute(query)}
