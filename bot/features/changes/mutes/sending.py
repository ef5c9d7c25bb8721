"""Applying mutes, unmutes, undos, ends and repairs, a batch of users at a time.

Each batch runs under its users' locks: read, decide, record what is about to be sent, call the
provider, record what came of it. The rules are in `rules`.
"""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import AsyncExitStack, nullcontext
from dataclasses import replace
from datetime import datetime
from itertools import chain

from bot.core import clock, limits
from bot.core.batches import batched
from bot.core.changes import Action, State
from bot.core.errors import ProviderError
from bot.core.ids import Target, User
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import group_settings, queries, repairs, rules
from bot.features.changes.mutes.covers import are_confirmed
from bot.features.changes.mutes.group_settings import Listed
from bot.features.changes.mutes.rules import Case, Record
from bot.features.changes.mutes.values import Covers
from bot.features.changes.mutes.windows import queries as window_queries
from bot.features.changes.values import Change
from bot.features.context import BATCHES_AT_ONCE, Context
from bot.providers.concurrency import for_each
from bot.providers.pacing import current_urgency

_CONVERSATIONS_PER_BATCH = 500  # of one user. The rate budget idles between that user's batches.
_QUIET_BATCH = 250  # where no write is needed, only the number of locks held sets a limit

_Batch = dict[User, Sequence[Case]]
Advance = Callable[[int], Awaitable[None]]


async def apply(
    ctx: Context, change: Change, advance: Advance, *, resumed: bool, listed: Listed | None = None
) -> None:
    await apply_together(ctx, [change], advance, resumed=resumed, listed=listed)


async def apply_together(
    ctx: Context,
    together: Sequence[Change],
    advance: Advance | None,
    *,
    resumed: bool,
    listed: Listed | None = None,
) -> None:
    by_provider: dict[str, dict[User, list[Case]]] = defaultdict(lambda: defaultdict(list))
    cases = [case for change in together for case in rules.open_cases(change)]
    for case in cases:
        by_provider[case.target.user.provider][case.target.user].append(case)
    ends = {}
    if ending := [c.plan.parent_id or 0 for c in together if c.plan.action is Action.END]:
        async with ctx.db.read() as db:
            ends = await queries.due_times(db, ending)

    # An extension makes no call.
    calling = [c for c in cases if not (c.action is Action.MUTE and c.change.plan.only_held)]
    settings = listed or await group_settings.listed_settings(ctx, calling)
    quiet = await _needing_no_write(ctx, cases, settings)
    stopped = False

    async def on_provider(name: str) -> None:
        # Large changes share room, so that the locks held stay few however many there are.
        small = len(cases) <= ctx.most_in_a_small_change(name)
        room = nullcontext() if small else ctx.batch_room[name, current_urgency().priority]

        async def in_turn(batches: list[_Batch]) -> None:
            nonlocal stopped
            for batch in batches:
                work = list(chain(*batch.values()))
                if stopped and not any(case.interrupted for case in work):
                    continue  # they are on record as stopped, like those that showed it
                # A bulk mute went on over some seconds, and comes off at the same pace.
                covers = ((case.change.plan.parent_id or 0, case.target) for case in work)
                if due := [ends[cover] for cover in covers if cover in ends]:
                    await _sleep_until(max(due))
                async with room:
                    if await _under_locks(ctx, batch, settings, resumed):
                        stopped = True
                if advance:
                    await advance(len(work))

        slow = {user: theirs for user, theirs in by_provider[name].items() if user not in quiet}
        quick = {user: theirs for user, theirs in by_provider[name].items() if user in quiet}
        await for_each(_batches(slow, ctx.batch_size(name)), in_turn, BATCHES_AT_ONCE)
        await for_each(_batches(quick, _QUIET_BATCH), in_turn, 1)

    await for_each(by_provider, on_provider, len(by_provider))


async def _sleep_until(moment: datetime) -> None:
    """Gives up if the clock goes back. What is then not due stays open, and is tried again."""
    before = float("inf")
    while 0 < (wait := (moment - clock.now()).total_seconds()) < before + 1:
        before = wait
        await asyncio.sleep(min(wait, 1))


async def _needing_no_write(ctx: Context, cases: Sequence[Case], listed: Listed) -> set[User]:
    """Guesses who stays muted throughout a large change. A wrong guess only slows a batch."""
    users = {case.target.user for case in cases}
    lifts_all = all(c.action is Action.UNMUTE and not c.change.plan.parent_id for c in cases)
    if lifts_all or len(users) <= limits.CONVERSATIONS_WITHOUT_CONFIRMING:
        return set()
    held = {target: covers for target, (_, covers) in listed.items()}
    if unlisted := {case.target.user for case in cases if case.target not in listed}:
        async with ctx.db.read() as db:
            held |= await queries.covers_of(db, list(unlisted))

    def stays_muted(case: Case) -> bool:
        covers, about = held.get(case.target, ()), case.change.plan.parent_id
        if case.action is Action.MUTE:
            return are_confirmed(covers)
        # The last of several ends that fall due together does write.
        return any(not (c.is_of(about or 0) or c.has_run_out(clock.now())) for c in covers)

    return users - {case.target.user for case in cases if not stays_muted(case)}


def _batches(by_user: Mapping[User, list[Case]], size: int) -> list[list[_Batch]]:
    """Cuts the cases into batches. Those in an inner list are one user's, and run in turn."""
    batches: list[list[_Batch]] = []
    room = 0
    for user, cases in by_user.items():
        turns = _turns(cases)
        if len(turns) == 1 and len(cases) <= room:
            batches[-1][0][user] = cases
        else:
            batches.append([{user: some} for some in turns])
            room = size
        room -= len(cases)
    return batches


def _turns(cases: Sequence[Case]) -> list[Sequence[Case]]:
    """Two cases for one conversation never share a turn, as each must see what the other did."""
    rounds: dict[int, list[Case]] = defaultdict(list)
    met: Counter[Target] = Counter()
    for case in cases:
        rounds[met[case.target]].append(case)
        met[case.target] += 1
    return [some for each in rounds.values() for some in batched(each, _CONVERSATIONS_PER_BATCH)]


async def _under_locks(ctx: Context, batch: _Batch, listed: Listed, resumed: bool) -> bool:
    """Runs a batch, and returns whether the change has been stopped.

    A user whose lock is taken waits alone, and holds up none of the others.
    """
    free: _Batch = {}
    done: list[Case] = []
    async with AsyncExitStack() as locks:
        for user, cases in batch.items() if len(batch) > 1 else ():
            if claim := await ctx.db.locks.claim(f"mutes:{user}"):
                await locks.enter_async_context(claim)
                free[user] = cases
        if free:
            done += await _run(ctx, free, listed, resumed)

    async def alone(user: User) -> None:
        async with ctx.db.locks.hold(f"mutes:{user}"):
            done.extend(await _run(ctx, {user: batch[user]}, listed, resumed))

    await for_each((user for user in batch if user not in free), alone, len(batch))
    return any(case.outcome and case.outcome.state is State.STOPPED for case in done)


async def _run(ctx: Context, batch: _Batch, listed: Listed, resumed: bool) -> list[Case]:
    still_held = ctx.db.locks.fence()
    on_record, recalled = await _recall(ctx, batch, resumed)
    decided = await asyncio.gather(*(_decide(ctx, cases, listed) for cases in recalled))
    if sending := [case for case in chain(*decided) if not case.outcome]:
        ahead = list(map(rules.while_sending, sending))
        on_record = await _record(ctx, ahead, on_record)
        async with repairs.if_cut_off(ctx, sending, still_held):
            decided = await asyncio.gather(*(_send(ctx, cases) for cases in decided))
    settled = await group_settings.excusing_leavers(ctx, list(chain(*decided)))
    still_held()
    concluded = [rules.conclude(case, clock.now()) for case in settled]
    await _record(ctx, concluded, on_record)
    return concluded


async def _recall(
    ctx: Context, batch: _Batch, resumed: bool
) -> tuple[Mapping[Target, Covers], list[list[Case]]]:
    looking_back = [
        case.change.id if case.action.reversible else case.change.plan.parent_id or 0
        for case in chain(*batch.values())
        if case.action is not Action.END
    ]
    is_ending = any(case.action is Action.END for case in chain(*batch.values()))
    retried = {case.change.id for case in chain(*batch.values()) if case.earlier_failure}
    async with ctx.db.read() as db:
        held = await queries.covers_of(db, list(batch))
        opening = await window_queries.opening(db, clock.now()) if is_ending else set()
        refused = await change_queries.refusals(db, list(batch), retried) if retried else {}
        past = (
            await change_queries.history(db, list(batch), min(looking_back)) if looking_back else {}
        )

    def recall(case: Case) -> Case:
        user, conv = case.target
        provider = ctx.providers.get(user.provider)  # it may no longer be set up
        record = Record(
            held.get(case.target, ()),
            past.get(case.target, ()),
            reads_mutes=bool(provider and provider.capabilities.reads_mutes),
            window_is_opening=(user.provider, conv) in opening,
        )
        case = replace(case, refused_at=refused.get((case.change.id, case.position)))
        return rules.recall(case, record, clock.now(), resumed=resumed)

    return held, [list(map(recall, cases)) for cases in batch.values()]


async def _decide(ctx: Context, cases: list[Case], listed: Listed) -> list[Case]:
    """Decides one user's cases, reading whatever settings are not known yet."""
    user, undecided = cases[0].target.user, [case for case in cases if not case.outcome]
    seen = {
        case.target.conv: found[0]
        for case in undecided
        if (found := listed.get(case.target)) and found[1] == case.covers
    }
    try:
        if unread := [case.target.conv for case in undecided if case.target.conv not in seen]:
            seen |= await ctx.provider(user.provider).read_mutes(user.id, unread)
    except ProviderError as error:
        return [case if case.outcome else rules.unreadable(case, error) for case in cases]
    return [
        case if case.outcome else rules.decide(case, seen.get(case.target.conv)) for case in cases
    ]


async def _send(ctx: Context, cases: list[Case]) -> list[Case]:
    """Sends one user's writes, and settles their cases."""
    user, settled = cases[0].target.user, [case for case in cases if case.outcome]
    by_setting: dict[str, list[Case]] = defaultdict(list)
    for case in cases:
        if not case.outcome and case.step and case.step.write:
            by_setting[case.step.write].append(case)
    for setting, group in by_setting.items():
        convs = [case.target.conv for case in group]
        replies = await ctx.provider(user.provider).write_mutes(user.id, convs, setting)
        settled += [rules.settle(c, replies[c.target.conv], clock.now()) for c in group]
    return settled


async def _record(
    ctx: Context, cases: Sequence[Case], on_record: Mapping[Target, Covers]
) -> Mapping[Target, Covers]:
    """Saves the cases, and returns the covers that are then on record."""
    first = cases[0]  # only the bot's own changes share a batch
    changed = {case.target: case.covers for case in cases}
    async with ctx.db.write() as db:
        await change_queries.record_cases(db, cases)
        await queries.replace_covers(db, on_record, changed)
        if first.action is Action.UNDO:
            reversed_ = (State.DONE, State.ALREADY)
            undone = [c.target for c in cases if c.outcome and c.outcome.state in reversed_]
            await change_queries.mark_all_undone(db, first.change.plan.parent_id or 0, undone)
    return {**on_record, **changed}
