"""Keeps a channel's list of who is not a customer, and says who that is at each check."""

from collections.abc import Awaitable, Callable, Collection
from contextlib import suppress
from functools import partial

from bot.core.commands import Caller, Ignore, IgnoreList
from bot.core.errors import ProviderError, UsageError
from bot.core.groups import Roster
from bot.core.ids import Group, User
from bot.features import people
from bot.features.context import Context, channel_of
from bot.features.watchlists import service as watchlist_service
from bot.features.watchlists.ignored import queries
from bot.features.watchlists.ignored.values import Ignored

_MOST_USERS, _MOST_GROUPS = 10_000, 10
_NAMESAKES = 10  # which fit in a button


async def show(ctx: Context, command: IgnoreList, caller: Caller) -> Ignored:
    async with ctx.db.read() as db:
        users, groups = await queries.of_channel(db, channel_of(caller))
    return Ignored(tuple(users), tuple(groups))


async def change(ctx: Context, command: Ignore, caller: Caller) -> Ignored:
    channel, group = channel_of(caller), command.group
    roster = await people.whole_roster(ctx, group) if group and not command.remove else None
    async with ctx.db.write() as db:
        listed, groups = await queries.of_channel(db, channel)
        users = tuple(user for user in command.users if (user in listed) == command.remove)
        if command.remove:
            named = (g for g in groups if group in (g, g._replace(provider="")))
            group = next(named, None)
            await queries.remove(db, channel, [*users, *filter(None, [group])])
        else:
            await queries.add_users(db, channel, users)
            if group and roster:
                await queries.add_group(db, channel, group, roster)
            group = None if group in groups else group
        listed, groups = await queries.of_channel(db, channel)
        if len(listed) > _MOST_USERS or len(groups) > _MOST_GROUPS:
            raise UsageError(
                f"A channel ignores at most {_MOST_USERS:,} users and {_MOST_GROUPS} groups. "
                "Nothing was added. `ignore remove` makes room."
            )
    namesakes = await _namesakes(ctx, Ignore(users, remove=command.remove), listed)
    return Ignored(tuple(listed), tuple(groups), Ignore(users, group, command.remove), namesakes)


async def _namesakes(ctx: Context, change: Ignore, listed: Collection[User]) -> tuple[User, ...]:
    same = (User(name, user.id) for user in change.users[:_NAMESAKES] for name in ctx.providers)
    left = [user for user in dict.fromkeys(same) if (user in listed) == change.remove]
    if change.remove:
        return tuple(left)
    found = await watchlist_service.look_up(ctx, left)
    return tuple(user for user in left if user not in found.unknown | found.unchecked)


async def senders(
    ctx: Context, channel: str, listing: Callable[[Group], Awaitable[Roster]]
) -> set[User]:
    """A group that cannot be listed now stands for its last known members."""
    async with ctx.db.read() as db:
        users, groups = await queries.of_channel(db, channel)
    for group, ids in groups.items():
        with suppress(ProviderError, UsageError):
            roster = await listing(group)
            if ids != (now := [member.id for member in roster.members or ()]):
                groups[group] = now
                refresh = partial(queries.refresh, channel=channel, group=group, roster=roster)
                await ctx.db.write_if_able(refresh)
    return {*users, *(User(group.provider, id_) for group, ids in groups.items() for id_ in ids)}
