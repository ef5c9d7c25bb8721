"""Taking things back: undoing a change, stopping one that is running, and cancelling a window."""

import asyncio
from dataclasses import replace

from bot.core import clock
from bot.core.changes import TOOK_EFFECT, Action, State
from bot.core.commands import Caller, Stop, Undo, is_slack_user
from bot.core.english import quoted
from bot.core.errors import Unsupported, UsageError
from bot.core.results import Notice
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import queries as mute_queries
from bot.features.changes.mutes.windows import queries as window_queries
from bot.features.changes.mutes.windows.values import WindowCancelled
from bot.features.changes.service import Proposed, find, propose
from bot.features.changes.summaries import describe_plan
from bot.features.changes.values import Change, Item, Plan, Preview
from bot.features.context import Context
from bot.store import audit, outbox
from bot.store.database import Connection

_TYPED = (Action.MUTE, Action.UNMUTE, Action.READ, Action.RECEIPT, Action.WINDOW)
_HALT_SECONDS = 40  # for the calls under way, or for another replica to take the change over


async def undo(ctx: Context, command: Undo, caller: Caller) -> Proposed | Notice:
    async with ctx.db.read() as db:
        number = command.change_id or await _latest(db, caller)
        set_at = await audit.made_at(db, number, Action.WINDOW)
    if set_at and command.made_at in (None, set_at):
        return await _cancel_window(ctx, number, caller)
    async with ctx.db.read() as db:
        change = await find(db, number, command.made_at)
        if not change.plan.action.reversible:
            raise Unsupported(await _why_not(db, change, caller))
    if not change.finished:
        return await stop(ctx, Stop(change.id), caller)
    if plan := await _reversal(ctx, change):
        result = await propose(ctx, plan, caller)
        words = describe_plan(change.plan)
        return replace(result, undoes=words) if isinstance(result, Preview) else result
    took_effect = any(change.tally[state] for state in TOOK_EFFECT)
    if not (took_effect or command.change_id) and (
        earlier := await _step_over(ctx, number, caller)
    ):
        raise UsageError(
            f"Change {number} changed nothing, so nothing was undone. Another `undo` takes back "
            f"the one before it, number {earlier}."
        )
    why = "has already been undone" if took_effect else "changed nothing"
    raise UsageError(f"Change {change.id} {why}. To undo another, give its number from `audit`.")


async def _step_over(ctx: Context, change_id: int, caller: Caller) -> int | None:
    """Marks a change that did nothing as undone, so that it does not block the way back.

    Returns what the next `undo` will take.
    """
    async with ctx.db.write() as db:
        if await change_queries.latest_by(db, caller.actor, _TYPED, undone_too=False) == change_id:
            summary, outcome = f"undo change {change_id}", "nothing to undo"
            await audit.add(
                db, caller, Action.UNDO, summary, outcome, permanent=True, parent_id=change_id
            )
        return await change_queries.latest_by(db, caller.actor, _TYPED, undone_too=False)


async def _reversal(ctx: Context, change: Change) -> Plan | None:
    async with ctx.db.read() as db:
        undone = await change_queries.undone_positions(db, change.id)
    items = tuple(
        Item(item.target)
        for position, item in enumerate(change.plan.items)
        if item.state in TOOK_EFFECT and position not in undone
    )
    plan = Plan(Action.UNDO, items, parent_id=change.id, group=change.plan.group)
    return plan if items else None


async def _latest(db: Connection, caller: Caller) -> int:
    """Each `undo` goes one further back."""
    for undone_too in (False, True):
        if number := await change_queries.latest_by(
            db, caller.actor, _TYPED, undone_too=undone_too
        ):
            return number
    raise UsageError(
        "You have made no change to undo: it takes back mutes, unmutes and windows. For someone "
        "else's, give its number from `audit`. Other replies have their own Undo button."
    )


async def _why_not(db: Connection, change: Change, caller: Caller) -> str:
    if change.plan.action not in (Action.READ, Action.RECEIPT):
        return f"Change {change.id} is not a mute or unmute. Use `mute` or `unmute` instead."
    what = "Marking read" if change.plan.action is Action.READ else "Sending read receipts"
    last = await change_queries.latest_by(
        db, caller.actor, (Action.MUTE, Action.UNMUTE), undone_too=False
    )
    hint = f" To undo your last mute or unmute, use `undo {last}`." if last else ""
    return f"{what} (change {change.id}) cannot be undone: the provider has no way back.{hint}"


async def stop(ctx: Context, command: Stop, caller: Caller) -> Proposed | Notice:
    """Halts a running change, and offers to put back what it did."""
    async with ctx.db.read() as db:
        change = await find(db, command.change_id, command.made_at)
    if not (change.plan.action.reversible or change.plan.action is Action.UNDO):
        raise Unsupported(f"Change {change.id} is not a mute or unmute, so it cannot be stopped.")
    change = await _halted(ctx, change.id, caller)
    left = change.tally[State.STOPPED]
    how = (
        f"was stopped with {left:,} of {len(change.plan.items):,} not reached"
        if left
        else "has finished"
    )
    plan = await _reversal(ctx, change) if change.plan.action.reversible else None
    if not plan:
        return Notice(f"Change {change.id} {how}. There is nothing to put back.")
    choice = "" if caller.yes else " Confirm to put back what it did, or cancel to leave that."
    note = f"Change {change.id} {how}.{choice}"
    return await propose(ctx, replace(plan, note=note), caller, dry_run=not caller.yes)


async def _halted(ctx: Context, change_id: int, caller: Caller) -> Change:
    async with ctx.db.write() as db:
        if await change_queries.stop(db, change_id):
            summary = f"stop change {change_id}"
            await audit.add(db, caller, "stop", summary, "ok", permanent=True, parent_id=change_id)
    give_up_at = asyncio.get_running_loop().time() + _HALT_SECONDS
    while asyncio.get_running_loop().time() < give_up_at:
        async with ctx.db.read() as db:
            if not await change_queries.unfinished(db, change_id):
                return await find(db, change_id)
        await asyncio.sleep(0.1)
    raise UsageError(
        f"Change {change_id} is stopping, but its last calls have not come back yet. In a moment, "
        f"`undo {change_id}` puts back what it did."
    )


async def _cancel_window(ctx: Context, window_id: int, caller: Caller) -> Proposed | Notice:
    """Cancels a window, and takes back its mute if it is open."""
    async with ctx.db.write() as db:
        rule = await window_queries.get(db, window_id)
        was_set = await window_queries.remove(db, window_id)
        if rule and was_set:
            post = WindowCancelled(rule.brief(), caller.actor)
            if ctx.audit_channel:
                await outbox.add(db, f"cancelled:{window_id}", ctx.audit_channel, post)
            if rule.actor != caller.actor and is_slack_user(rule.actor):
                await outbox.add(db, f"cancelled:{window_id}:{rule.actor}", rule.actor, post)
        last = await window_queries.last_change(db, window_id)
        summary = f"undo window {window_id}"
        await audit.add(db, caller, Action.UNDO, summary, "ok", permanent=True, parent_id=window_id)
    cancelled = f"Window {window_id} is cancelled."
    if rule and was_set:
        again = quoted(describe_plan(rule.plan))
        cancelled = f"Window {window_id} is cancelled: {again}. To have it back, set it anew."
    if last:
        issued = await _halted(ctx, last, caller)
        async with ctx.db.read() as db:
            is_in_force = await mute_queries.covers_on(db, change_id=last)
        # Even if an unmute has lifted it, or undoing that unmute would bring it back.
        is_open = issued.plan.until and issued.plan.until > clock.now()
        if (is_in_force or is_open) and (plan := await _reversal(ctx, issued)):
            note = f"{cancelled} It was open, so its mute is taken back too."
            return await propose(ctx, replace(plan, note=note), replace(caller, yes=True))
    if not (rule and was_set):
        return Notice(f"Window {window_id} is over already.")
    return Notice(cancelled)
