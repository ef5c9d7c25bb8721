"""The mute verbs: planning mutes and unmutes, and listing and managing those in force."""

from dataclasses import dataclass, replace
from itertools import chain

from bot.core import clock, limits
from bot.core.changes import MUTED, NOT_RECEIVING, Action
from bot.core.commands import Caller, Extend, LiftMutes, ListMutes, Mute, Unmute
from bot.core.errors import UsageError
from bot.core.groups import NamedGroup
from bot.core.ids import Target
from bot.core.results import Notice
from bot.features import people
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import queries
from bot.features.changes.mutes.values import Covers, MutesReport
from bot.features.changes.mutes.windows import queries as window_queries
from bot.features.changes.service import Proposed, check_size, find, propose
from bot.features.changes.values import Item, Plan, Preview
from bot.features.context import Context
from bot.providers.pacing import Priority, urgency

PAGE = 10
_CALLS_OFF = (
    "A mute was still running. This also calls it off for any whom it has not reached. `undo` "
    "does not mute those: send the mute again instead."
)


@dataclass(frozen=True)
class _Covered:
    """The conversations that an unmute or an extension is about."""

    coming: dict[Target, Covers]  # which a running change has yet to add
    held: dict[Target, Covers]
    source: Plan | None  # the one plan that they came from, or the latest if all are for one group


async def mute(ctx: Context, command: Mute, caller: Caller) -> Proposed:
    now = clock.now()
    is_over = command.window and not command.window.first_ending_after(now)
    if is_over or (command.until and command.until <= now):
        raise UsageError("The time that it was to end has passed. Nothing was muted.")
    items, named, already = _every_pair(command), None, None
    if command.group:
        with urgency(Priority.PERSON):
            roster = await people.whole_roster(ctx, command.group)
        named = NamedGroup(command.group, roster.name)
        if not (items := tuple(map(Item, named.targets(roster)))):
            raise UsageError(f"`{command.group}` has no members. Nothing was muted.")
        if settings := [each.setting for each in roster.members or () if each.setting]:
            already = sum(setting in (MUTED, NOT_RECEIVING) for setting in settings)
    plan = Plan(
        Action.MUTE,
        items,
        duration=command.duration,
        reason=command.reason,
        until=command.until,
        group=named,
        window=command.window,
    )
    result = await propose(ctx, plan, caller, dry_run=command.dry_run)
    return replace(result, already=already) if isinstance(result, Preview) else result


async def unmute(ctx: Context, command: Unmute, caller: Caller) -> Proposed:
    plan = Plan(Action.UNMUTE, _every_pair(command), reason=command.reason)
    return await propose(ctx, plan, caller, dry_run=command.dry_run)


def _every_pair(command: Mute | Unmute) -> tuple[Item, ...]:
    check_size(len(command.users) * len(command.convs))
    return tuple(Item(Target(user, conv)) for user in command.users for conv in command.convs)


async def lift(ctx: Context, command: LiftMutes, caller: Caller) -> Proposed | Notice:
    """Unmutes only what the bot has muted or is about to, so a user's own mute stays."""
    covered = await _covered(ctx, command)
    # Those to come need no call. Starting from the far end spares them, ahead of the mute.
    if not (items := tuple(map(Item, {**covered.coming, **covered.held}))):
        which = f"Change {command.change_id} has" if command.change_id else "The bot has"
        about = "".join(f" for `{each}`" for each in (command.user, command.group) if each)
        return Notice(f"{which} no mute in force{about}. `mutes` lists those that are.")
    plan = Plan(
        Action.UNMUTE,
        items,
        reason=command.reason,
        parent_id=command.change_id,
        note=_CALLS_OFF if covered.coming else "",
        group=covered.source.group if covered.source else None,
        only_held=True,
    )
    is_everything = not (command.user or command.group or command.change_id or caller.yes)
    return await propose(ctx, plan, caller, dry_run=command.dry_run or is_everything)


async def extend(ctx: Context, command: Extend, caller: Caller) -> Proposed:
    covered = await _covered(ctx, command)
    if covered.coming:
        raise UsageError(
            f"Change {command.change_id} has not reached everyone yet, so nothing was extended. "
            "Try again once it has finished."
        )
    # A button works once, or two people who press it together would add twice the time.
    ends = {
        target: cover.ends_at
        for target, covers in covered.held.items()
        for cover in covers
        if cover.ends_at and (cover.change_id == command.change_id or not command.made_at)
    }
    if not ends or not covered.source:
        raise UsageError(
            f"Change {command.change_id} has ended, or a later one has taken its place. `mutes` "
            "lists what is in force."
        )
    until = min(max(clock.now(), *ends.values()) + command.by, clock.now() + limits.DURATION)
    plan = Plan(
        Action.MUTE,
        tuple(map(Item, ends)),
        reason=covered.source.reason,
        parent_id=command.change_id,
        until=until,
        group=covered.source.group,
        only_held=True,
    )
    return await propose(ctx, plan, replace(caller, yes=True))


async def _covered(ctx: Context, command: LiftMutes | Extend) -> _Covered:
    async with ctx.db.read() as db:
        if command.change_id:
            await find(db, command.change_id, command.made_at)
        # Read first, so that one which is reached meanwhile is among the held.
        coming = await change_queries.covers_to_come(db, command.user, command.group)
        if number := command.change_id:
            coming = {t: own for t, covers in coming.items() if (own := _those_of(number, covers))}
        held = await queries.covers_on(db, command.user, command.group, command.change_id)
        sources = {cover.change_id for cover in chain(*coming.values(), *held.values())}
        groups = await change_queries.whole_groups(db, list(sources)) if command.group else {}
        is_one = len(sources) == 1 or (
            sources == groups.keys() and len({named.group for named in groups.values()}) == 1
        )
        plan = (await find(db, max(sources))).plan if is_one else None
    if plan and command.user:
        plan = replace(plan, group=None)
    return _Covered(coming, held, plan)


def _those_of(change_id: int, covers: Covers) -> Covers:
    return tuple(cover for cover in covers if cover.is_of(change_id))


async def in_force(ctx: Context, command: ListMutes, caller: Caller) -> MutesReport:
    user, group, offset = command.user, command.group, command.offset
    async with ctx.db.read() as db:
        found, total = await queries.page(db, user, offset, PAGE, group)
        rows = await queries.by_change(db, queries.about(user, group), offset, PAGE + 1)
        rows = await queries.with_longer_mutes(db, rows, queries.about(user, group))
        running = await change_queries.running(db, user, group)
        rules = [rule.brief() for rule in await window_queries.matching(db, user, group)]
    more = len(rows) > PAGE or len(rules) > offset + PAGE
    shown = tuple(rules[offset : offset + PAGE])
    return MutesReport(
        user=user,
        mutes=tuple(found),
        offset=offset,
        total=total,
        group=group,
        rows=tuple(rows[:PAGE]),
        windows=shown,
        more=more,
        running=tuple(running[:PAGE]),
    )
