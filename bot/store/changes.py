"""Changes in the audit trail, which is also the queue of those that are unfinished."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import bindparam, case, exists, insert, select, update

from bot.core import clock, codec
from bot.core.changes import OPEN, Action, Change, Item, Outcome, Plan, State
from bot.core.commands import Caller
from bot.core.ids import Conv, User
from bot.core.mutes import Before
from bot.store import audit as trail
from bot.store.database import Connection
from bot.store.sql import of_user, target_in, target_values
from bot.store.tables import audit, audit_items, confirmations

_items = audit_items.c
_IS_CHANGE = audit.c.note.is_not(None)


@dataclass(frozen=True)
class Step:
    """One item of a change, as far as it has got."""

    position: int
    outcome: Outcome
    before: Before | None = None


@dataclass(frozen=True)
class Instruction:
    """What one change asked of one conversation."""

    change_id: int
    actor: str
    action: Action
    conv: Conv
    state: State
    before: Before | None
    undone: bool


async def begin(db: Connection, caller: Caller, plan: Plan, summary: str) -> int:
    change_id = await trail.add(
        db,
        caller,
        plan.action,
        summary,
        "running",
        permanent=True,
        reason=plan.reason,
        note=plan.note,
        duration_seconds=plan.duration and int(plan.duration.total_seconds()),
        parent_id=plan.parent_id,
        resume_at=clock.now(),
    )
    rows = [
        target_values(*item.target)
        | {"message_key": item.key, "state": item.state, "detail": item.detail, "undone": False}
        for item in plan.items
    ]
    await trail.add_items(db, change_id, rows)
    return change_id


async def get(db: Connection, change_id: int) -> Change | None:
    entry = (await db.execute(select(audit).where(audit.c.id == change_id, _IS_CHANGE))).first()
    if not entry:
        return None
    query = select(audit_items).where(_items.entry_id == change_id).order_by(_items.position)
    items = tuple(
        Item(target_in(row), row.message_key, State(row.state), row.detail or "")
        for row in await db.execute(query)
    )
    duration = timedelta(seconds=entry.duration_seconds) if entry.duration_seconds else None
    plan = Plan(Action(entry.action), items, duration, entry.reason, entry.parent_id, entry.note)
    return Change(entry.id, entry.at, entry.actor, entry.channel, plan, entry.ends_at)


async def record(db: Connection, change_id: int, steps: Sequence[Step]) -> None:
    rows = [
        {
            "at": step.position,
            "state": step.outcome.state,
            "detail": step.outcome.detail,
            "before": step.before and codec.dump(step.before),
        }
        for step in steps
    ]
    if rows:
        where = _items.entry_id == change_id, _items.position == bindparam("at")
        await db.execute(update(audit_items).where(*where), rows)


async def mark_undone(db: Connection, change_id: int, user: User, convs: Iterable[Conv]) -> None:
    rows = [{"conv": conv.id, "group": conv.is_group} for conv in convs]
    if rows:
        statement = update(audit_items).where(
            _items.entry_id == change_id,
            of_user(audit_items, user),
            _items.conv_id == bindparam("conv"),
            _items.is_group == bindparam("group"),
        )
        await db.execute(statement.values(undone=True), rows)


async def instructions_since(db: Connection, user: User, change_id: int) -> list[Instruction]:
    """Mutes, unmutes and undos for this user, from that change onwards."""
    query = (
        select(audit_items, audit.c.actor, audit.c.action)
        .join(audit)
        .where(of_user(audit_items, user), _items.entry_id >= change_id, _IS_CHANGE)
        .where(audit.c.action.in_([Action.MUTE, Action.UNMUTE, Action.UNDO]))
    )
    return [
        Instruction(
            row.entry_id,
            row.actor,
            Action(row.action),
            target_in(row).conv,
            State(row.state),
            codec.load(row.before, Before) if row.before else None,
            row.undone,
        )
        for row in await db.execute(query)
    ]


async def undone_positions(db: Connection, change_id: int) -> set[int]:
    query = select(_items.position).where(_items.entry_id == change_id, _items.undone)
    return set(await db.scalars(query))


async def latest_by(db: Connection, actor: str, actions: Sequence[Action]) -> int | None:
    query = select(audit.c.id).where(
        audit.c.actor == actor, audit.c.action.in_(actions), _IS_CHANGE
    )
    found: int | None = await db.scalar(query.order_by(audit.c.id.desc()).limit(1))
    return found


async def unfinished(db: Connection, change_id: int | None = None) -> list[int]:
    """Those that are due to be worked on, or just the one named."""
    # Sorted here: with ORDER BY, SQLite reads the whole trail rather than the index.
    query = select(audit.c.id).where(audit.c.resume_at <= clock.now())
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
    """No other transaction can answer it until this one ends."""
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
    """Whether or not they are due."""
    theirs = exists().where(_items.entry_id == audit.c.id, _items.provider == provider)
    return list(await db.scalars(select(audit.c.id).where(audit.c.resume_at.is_not(None), theirs)))


async def fail_open_items(db: Connection, change_id: int, provider: str, detail: str) -> None:
    theirs = _items.entry_id == change_id, _items.provider == provider, _items.state.in_(OPEN)
    state = case((_items.state == State.SENT, State.UNKNOWN), else_=State.FAILED)
    await db.execute(update(audit_items).where(*theirs).values(state=state, detail=detail))
