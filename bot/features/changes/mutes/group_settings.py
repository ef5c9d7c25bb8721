"""Reads many members' settings from their group's roster, and notices who has left it."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial

from bot.core.errors import ProviderError
from bot.core.groups import Roster
from bot.core.ids import Conv, Group, Target, User
from bot.features.changes.mutes import queries, rules
from bot.features.changes.mutes.rules import Case
from bot.features.changes.mutes.values import Covers
from bot.features.context import Context

_WORTH_LISTING = 20  # members of one group in a change
_MEMBERS_PER_READ = 50  # or fewer reads are needed one by one than for the whole list

# Each setting, with the covers that stood when it was read. It is stale once they have changed.
Listed = Mapping[Target, tuple[str, Covers]]


async def listed_settings(ctx: Context, cases: Sequence[Case]) -> Listed:
    """Reads members' settings from their groups' rosters. Whoever is left out is read singly."""
    groups = Counter(
        Group(case.target.user.provider, case.target.conv.id)
        for case in cases
        if case.target.conv.is_group
    )
    listed: dict[Target, tuple[str, Covers]] = {}
    for group, count in groups.items():
        provider = ctx.providers.get(group.provider)
        if count < _WORTH_LISTING or not provider or not provider.capabilities.lists_settings:
            continue
        with suppress(ProviderError):
            roster = partial(provider.roster, group.id, count * _MEMBERS_PER_READ)
            listed |= (await with_settings(ctx, group, roster))[1]
    return listed


async def with_settings(
    ctx: Context, group: Group, read: Callable[[], Awaitable[Roster]]
) -> tuple[Roster, Listed]:
    """Reads the covers first, so that a write which the roster misses makes its entry stale."""
    async with ctx.db.read() as db:
        held = await queries.covers_on(db, group=group)
    roster, listed = await read(), {}
    for member in roster.members or ():
        target = Target(User(group.provider, member.id), Conv(group.id, is_group=True))
        covers = held.get(target, ())
        if member.setting and all(cover.confirmed for cover in covers):  # or a write is on its way
            listed[target] = member.setting, covers
    return roster, listed


async def excusing_leavers(ctx: Context, cases: Sequence[Case]) -> list[Case]:
    """Lets off the members who have left their group.

    Tencent's refusal has other causes too, so each user's own groups are asked for.
    """

    async def checked(case: Case) -> Case:
        user, conv = case.target
        try:
            groups = await ctx.provider(user.provider).groups(user.id)
        except ProviderError:
            return case
        return case if conv.id in groups else rules.has_left(case)

    doubted = await asyncio.gather(*map(checked, filter(rules.may_have_left, cases)))
    return [*(case for case in cases if not rules.may_have_left(case)), *doubted]
