"""Applying mark-read and read receipts."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime
from itertools import groupby

from bot.core import clock
from bot.core.batches import batched
from bot.core.changes import OPEN, Action, Outcome, State
from bot.core.errors import ProviderError
from bot.features.changes import queries as change_queries
from bot.features.changes.values import Change, Item
from bot.features.context import Context
from bot.providers.base import Provider
from bot.providers.concurrency import for_each
from bot.store import estimates

_NOT_REPEATED = "It was not tried again, as that could clear messages that came since."
_Batch = Sequence[tuple[int, Item]]


async def apply(
    ctx: Context, change: Change, advance: Callable[[int], Awaitable[None]], *, resumed: bool
) -> None:
    is_read = change.plan.action is Action.READ
    async with ctx.db.read() as db:
        retried = change.plan.parent_id and await change_queries.get(db, change.plan.parent_id)
    asked_at = (retried or change).at

    async def run(batch: _Batch) -> None:
        items = [item for _, item in batch]
        user = items[0].target.user
        try:
            provider = ctx.provider(user.provider)
        except ProviderError as error:
            await _save(ctx, change, batch, [Outcome.of(error)] * len(batch))
            return
        if is_read and resumed and not provider.capabilities.pins_read_time:
            await _save(ctx, change, batch, [_abandoned(item) for item in items])
            return
        await _save(ctx, change, batch, [Outcome(State.SENT)] * len(batch))
        if is_read:
            outcomes = await asyncio.gather(*(_mark_read(provider, i, asked_at) for i in items))
        else:
            keys = [item.key for item in items]
            by_key = await provider.send_receipts(user.id, items[0].target.conv, keys)
            outcomes = [by_key[key] for key in keys]
        await _save(ctx, change, batch, outcomes)
        await advance(len(batch))

    waiting = [(n, item) for n, item in enumerate(change.plan.items) if item.state in OPEN]
    by_user = [list(theirs) for _, theirs in groupby(waiting, lambda each: each[1].target.user)]
    batches = [batch for theirs in by_user for batch in batched(theirs, 10 if is_read else 30)]
    await for_each(batches, run, width=3)


async def _mark_read(provider: Provider, item: Item, asked_at: datetime) -> Outcome:
    try:
        await provider.mark_read(item.target.user.id, item.target.conv, asked_at)
    except ProviderError as error:
        if error.maybe_applied and not provider.capabilities.pins_read_time:
            return Outcome(State.UNKNOWN, f"{error} {_NOT_REPEATED}")
        return Outcome.of(error)
    return Outcome(State.DONE)


def _abandoned(item: Item) -> Outcome:
    state = State.UNKNOWN if item.state is State.SENT else State.FAILED
    return Outcome(state, f"The bot was interrupted. {_NOT_REPEATED}")


async def _save(ctx: Context, change: Change, batch: _Batch, outcomes: Sequence[Outcome]) -> None:
    paired = list(zip(batch, outcomes, strict=True))
    cleared = [item.target for (_, item), outcome in paired if outcome.state is State.DONE]
    async with ctx.db.write() as db:
        await change_queries.record(
            db, change.id, [change_queries.Step(n, out) for (n, _), out in paired]
        )
        if change.plan.action is Action.READ and cleared:
            await estimates.mark(db, cleared[0].user, [t.conv for t in cleared], clock.now())
