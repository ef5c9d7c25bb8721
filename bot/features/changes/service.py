"""From a plan to a change on record: checking it, asking for confirmation, and starting it."""

import math
import secrets
from collections import Counter, defaultdict
from contextlib import AsyncExitStack
from dataclasses import replace
from datetime import datetime, timedelta

from bot.core import clock, limits
from bot.core.changes import ASKED_FOR, RETRYABLE, Action, State
from bot.core.commands import Caller, Cancel, Confirm, ListOutcomes, RetryFailed, Stop
from bot.core.errors import (
    Busy,
    Interrupted,
    Refused,
    StoreUnavailable,
    Trouble,
    Unsupported,
    UsageError,
)
from bot.core.results import Notice
from bot.features import app_binding
from bot.features.changes import queries, runner
from bot.features.changes.mutes.covers import Instruction
from bot.features.changes.mutes.group_settings import Listed
from bot.features.changes.mutes.values import Cover
from bot.features.changes.mutes.windows.service import set_window
from bot.features.changes.mutes.windows.values import WindowRule
from bot.features.changes.summaries import describe_plan
from bot.features.changes.values import Change, Item, Outcomes, Plan, Preview
from bot.features.context import Context
from bot.store import apps
from bot.store.database import Connection

Proposed = Change | Preview | WindowRule  # made, waiting for a Confirm, or set to start later

CONFIRM_WITHIN = timedelta(minutes=10)
_CANCELLED = "cancelled"


def check_size(conversations: int) -> None:
    if conversations > limits.CONVERSATIONS_IN_A_CHANGE:
        raise UsageError(
            f"That is {conversations:,} conversations, and one change takes at most "
            f"{limits.CONVERSATIONS_IN_A_CHANGE:,}. Split it into several."
        )


async def propose(
    ctx: Context, plan: Plan, caller: Caller, *, dry_run: bool = False, listed: Listed | None = None
) -> Proposed:
    """`listed` has any settings that were read just now, which need not be read again."""
    check_size(len({item.target for item in plan.items}))
    plan = replace(plan, items=tuple(_screened(ctx, plan.action, item) for item in plan.items))
    if all(item.state is State.FAILED for item in plan.items):
        raise Unsupported(plan.items[0].detail)
    irreversible = plan.action in (Action.READ, Action.RECEIPT)
    large = len(plan.items) > limits.CONVERSATIONS_WITHOUT_CONFIRMING
    if not dry_run and (caller.yes or not (irreversible or large)):
        return await _start(ctx, plan, caller, listed)
    token = secrets.token_urlsafe(12)
    async with ctx.db.write() as db:
        await queries.offer(db, token, caller.actor, plan, CONFIRM_WITHIN)
    return Preview(plan, token, clock.now() + CONFIRM_WITHIN, caller.share, _takes(ctx, plan))


def _takes(ctx: Context, plan: Plan) -> timedelta | None:
    """Estimates how long the plan's writes need at the bot's share of the rate limit."""
    if plan.action in (Action.READ, Action.RECEIPT):
        return None
    pending = (item for item in plan.items if item.state is State.PENDING)
    seconds: dict[str, float] = defaultdict(float)
    for user, convs in Counter(item.target.user for item in pending).items():
        can = ctx.provider(user.provider).capabilities
        calls = math.ceil(convs / can.mutes_per_call)
        seconds[user.provider] += calls / (can.calls_per_second * ctx.rate_share)
    return timedelta(seconds=max(1, round(max(seconds.values()))))


def _screened(ctx: Context, action: Action, item: Item) -> Item:
    user, conv = item.target
    reason: str | None
    if user.provider not in ctx.providers:  # a mute can outlive its provider's settings
        reason = (
            f"{user.provider} is no longer set up on this bot. Set it up again, or forget its "
            f"mutes with `unreadbot db rebind {user.provider} --abandon`."
        )
    else:
        reason = ctx.provider(user.provider).capabilities.why_not(action, conv)
    if not reason:
        return item
    return replace(item, state=State.FAILED, detail=reason, trouble=Trouble.NOT_FOUND)


async def confirm(ctx: Context, command: Confirm, caller: Caller) -> Change | WindowRule:
    return await _start(ctx, command, caller)


async def _start(
    ctx: Context, source: Plan | Confirm, caller: Caller, listed: Listed | None = None
) -> Change | WindowRule:
    recorded = None
    try:
        async with AsyncExitStack() as ownership:
            async with ctx.db.write() as db:
                await app_binding.refresh(ctx, db)
                plan = (
                    source if isinstance(source, Plan) else await _offered(db, source.token, caller)
                )
                ctx.refuse_moved(item.target.user.provider for item in plan.items)
                rule = await set_window(ctx, db, plan, caller) if plan.window else None
                summary = describe_plan(plan)
                change_id = rule.id if rule else await queries.begin(db, caller, plan, summary)
                if isinstance(source, Confirm):
                    await queries.answer_offer(db, source.token, str(change_id))
                if rule:
                    return rule
                # Claimed before the commit, or a replica could take it for an abandoned change.
                if not (claim := await ctx.db.locks.claim(runner.lock_name(change_id))):
                    raise StoreUnavailable
                await ownership.enter_async_context(claim)
            recorded = change_id
            if plan.action in ASKED_FOR:
                caller.stoppable(Stop(change_id))
            return await runner.run(ctx, change_id, caller.progress, listed)
    except StoreUnavailable as error:
        if recorded and isinstance(error, Busy):
            raise Interrupted(recorded, "Earlier work on the same user got in the way") from None
        if recorded:
            raise Interrupted(recorded) from None
        raise


async def outcomes(ctx: Context, command: ListOutcomes, caller: Caller) -> Outcomes:
    async with ctx.db.read() as db:
        return Outcomes(await find(db, command.change_id, command.made_at))


async def cancel(ctx: Context, command: Cancel, caller: Caller) -> Notice:
    async with ctx.db.write() as db:
        await _offered(db, command.token, caller)
        await queries.answer_offer(db, command.token, _CANCELLED)
    return Notice("Cancelled. Nothing was changed.")


async def _offered(db: Connection, token: str, caller: Caller) -> Plan:
    offer = await queries.lock_offer(db, token)
    if offer and offer.actor != caller.actor:
        raise Refused("Only the person who asked for this change can confirm or cancel it.")
    if offer and offer.answer == _CANCELLED:
        raise UsageError("This was cancelled. Run the command again if you want it after all.")
    if offer and offer.answer:
        raise UsageError(f"This was already confirmed, as change {offer.answer}, and runs once.")
    if not offer or offer.lapsed:
        raise UsageError("This confirmation has lapsed after 10 minutes. Run the command again.")
    return offer.plan


async def find(db: Connection, change_id: int, made_at: datetime | None = None) -> Change:
    change = await queries.get(db, change_id)
    if made_at and not (change and change.at == made_at):
        raise UsageError(
            f"That button is for a change {change_id} in another database, or in this one before "
            "it was restored. Nothing was done. `mutes` lists what is in force here."
        )
    if not change:
        raise UsageError(
            f"There is no change {change_id}. `audit` lists the changes and their numbers."
        )
    moved = await apps.bound_after(db, change_id)
    if any(item.target.user.provider in moved for item in change.plan.items):
        raise UsageError(
            f"Change {change_id} was in an app that this bot no longer serves. Nothing was done."
        )
    return change


async def retry_failed(ctx: Context, command: RetryFailed, caller: Caller) -> Proposed:
    async with ctx.db.read() as db:
        earlier = await find(db, command.change_id, command.made_at)
        plan = earlier.plan
        failed = [item for item in plan.items if item.state in RETRYABLE]
        if plan.action is Action.READ:
            failed = _safe_to_read_again(ctx, failed)
            plan = replace(plan, parent_id=plan.parent_id or earlier.id)  # whose time it keeps
        elif plan.action is not Action.RECEIPT:
            failed = await _not_overtaken(db, failed, earlier)
    if not failed or plan.action is Action.REPAIR:
        raise UsageError(f"Nothing is left to retry in change {earlier.id}.")
    items = tuple(Item(item.target, item.key) for item in failed)
    plan = replace(plan, items=items, window_id=None)
    plan = Plan(Action.UNMUTE, items) if plan.action is Action.END else plan
    return await propose(ctx, plan, caller)


def _safe_to_read_again(ctx: Context, failed: list[Item]) -> list[Item]:
    safe = [
        item
        for item in failed
        if item.state is State.FAILED
        or ctx.provider(item.target.user.provider).capabilities.pins_read_time
    ]
    if safe or not failed:
        return safe
    raise Unsupported(
        "The first attempt may have worked, and another would also clear messages that came since. "
        "If that is fine, run `read` again."
    )


async def _not_overtaken(db: Connection, failed: list[Item], earlier: Change) -> list[Item]:
    """An old button must not overrule what people have asked for since."""
    users = list({item.target.user for item in failed})
    since = await queries.history(db, users, earlier.id + 1) if users else {}
    cover = Cover(earlier.id, author=earlier.actor)

    def overtakes(later: Instruction) -> bool:
        if earlier.plan.action is Action.MUTE and not later.removes(cover):
            return False  # the two can stand side by side
        return later.action in ASKED_FOR and later.stands

    return [item for item in failed if not any(map(overtakes, since.get(item.target, ())))]
