"""The mute verbs: planning mutes and unmutes, and listing those in force."""

import difflib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

from bot.core import clock
from bot.core.changes import MUTED, NOT_RECEIVING, Action
from bot.core.commands import Caller, LiftMutes, ListMutes, Mute, Unmute
from bot.core.english import quoted, some_of
from bot.core.errors import UsageError
from bot.core.groups import NamedGroup
from bot.core.ids import Target, User
from bot.core.results import Notice
from bot.features import people
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import grammar, group_settings, queries
from bot.features.changes.mutes.values import Cover, Covers, MutesReport
from bot.features.changes.mutes.windows import queries as window_queries
from bot.features.changes.service import Proposed, check_size, find, propose
from bot.features.changes.values import Item, Plan, Preview
from bot.features.context import Context
from bot.language.doubt import Unclear, question
from bot.providers.pacing import Priority, urgency

PAGE = 10
_NAMED = 20
_CALLS_OFF = (
    "A mute was still running. This also calls it off for any whom it has not reached. `undo` "
    "does not mute those: send the mute again instead."
)


async def mute(ctx: Context, command: Mute, caller: Caller) -> Proposed:
    now = clock.now()
    is_over = command.window and not command.window.first_ending_after(now)
    if is_over or (command.until and command.until <= now):
        raise UsageError("The time that it was to end has passed. Nothing was muted.")
    plan = Plan(
        Action.MUTE,
        _every_pair(command),
        duration=command.duration,
        reason=command.reason,
        until=command.until,
        window=command.window,
    )
    if not command.group:
        return await propose(ctx, plan, caller, dry_run=command.dry_run)
    with urgency(Priority.PERSON):
        read = partial(people.whole_roster, ctx, command.group)
        roster, listed = await group_settings.with_settings(ctx, command.group, read)
    members = {member.id: member.setting for member in roster.members or ()}
    _check_spared(command, members, f"in `{command.group}`", caller)
    named = NamedGroup(command.group, roster.name, command.spared)
    if not (targets := named.targets(roster)):
        others = "other " if command.spared else ""
        raise UsageError(f"`{command.group}` has no {others}members. Nothing was muted.")
    note = await _spared_but_muted(ctx, named) if named.spared and not command.window else ""
    plan = replace(plan, items=tuple(map(Item, targets)), group=named, note=note)
    result = await propose(ctx, plan, caller, dry_run=command.dry_run, listed=listed)
    settings = [setting for target in targets if (setting := members[target.user.id])]
    if isinstance(result, Preview) and settings:
        return replace(result, already=sum(each in (MUTED, NOT_RECEIVING) for each in settings))
    return result


def _check_spared(
    command: Mute | LiftMutes, possible: Collection[str], where: str, caller: Caller
) -> None:
    """A mistyped name would spare nobody, and the person meant would be changed with the rest."""
    if not (unknown := [id_ for id_ in command.spared if id_ not in possible]):
        return
    known = tuple(id_ for id_ in command.spared if id_ in possible)
    by_spelling = {id_.casefold(): id_ for id_ in possible if id_ not in known}
    alike = [
        difflib.get_close_matches(id_.casefold(), by_spelling, n=1) for id_ in unknown[:_NAMED]
    ]
    corrected = dict.fromkeys([*known, *(by_spelling[found[0]] for found in alike if found)])
    ways = dict.fromkeys([tuple(corrected), known])
    offers = [grammar.MUTE.offer(replace(command, spared=way), caller.zone) for way in ways]
    are = "are" if unknown[1:] else "is"
    doubt = f"{_named(unknown)} {are} not {where}. Nothing was done. {question(offers)}"
    raise Unclear(doubt, offers)


def _named(ids: Sequence[str]) -> str:
    return some_of([quoted(id_) for id_ in ids], _NAMED)


async def _spared_but_muted(ctx: Context, named: NamedGroup) -> str:
    async with ctx.db.read() as db:
        muted = {target.user.id for target in await queries.covers_on(db, group=named.group)}
    if not (still := [id_ for id_ in named.spared if id_ in muted]):
        return ""
    return f"An earlier mute still covers {_named(still)}. `unmute` ends that."


async def unmute(ctx: Context, command: Unmute, caller: Caller) -> Proposed:
    plan = Plan(Action.UNMUTE, _every_pair(command), reason=command.reason)
    return await propose(ctx, plan, caller, dry_run=command.dry_run)


def _every_pair(command: Mute | Unmute) -> tuple[Item, ...]:
    check_size(len(command.users) * len(command.convs))
    return tuple(Item(Target(user, conv)) for user in command.users for conv in command.convs)


async def lift(ctx: Context, command: LiftMutes, caller: Caller) -> Proposed | Notice:
    """Unmutes only what the bot has muted or is about to, so a user's own mute stays."""
    async with ctx.db.read() as db:
        if command.change_id:
            await find(db, command.change_id, command.made_at)
        # Read first, so that one which is reached meanwhile is among the held.
        coming = await change_queries.covers_to_come(db, command.user, command.group)
        held = await queries.covers_on(db, command.user, command.group, command.change_id)
    if command.spared and (coming or held):
        await _check_left_muted(ctx, command, {target.user for target in (*coming, *held)}, caller)
    coming, held = _to_lift(coming, command, caller), _to_lift(held, command, caller)
    # Those to come need no call. Starting from the far end spares them, ahead of the mute.
    if not (items := tuple(map(Item, {**coming, **held}))):
        which = f"Change {command.change_id} has" if command.change_id else "The bot has"
        which = "You have" if command.mine else which
        about = "".join(f" for `{each}`" for each in (command.user, command.group) if each)
        other = "other " if command.spared else ""
        but = ", apart from any window's" if command.mine else ""
        return Notice(f"{which} no {other}mute in force{about}{but}. `mutes` lists those that are.")
    sources = {cover.change_id for cover in chain(*coming.values(), *held.values())}
    notes = [_CALLS_OFF] if coming else []
    notes += [f"Left as they were: {_named(command.spared)}."] if command.spared else []
    plan = Plan(
        Action.UNMUTE,
        items,
        reason=command.reason,
        parent_id=command.change_id,
        note=" ".join(notes),
        group=None if command.user else await _shared_group(ctx, sources),
        only_held=True,
        only_own=command.mine,
    )
    is_narrowed = command.user or command.group or command.change_id or command.mine
    return await propose(
        ctx, plan, caller, dry_run=command.dry_run or not (is_narrowed or caller.yes)
    )


async def _check_left_muted(
    ctx: Context, command: LiftMutes, muted: set[User], caller: Caller
) -> None:
    possible, group = {user.id for user in muted}, command.group
    if group and not possible.issuperset(command.spared):
        for provider in {user.provider for user in muted} & ctx.providers.keys():
            with urgency(Priority.PERSON):
                roster = await people.whole_roster(ctx, group._replace(provider=provider))
            possible |= {member.id for member in roster.members or ()}
    _check_spared(command, possible, f"in `{group}`" if group else "muted by the bot", caller)


def _to_lift(
    found: Mapping[Target, Covers], command: LiftMutes, caller: Caller
) -> dict[Target, Covers]:
    def is_meant(cover: Cover) -> bool:
        is_that_one = not command.change_id or cover.is_of(command.change_id)
        return is_that_one and (not command.mine or cover.is_typed_by(caller.actor))

    spared = set(command.spared)
    return {
        target: meant
        for target, covers in found.items()
        if target.user.id not in spared and (meant := tuple(filter(is_meant, covers)))
    }


async def _shared_group(ctx: Context, change_ids: set[int]) -> NamedGroup | None:
    """Gives the group, if each of these changes was for the whole of the same one."""
    async with ctx.db.read() as db:
        groups = await change_queries.whole_groups(db, list(change_ids))
    is_one = groups.keys() == change_ids and len({each.group for each in groups.values()}) == 1
    return replace(groups[max(groups)], spared=()) if is_one else None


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
