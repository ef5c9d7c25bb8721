"""The ends of timed mutes, and repairs: putting them on record and carrying them through."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from bot.core import clock
from bot.core.changes import Action
from bot.core.commands import Caller
from bot.features import app_binding
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import queries as mute_queries
from bot.features.changes.mutes import sending
from bot.features.changes.mutes.expiry import notices
from bot.features.changes.summaries import describe_outcome, describe_plan
from bot.features.changes.values import TIMER, Change, Item, Plan
from bot.features.context import Context
from bot.store import audit

_END_TOGETHER_WITHIN = timedelta(minutes=2)
_HOLDS_PER_LOOK = 500  # more than any provider's budget for a second
_SOONEST_RETRY, _LATEST_RETRY = timedelta(seconds=2), timedelta(seconds=15)


async def record_due_ends(ctx: Context) -> None:
    """Puts on record a change that ends each mute whose time has come, or as many as fit."""
    async with ctx.db.read() as db:
        running_out = await mute_queries.changes_running_out(db, clock.now(), _HOLDS_PER_LOOK)
    if not running_out:
        return
    async with ctx.db.write() as db:
        by_mute = await mute_queries.start_ending_all(
            db, running_out, clock.now() + _END_TOGETHER_WITHIN
        )
        entries, groups = [], await change_queries.whole_groups(db, running_out)
        for mute_id, times in by_mute.items():
            plan = Plan(
                Action.END, tuple(map(Item, times)), parent_id=mute_id, group=groups.get(mute_id)
            )
            # It takes its place in the queue by when it fell due.
            when = {"resume_at": min(times.values()), "ends_at": max(times.values())}
            entries.append((plan, describe_plan(plan), when))
        await change_queries.begin_all(db, Caller(TIMER), entries)


async def carry_out(ctx: Context, change_ids: Sequence[int]) -> None:
    """Lifts the mutes of these ends and repairs. What a failure leaves open is soon due again."""
    async with ctx.db.read() as db:
        await app_binding.refresh(ctx, db)
        begun = await change_queries.get_all(db, change_ids)
    await sending.apply_together(ctx, begun, None, resumed=True)
    async with ctx.db.write() as db:
        tried = [
            replace(change, ends_at=None) for change in await change_queries.get_all(db, change_ids)
        ]
        await audit.amend_all(db, {change.id: _standing(change) for change in tried})
        await notices.note(ctx, db, tried)


def _standing(change: Change) -> dict[str, object]:
    if change.finished:
        return {"outcome": describe_outcome(change), "ends_at": None, "resume_at": None}
    wait = min(max((clock.now() - change.at) / 4, _SOONEST_RETRY), _LATEST_RETRY)
    return {"outcome": "running", "ends_at": None, "resume_at": clock.now() + wait}
