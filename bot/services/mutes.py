"""The mute verbs: planning mutes, unmutes and undos, and listing what is in force."""

from bot.core import clock
from bot.core.changes import TIMER as TIMER
from bot.core.changes import TOOK_EFFECT, Action, Change, Item, MutesReport, Plan, Preview
from bot.core.commands import Caller, ListMutes, Mute, Undo, Unmute
from bot.core.errors import Unsupported, UsageError
from bot.core.ids import Target
from bot.services.changes import check_size, find, propose
from bot.services.context import Context
from bot.services.ending import record_due_ends as record_due_ends
from bot.store import changes, holds
from bot.store.database import Connection

PAGE = 10


async def mute(ctx: Context, command: Mute, caller: Caller) -> Change | Preview:
    if command.until and command.until <= clock.now():
        raise UsageError("The time that it was to end has passed. Nothing was muted.")
    items = _every_pair(command)
    plan = Plan(Action.MUTE, items, command.duration, command.reason, until=command.until)
    return await propose(ctx, plan, caller, dry_run=command.dry_run)


async def unmute(ctx: Context, command: Unmute, caller: Caller) -> Change | Preview:
    plan = Plan(Action.UNMUTE, _every_pair(command), reason=command.reason)
    return await propose(ctx, plan, caller, dry_run=command.dry_run)


def _every_pair(command: Mute | Unmute) -> tuple[Item, ...]:
    check_size(len(command.users) * len(command.convs))
    return tuple(Item(Target(user, conv)) for user in command.users for conv in command.convs)


async def undo(ctx: Context, command: Undo, caller: Caller) -> Change | Preview:
    async with ctx.db.read() as db:
        change = await find(db, command.change_id or await _latest(db, caller), command.made_at)
        undone = await changes.undone_positions(db, change.id)
        if not change.plan.action.reversible:
            raise Unsupported(await _why_not(db, change, caller))
    if not change.finished:
        raise UsageError(f"Change {change.id} is still running. Undo it when it has finished.")
    items = tuple(
        Item(item.target)
        for position, item in enumerate(change.plan.items)
        if item.state in TOOK_EFFECT and position not in undone
    )
    if not items:
        why = "has already been undone" if undone else "changed nothing"
        raise UsageError(
            f"Change {change.id} {why}. To undo another, give its number from `audit`."
        )
    return await propose(ctx, Plan(Action.UNDO, items, parent_id=change.id), caller)


async def _latest(db: Connection, caller: Caller) -> int:
    asked_for = (Action.MUTE, Action.UNMUTE, Action.READ, Action.RECEIPT)
    if change_id := await changes.latest_by(db, caller.actor, asked_for):
        return change_id
    raise UsageError(
        "You have made no change to undo. For someone else's, give its number from `audit`."
    )


async def _why_not(db: Connection, change: Change, caller: Caller) -> str:
    if change.plan.action not in (Action.READ, Action.RECEIPT):
        return f"Change {change.id} is not a mute or unmute. Use `mute` or `unmute` instead."
    what = "Marking read" if change.plan.action is Action.READ else "Sending read receipts"
    last = await changes.latest_by(db, caller.actor, (Action.MUTE, Action.UNMUTE))
    hint = f" To undo your last mute or unmute, use `undo {last}`." if last else ""
    return f"{what} (change {change.id}) cannot be undone: the provider has no way back.{hint}"


async def in_force(ctx: Context, command: ListMutes, caller: Caller) -> MutesReport:
    async with ctx.db.read() as db:
        found, total = await holds.page(db, command.user, command.offset, PAGE, command.group)
    return MutesReport(command.user, tuple(found), command.offset, total, command.group)
