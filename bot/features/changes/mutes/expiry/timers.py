"""Works through one provider's due ends and repairs, a bounded number at a time.

Small ones are gathered into batches. Large ones run beside them, each with its own share of the
rate budget, so that neither kind waits for the other.
"""

import asyncio
import itertools
from datetime import timedelta

import structlog

from bot.core import clock
from bot.core.errors import BotError, Busy
from bot.features.changes.mutes.expiry import queries, service
from bot.features.context import BATCHES_AT_ONCE, Context
from bot.providers.pacing import Priority, urgency
from bot.store import audit
from bot.tasks import deadline

log = structlog.get_logger("bot.jobs.timers")  # its released name

_LARGE_AT_ONCE = 16  # most of them sleep until their next conversation is due
_LOOK_AGAIN_SECONDS = 0.5
_STALLED_SECONDS = 240  # longer than an end may wait for its last mute's time
_REST_AFTER_A_BUG = timedelta(seconds=30)


async def run(ctx: Context, provider: str) -> None:
    """Works until nothing is due or under way. The caller holds the provider's timer lock."""
    under_way: dict[bool, dict[asyncio.Task[None], list[int]]] = {True: {}, False: {}}
    small_up_to, size = ctx.most_in_a_small_change(provider), ctx.batch_size(provider)
    # From both ends of the queue: a backlog neither starves, nor makes a punctual mute late.
    from_newest = {small: itertools.cycle((True, False)) for small in under_way}

    async def next_batch(small: bool) -> list[int]:
        async with ctx.db.read() as db:
            found = await queries.due(
                db,
                provider,
                besides=[n for kind in under_way.values() for ids in kind.values() for n in ids],
                small_up_to=small_up_to,
                small=small,
                newest=next(from_newest[small]),
                most=size if small else 1,
            )
        totals = itertools.accumulate(items for _, items in found)
        return [n for (n, _), total in zip(found, totals, strict=True) if total <= size] or [
            n for n, _ in found[:1]
        ]

    async def carry_out_large(ids: list[int]) -> None:
        with urgency(Priority.TIMER):
            await _carry_out(ctx, ids)

    loop, look_for_large_at = asyncio.get_running_loop(), 0.0
    try:
        with urgency(Priority.TIMER):
            while True:
                small, large = under_way[True], under_way[False]
                while len(small) < BATCHES_AT_ONCE and (ids := await next_batch(True)):
                    small[loop.create_task(_carry_out(ctx, ids))] = ids
                # Finding that there is no large one reads the whole queue, so it is done sparingly.
                if not small or loop.time() > look_for_large_at:
                    look_for_large_at = loop.time() + _LOOK_AGAIN_SECONDS
                    while len(large) < _LARGE_AT_ONCE and (ids := await next_batch(False)):
                        large[loop.create_task(carry_out_large(ids))] = ids
                if not (small or large):
                    return
                done, _ = await asyncio.wait(
                    [*small, *large], timeout=_LOOK_AGAIN_SECONDS, return_when="FIRST_COMPLETED"
                )
                for task in done:
                    del (small if task in small else large)[task]
                    task.result()
    finally:
        left = [task for kind in under_way.values() for task in kind]
        for task in left:
            task.cancel()
        await asyncio.gather(*left, return_exceptions=True)


async def _carry_out(ctx: Context, ids: list[int]) -> None:
    """Whatever is wrong with one end holds up no other."""
    try:
        async with deadline(_STALLED_SECONDS):
            await service.carry_out(ctx, ids)
    except Busy:
        log.warning("timed mutes wait for a lock", ends=len(ids))  # and are still due
    except BotError:
        raise
    except Exception:
        log.exception("job failed", ends=ids)
        if len(ids) > 1:
            for alone in ids:
                await _carry_out(ctx, [alone])
            return
        async with ctx.db.write() as db:
            await audit.amend(db, ids[0], resume_at=clock.now() + _REST_AFTER_A_BUG)
