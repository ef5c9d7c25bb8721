"""Changes in the audit trail, which is also the queue of those that are unfinished."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Row,
    bindparam,
    case,
    exists,
    func,
    insert,
    select,
    tuple_,
    update,
)

from bot.core import clock, codec
from bot.core.changes import ASKED_FOR, AUTOMATIC, OPEN, TOOK_EFFECT, Action, Outcome, State
from bot.core.commands import Caller
from bot.core.errors import Trouble
from bot.core.groups import NamedGroup
from bot.core.ids import Group, Target, User
from bot.features.changes.mutes.covers import Instruction
from bot.features.changes.mutes.rules import Case
from bot.features.changes.mutes.values import Before, Cover, Covers, Running
from bot.features.changes.values import Change, Item, Plan
from bot.store import audit as trail
from bot.store.database import Connection
from bot.store.sql import Values, about, is_set, of_users, selecting, target_in, target_values
from bot.store.tables import audit, audit_items, confirmations

_items = audit_items.c
_IS_CHANGE = audit.c.note.is_not(None)


@dataclass(frozen=True)
class Step:
    """One item of a change, as far as it has got."""

    position: int
    outcome: Outcome
    before: Before | None = None
    refused_at: datetime | None = None


async def begin(db: Connection, caller: Caller, plan: Plan, summary: str) -> int:
    return (await begin_all(db, caller, [(plan, summary, {})]))[0]


async def begin_all(
    db: Connection, caller: Caller, plans: Sequence[tuple[Plan, str, Values]]
) -> list[int]:
    """Puts plans on record, each with its summary and other columns. No two share a parent."""
    entries = [
        trail.new_entry(caller, plan.action, summary, "running", permanent=True, reason=plan.reason)
        | {
            "note": plan.note,
            "duration_seconds": plan.duration and int(plan.duration.total_seconds()),
            "parent_id": plan.parent_id,
            "until": plan.until,
            "whole_group": plan.group and codec.dump(plan.group),
            "only_held": plan.only_held,
            "only_own": plan.only_own,
            "window_id": plan.window_id,
            "resume_at": clock.now(),
            **more,
        }
        for plan, summary, more in plans
    ]
    if not entries:
        return []
    inserted = await db.execute(insert(audit).returning(audit.c.parent_id, audit.c.id), entries)
    by_parent = {row.parent_id: row.id for row in inserted}
    ids = [by_parent[plan.parent_id] for plan, _, _ in plans]
    rows = [
        target_values(*item.target)
        | {"entry_id": change_id, "position": position, "undone": False}
        | {"message_key": item.key, "state": item.state, "detail": item.detail}
        | {"trouble": item.trouble}
        for change_id, (plan, _, _) in zip(ids, plans, strict=True)
        for position, item in enumerate(plan.items)
    ]
    await db.execute(insert(audit_items), rows)
    return ids


async def get(db: Connection, change_id: int) -> Change | None:
    return next(iter(await get_all(db, [change_id])), None)


async def get_all(db: Connection, change_ids: Sequence[int]) -> list[Change]:
    query = select(audit).where(audit.c.id.in_(change_ids), _IS_CHANGE).order_by(audit.c.id)
    entries = (await db.execute(query)).all()
    items: dict[int, list[Item]] = defaultdict(list)
    theirs = select(audit_items).where(_items.entry_id.in_([entry.id for entry in entries]))
    for row in await db.execute(theirs.order_by(_items.entry_id, _items.position)):
        trouble = Trouble(row.trouble) if row.trouble else None
        item = Item(target_in(row), row.message_key, State(row.state), row.detail or "", trouble)
        items[row.entry_id].append(item)
    return [_change(entry, tuple(items[entry.id])) for entry in entries]


def _change(entry: Row[*tuple[Any, ...]], items: tuple[Item, ...]) -> Change:
    duration = timedelta(seconds=entry.duration_seconds) if entry.duration_seconds else None
    plan = Plan(
        Action(entry.action),
        items,
        duration=duration,
        reason=entry.reason,
        parent_id=entry.parent_id,
        note=entry.note,
        until=entry.until,
        group=codec.load(entry.whole_group, NamedGroup) if entry.whole_group else None,
        only_held=bool(entry.only_held),
        window_id=entry.window_id,
        only_own=bool(entry.only_own),
    )
    return Change(
        id=entry.id,
        at=entry.at,
        actor=entry.actor,
        channel=entry.channel,
        plan=plan,
        ends_at=entry.ends_at,
    )


async def record(db: Connection, change_id: int, steps: Sequence[Step]) -> None:
    await _record(db, ((change_id, step) for step in steps))


async def record_cases(db: Connection, cases: Iterable[Case]) -> None:
    steps = (
        (case.change.id, Step(case.position, case.outcome, case.before, case.refused_at))
        for case in cases
        if case.outcome
    )
    await _record(db, steps)


async def _record(db: Connection, steps: Iterable[tuple[int, Step]]) -> None:
    rows = [
        {
            "change": change_id,
            "at": step.position,
            "state": step.outcome.state,
            "detail": step.outcome.detail,
            "trouble": step.outcome.trouble,
            "before": step.before and codec.dump(step.before),
            "refused_at": step.refused_at,
        }
        for change_id, step in steps
    ]
    if rows:
        where = _items.entry_id == bindparam("change"), _items.position == bindparam("at")
        await db.execute(update(audit_items).where(*where), rows)


async def refusals(
    db: Connection, users: Sequence[User], change_ids: Collection[int]
) -> dict[tuple[int, int], datetime]:
    """Gives when each refusal began, by change and position."""
    query = select(_items.entry_id, _items.position, _items.refused_at).where(
        of_users(db, audit_items, users), _items.entry_id.in_(change_ids)
    )
    return {(n, position): at for n, position, at in await db.execute(query) if at}


async def mark_all_undone(db: Connection, change_id: int, targets: Sequence[Target]) -> None:
    if targets:
        which = _items.provider, _items.user_id, _items.conv_id, _items.is_group
        named = selecting(db, which, [(*user, *conv) for user, conv in targets])
        theirs = _items.entry_id == change_id, tuple_(*which).in_(named)
        await db.execute(update(audit_items).where(*theirs).values(undone=True))


async def history(
    db: Connection, users: Sequence[User], change_id: int
) -> dict[Target, list[Instruction]]:
    """Gives the mutes, unmutes, undos and repairs for these users, from that change onwards."""
    query = (
        select(audit_items, *audit.c["actor", "action", "parent_id", "window_id", "only_own"])
        .join(audit)
        .where(of_users(db, audit_items, users), _items.entry_id >= change_id, _IS_CHANGE)
        .where(audit.c.action.in_([*ASKED_FOR, Action.REPAIR]))
    )
    found: dict[Target, list[Instruction]] = defaultdict(list)
    for row in await db.execute(query):
        target, state = target_in(row), State(row.state)
        before = codec.load(row.before, Before) if row.before else None
        found[target].append(
            Instruction(
                change_id=row.entry_id,
                actor=row.actor,
                action=Action(row.action),
                conv=target.conv,
                state=state,
                before=before,
                undone=row.undone,
                about=row.parent_id,
                window_id=row.window_id,
                only_own=bool(row.only_own),
            )
        )
    return found


async def undone_positions(db: Connection, change_id: int) -> set[int]:
    query = select(_items.position).where(_items.entry_id == change_id, _items.undone)
    return set(await db.scalars(query))


async def stop(db: Connection, change_id: int) -> bool:
    """Stops the items that are still pending. Returns False if there were none."""
    waiting = _items.entry_id == change_id, _items.state == State.PENDING
    statement = update(audit_items).where(*waiting).values(state=State.STOPPED)
    return bool((await db.execute(statement)).rowcount)


async def removed_by(
    db: Connection, change_id: int, *where: ColumnElement[bool]
) -> dict[Target, Covers]:
    """Gives the covers that a change has taken away, or may have, last first."""
    query = select(audit_items).where(_items.entry_id == change_id, _items.state.in_(TOOK_EFFECT))
    rows = await db.execute(query.where(*where).order_by(_items.position.desc()))
    return {target_in(row): codec.load(row.before, Before).removed for row in rows if row.before}


async def covers_to_come(
    db: Connection, user: User | None, group: Group | None
) -> dict[Target, Covers]:
    """Gives what unfinished changes have yet to add, last first."""
    running = select(audit).where(
        is_set(audit.c.resume_at), audit.c.action.in_([Action.MUTE, Action.UNDO])
    )
    theirs = about(audit_items, user, group)
    found: dict[Target, Covers] = {}
    for change in (await db.execute(running)).all():
        waiting = select(audit_items).where(
            *theirs, _items.entry_id == change.id, _items.state == State.PENDING
        )
        own = Cover(change.id, author=change.actor, window_id=change.window_id)
        is_undo = change.action == Action.UNDO
        back = await removed_by(db, change.parent_id, *theirs) if is_undo else {}
        for row in await db.execute(waiting.order_by(_items.position.desc())):
            target = target_in(row)
            if coming := back.get(target) if is_undo else (own,):
                found[target] = (*found.get(target, ()), *coming)
    return found


async def running(db: Connection, user: User | None, group: Group | None) -> list[Running]:
    """Gives the mutes, unmutes and undos that have not reached all of these conversations."""
    under_way = select(audit.c.id).where(is_set(audit.c.resume_at), audit.c.action.in_(ASKED_FOR))
    query = (
        select(audit.c.id, audit.c.actor, audit.c.summary, func.count())
        .join(audit_items)
        .where(audit.c.id.in_(under_way), _items.state.in_(OPEN), *about(audit_items, user, group))
        .group_by(audit.c.id)
    )
    rows = await db.execute(query.order_by(audit.c.id))
    return [Running(n, actor, summary, left) for n, actor, summary, left in rows]


async def latest_by(
    db: Connection, actor: str, actions: Sequence[Action], *, undone_too: bool = True
) -> int | None:
    """Gives the latest such change that the actor asked for, rather than through a window."""
    query = select(audit.c.id).where(
        audit.c.actor == actor,
        audit.c.action.in_(actions),
        _IS_CHANGE | (audit.c.action == Action.WINDOW),
        audit.c.window_id.is_(None),
    )
    if not undone_too:
        later = audit.alias()
        undo = select(later.c.id).where(
            later.c.parent_id == audit.c.id, later.c.action == Action.UNDO
        )
        query = query.where(~undo.exists())
    found: int | None = await db.scalar(query.order_by(audit.c.id.desc()).limit(1))
    return found


async def unfinished(
    db: Connection, change_id: int | None = None, *, automatic_too: bool = True
) -> list[int]:
    """Gives the changes that are due to be worked on, or the one named if it is."""
    # Sorted here: with ORDER BY, SQLite reads the whole trail rather than the index.
    query = select(audit.c.id).where(audit.c.resume_at <= clock.now())
    if not automatic_too:
        query = query.where(audit.c.action.not_in(AUTOMATIC))
    return sorted(await db.scalars(query.where(audit.c.id == change_id) if change_id else query))


async def offer(db: Connection, token: str, actor: str, plan: Plan, lasts: timedelta) -> None:
    row = {"token": token, "actor": actor, "plan": codec.dump(plan)}
    await db.execute(insert(confirmations), row | {"expires_at": clock.now() + lasts})


@dataclass(frozen=True)
class Offer:
    actor: str
    plan: Plan
    lapsed: bool
    answer: str | None


async def lock_offer(db: Connection, token: str) -> Offer | None:
    """Reads a preview's plan. No other transaction can answer it until this one ends."""
    query = select(confirmations).where(confirmations.c.token == token).with_for_update()
    row = (await db.execute(query)).first()
    if not row:
        return None
    return Offer(row.actor, codec.load(row.plan, Plan), row.expires_at <= clock.now(), row.answer)


async def answer_offer(db: Connection, token: str, answer: str) -> None:
    await db.execute(
        update(confirmations).where(confirmations.c.token == token), {"answer": answer}
    )


async def unfinished_on(db: Connection, provider: str) -> list[int]:
    """Gives a provider's unfinished changes, whether or not they are due."""
    theirs = exists().where(
        _items.entry_id == audit.c.id, _items.provider == provider, _items.state.in_(OPEN)
    )
    return list(await db.scalars(select(audit.c.id).where(is_set(audit.c.resume_at), theirs)))


async def fail_open_items(db: Connection, change_id: int, provider: str, detail: str) -> None:
    theirs = _items.entry_id == change_id, _items.provider == provider, _items.state.in_(OPEN)
    state = case((_items.state == State.SENT, State.UNKNOWN), else_=State.FAILED)
    await db.execute(update(audit_items).where(*theirs).values(state=state, detail=detail))


async def whole_groups(db: Connection, change_ids: Sequence[int]) -> dict[int, NamedGroup]:
    if not change_ids:
        return {}
    ids = selecting(db, [audit.c.id], [(n,) for n in change_ids])
    query = select(audit.c.id, audit.c.whole_group).where(audit.c.id.in_(ids))
    return {n: codec.load(group, NamedGroup) for n, group in await db.execute(query) if group}
