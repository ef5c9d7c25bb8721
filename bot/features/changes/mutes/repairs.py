"""Noticing a write that may reach the provider after its lock has passed to someone else."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from datetime import timedelta

import structlog

from bot.core import clock
from bot.core.changes import Action, Outcome, State
from bot.core.commands import Caller
from bot.core.errors import StoreUnavailable
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import rules
from bot.features.changes.mutes.rules import Case
from bot.features.changes.summaries import describe_plan
from bot.features.changes.values import TIMER, Item, Plan
from bot.features.context import Context
from bot.providers.client import ATTEMPT_SECONDS
from bot.providers.pacing import only_while
from bot.store import audit

log = structlog.get_logger("bot.services.repairs")  # its released name

_LANDED_AFTER = timedelta(seconds=ATTEMPT_SECONDS)  # by then it has arrived, or never will


@asynccontextmanager
async def if_cut_off(
    ctx: Context, sending: Sequence[Case], still_held: Callable[[], None]
) -> AsyncIterator[None]:
    """No call starts inside once the locks are lost. If one may have, a repair goes on record."""
    inside, cut_off = True, False

    def may_send() -> None:
        still_held()
        if not inside:  # its sibling failed, and the locks were let go
            raise StoreUnavailable

    try:
        with only_while(may_send):
            yield
    except StoreUnavailable:
        cut_off = True
        raise
    finally:
        inside = False
        try:
            still_held()
        except StoreUnavailable:
            cut_off = True
        if cut_off:
            log.warning("locks lost while writing, so a repair follows", writes=len(sending))
            ctx.db.in_background(_record_when_possible(ctx, sending))


async def _record_when_possible(ctx: Context, sending: Sequence[Case]) -> None:
    by_change: dict[int, list[Case]] = defaultdict(list)
    for case in sending:
        by_change[case.change.id].append(case)
    due = clock.now() + _LANDED_AFTER
    while True:
        with suppress(StoreUnavailable):
            async with ctx.db.write() as db:
                for parent_id, cases in by_change.items():
                    items = tuple(Item(case.target) for case in cases)
                    plan = Plan(Action.REPAIR, items, parent_id=parent_id)
                    repair_id = await change_queries.begin(
                        db, Caller(TIMER), plan, describe_plan(plan)
                    )
                    strays = enumerate(map(rules.stray_write, cases))
                    steps = [
                        change_queries.Step(n, Outcome(State.PENDING), each) for n, each in strays
                    ]
                    await change_queries.record(db, repair_id, steps)
                    await audit.amend(db, repair_id, resume_at=due)
            return
        await asyncio.sleep(0.25)
