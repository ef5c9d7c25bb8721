"""Puts a group on a watch list, and lists its members at each check."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from functools import partial

from bot.core.commands import Caller, UnwatchGroup, WatchGroup
from bot.core.english import counted, quoted
from bot.core.errors import ProviderError, UsageError
from bot.core.groups import Roster
from bot.core.ids import Group, User
from bot.core.results import Notice
from bot.features import people
from bot.features.context import Context, channel_of
from bot.features.watchlists.groups import queries
from bot.store.database import Connection

_MOST_WATCHED = 10  # each may have 10,000 members, and a watch list holds 100,000 users


async def watch(ctx: Context, command: WatchGroup, caller: Caller) -> Notice:
    channel, roster = channel_of(caller), await people.whole_roster(ctx, command.group)
    async with ctx.db.write() as db:
        await save(db, channel, command.group, roster)
    return Notice(
        f"This channel now watches the members of {quoted(str(command.group))}, whoever they are "
        f"at each check. It has {counted(roster.size, 'member')} now."
    )


async def save(db: Connection, channel: str, group: Group, roster: Roster) -> None:
    await queries.add(db, channel, group, roster)
    if len(await queries.of_channel(db, channel)) > _MOST_WATCHED:
        raise UsageError(f"A channel watches at most {_MOST_WATCHED} groups. Remove one first.")


async def unwatch(ctx: Context, command: UnwatchGroup, caller: Caller) -> Notice:
    async with ctx.db.write() as db:
        was_watched = await queries.remove(db, channel_of(caller), command.group)
    how = "no longer watches" if was_watched else "was not watching"
    return Notice(f"This channel {how} the members of {quoted(str(command.group))}.")


@dataclass
class Members:
    users: list[User] = field(default_factory=list)
    warnings: dict[Group, str] = field(default_factory=dict)


async def watched_members(
    ctx: Context, channel: str, listing: Callable[[Group], Awaitable[Roster]]
) -> Members:
    """A group that cannot be listed now stands for its last known members."""
    async with ctx.db.read() as db:
        watched = await queries.of_channel(db, channel)
    found = Members()
    for named, ids, listed_at in watched:
        group = named.group
        try:
            roster = await listing(group)
        except (ProviderError, UsageError) as error:
            found.warnings[group] = (
                f"The members of {quoted(str(group))} could not be listed, so this covers the "
                f"{len(ids):,} that it had on {listed_at:%d %b at %H:%M} UTC. {error}"
            )
        else:
            ids = [member.id for member in roster.members or ()]
            refresh = partial(queries.refresh, channel=channel, group=group, roster=roster)
            await ctx.db.write_if_able(refresh)
        found.users += (User(group.provider, member) for member in ids)
    return found
