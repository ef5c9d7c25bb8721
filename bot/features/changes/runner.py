"""Carrying a recorded change through to its end, whether new or left by a process that died."""

from bot.core import limits
from bot.core.changes import OPEN, Action
from bot.core.commands import Progress, is_slack_user, no_progress
from bot.features.changes import queries
from bot.features.changes.mark_read import sending
from bot.features.changes.mutes import aftermath
from bot.features.changes.mutes import sending as mute_sending
from bot.features.changes.mutes.expiry import service as expiry_service
from bot.features.changes.mutes.group_settings import Listed
from bot.features.changes.summaries import describe_outcome
from bot.features.changes.values import Announcement, Change
from bot.features.context import Context
from bot.providers.pacing import Priority, urgency
from bot.store import audit, outbox
from bot.store.database import Connection


def lock_name(change_id: int) -> str:
    return f"change:{change_id}"


async def run(
    ctx: Context, change_id: int, progress: Progress, listed: Listed | None = None
) -> Change:
    """Carries out a new change. The caller holds its lock, and passes the result on."""
    return await _run(ctx, change_id, progress, resumed=False, listed=listed)


async def resume(ctx: Context, change_id: int) -> None:
    """Finishes a change that nobody waits for, and tells its author. The caller holds its lock."""
    async with ctx.db.read() as db:
        if not await queries.unfinished(db, change_id):
            return
    await _run(ctx, change_id, no_progress, resumed=True)


async def _run(
    ctx: Context, change_id: int, progress: Progress, *, resumed: bool, listed: Listed | None = None
) -> Change:
    async with ctx.db.read() as db:
        change = await _load(db, change_id)
    if change.plan.action.automatic:
        with urgency(Priority.TIMER):
            await expiry_service.carry_out(ctx, [change_id])
        async with ctx.db.read() as db:
            return await _load(db, change_id)
    total = len(change.plan.items)
    done = total - sum(change.tally[state] for state in OPEN)

    async def advance(items: int) -> None:
        nonlocal done
        done += items
        await progress(done, total)

    with urgency(_priority(change)):
        if change.plan.action in (Action.READ, Action.RECEIPT):
            await sending.apply(ctx, change, advance, resumed=resumed)
        else:
            await mute_sending.apply(ctx, change, advance, resumed=resumed, listed=listed)
    async with ctx.db.write() as db:
        return await _finish(ctx, db, await _load(db, change_id), resumed=resumed)


def _priority(change: Change) -> Priority:
    targets = {item.target for item in change.plan.items}
    bulk = len(targets) > limits.CONVERSATIONS_WITHOUT_CONFIRMING
    return Priority.BULK if bulk else Priority.PERSON


async def _load(db: Connection, change_id: int) -> Change:
    change = await queries.get(db, change_id)
    assert change, "changes are never deleted"
    return change


async def _finish(ctx: Context, db: Connection, change: Change, *, resumed: bool) -> Change:
    change = await aftermath.as_it_stands(db, change)
    change = await aftermath.tell_other_authors(db, change)
    outcome = describe_outcome(change)
    await audit.amend(db, change.id, outcome=outcome, ends_at=change.ends_at, resume_at=None)
    if ctx.audit_channel:
        await outbox.add(db, f"announce:{change.id}", ctx.audit_channel, Announcement(change))
    as_planned = change.plan.window_id and change.ok and not change.plan.note
    if resumed and is_slack_user(change.actor) and not as_planned:
        await outbox.add(db, f"result:{change.id}", change.actor, change)
    return change
