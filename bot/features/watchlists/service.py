"""A channel's watch list."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from bot.core import limits
from bot.core.batches import batched
from bot.core.commands import (
    Caller,
    Progress,
    WatchAdd,
    WatchClear,
    WatchList,
    WatchRemove,
    no_progress,
)
from bot.core.english import quoted
from bot.core.errors import ProviderError, Trouble, UsageError
from bot.core.ids import User, ids_by_provider
from bot.core.text import is_damaged
from bot.features.context import Context, channel_of
from bot.features.people import USERS_PER_CALL
from bot.features.watchlists import queries
from bot.features.watchlists.everyone.service import webhook_warnings
from bot.features.watchlists.groups import queries as group_queries
from bot.features.watchlists.importing.values import Listed
from bot.features.watchlists.values import WatchChange, WatchPage
from bot.features.watchlists.views import watching
from bot.language.doubt import Offer, Unclear
from bot.providers.concurrency import for_each
from bot.providers.pacing import Priority, urgency
from bot.store.database import Connection

PAGE = 50
_ZEROS_LOST = (
    "Some unknown IDs are numbers. A spreadsheet may have dropped their leading zeros, and then a "
    "number that was added may be someone else. Check the list against its source."
)


@dataclass
class LookedUp:
    unknown: set[User] = field(default_factory=set)
    unchecked: set[User] = field(default_factory=set)
    failed: bool = False  # a call went unanswered


async def add(ctx: Context, command: WatchAdd, caller: Caller) -> WatchChange:
    channel = channel_of(caller)
    if command.everyone and not any(provider.webhook for provider in ctx.providers.values()):
        raise UsageError(
            "`watch add all` watches whoever the providers' webhooks report, and no webhook is set "
            "up. Set a provider's webhook secret (see the settings), or name the users."
        )
    async with ctx.db.read() as db:
        listed = set(await queries.users(db, channel))
    new = [user for user in command.users if user not in listed]
    _check_room(len(listed) + len(new))
    found = await look_up(ctx, new, caller.progress)
    unknown = found.unknown
    async with ctx.db.locks.hold(f"watch:{channel}"), ctx.db.write() as db:
        before = await queries.size(db, channel)
        size = await save(db, channel, (user for user in new if user not in unknown))
        if command.everyone:
            await queries.set_everyone(db, channel, True)
        everyone = await queries.everyone(db, channel)
        warnings = await webhook_warnings(ctx, db, channel)
        groups = len(await group_queries.of_channel(db, channel))
    sources = command.users.sources if isinstance(command.users, Listed) else ()
    if sources and any(user.id.isdecimal() and user.id[0] != "0" for user in unknown):
        notes = [_ZEROS_LOST]
    else:
        notes = []
    return WatchChange(
        added=size - before,
        already=len(command.users) - len(unknown) - (size - before),
        unknown=tuple(sorted(unknown)),
        unchecked=len(found.unchecked),
        size=size,
        everyone=everyone,
        warnings=(*notes, *warnings.values()),
        sources=sources,
        groups=groups,
    )


async def save(db: Connection, channel: str, users: Iterable[User]) -> int:
    """Returns the list's new size. The caller holds the channel's watch lock."""
    await queries.add(db, channel, users)
    _check_room(size := await queries.size(db, channel))
    return size


def _check_room(size: int) -> None:
    if size > limits.WATCHED_USERS:
        raise UsageError(
            f"That would make {size:,} users, and a watch list holds at most "
            f"{limits.WATCHED_USERS:,}. Nothing was added. For more, use `watch add all`."
        )


async def look_up(ctx: Context, users: list[User], progress: Progress = no_progress) -> LookedUp:
    found = LookedUp()
    down: set[str] = set()
    asked = 0

    async def check(batch: tuple[str, Sequence[str]]) -> None:
        nonlocal asked
        name, ids = batch
        try:
            missing = None if name in down else await ctx.provider(name).missing(ids)
        except ProviderError as error:
            missing = None
            if not error.trouble.is_about_the_request:
                down.add(name)
        if missing is None:
            found.failed = True
            found.unchecked.update(User(name, user_id) for user_id in ids)
        for user_id, why in (missing or {}).items():
            is_absent = why.trouble is Trouble.NOT_FOUND
            (found.unknown if is_absent else found.unchecked).add(User(name, user_id))
            found.failed |= not why.trouble.is_about_the_request
        asked += len(ids)
        await progress(asked, len(users))

    # A group's member may have a damaged ID, which would fail the others in its call.
    found.unchecked.update(user for user in users if is_damaged(user.id))
    batches = [
        (name, batch)
        for name, ids in ids_by_provider(u for u in users if u not in found.unchecked).items()
        for batch in batched(ids, USERS_PER_CALL)
    ]
    with urgency(Priority.PERSON if len(batches) <= 2 else Priority.BULK):
        await for_each(batches, check, width=20)
    return found


async def remove(ctx: Context, command: WatchRemove, caller: Caller) -> WatchChange:
    channel = channel_of(caller)
    async with ctx.db.locks.hold(f"watch:{channel}"), ctx.db.write() as db:
        before = await queries.size(db, channel)
        await queries.remove(db, channel, command.users)
        was_on = await queries.everyone(db, channel)
        if command.everyone:
            await queries.set_everyone(db, channel, False)
        size, everyone = await queries.size(db, channel), await queries.everyone(db, channel)
        groups = await group_queries.of_channel(db, channel)
    named = set(command.users)
    still = tuple(
        f"Still watched, as members of {quoted(str(group))}: {count:,} of those named. A group is "
        "watched whole, or removed whole."
        for (group, members) in ((each.named.group, each.members) for each in groups)
        if (count := sum(User(group.provider, member) in named for member in members))
    )
    return WatchChange(
        removed=before - size,
        absent=len(command.users) - (before - size),
        size=size,
        everyone=everyone,
        warnings=(*still, _after_removing_all(was_on, size)) if command.everyone else still,
        groups=len(groups),
    )


async def clear(ctx: Context, command: WatchClear, caller: Caller) -> WatchChange:
    """Asks first, and again if the list has changed in size since."""
    channel = channel_of(caller)
    async with ctx.db.locks.hold(f"watch:{channel}"), ctx.db.write() as db:
        users, everyone = await queries.users(db, channel), await queries.everyone(db, channel)
        groups = [each.named.group for each in await group_queries.of_channel(db, channel)]
        entries = len(users) + len(groups) + everyone
        if entries and not caller.yes and command.confirmed != entries:
            whom = watching(len(users), everyone, len(groups))
            raise Unclear(
                f"This channel watches {whom}. Emptying the list cannot be undone, and leaves its "
                "alert and digest with nobody to check. Nothing has changed yet.",
                [Offer(WatchClear(entries), "Empty the list", "watch clear --yes")],
            )
        await queries.remove(db, channel, users)
        await queries.set_everyone(db, channel, False)
        for group in groups:
            await group_queries.remove(db, channel, group)
    return WatchChange(removed=entries)


def _after_removing_all(was_on: bool, named: int) -> str:
    did = (
        "turned off `watch add all`" if was_on else "only turns off `watch add all`, which was off"
    )
    kept = " Named users stay: `watch remove USERS` removes some, and `watch clear` all."
    return f"`watch remove all` {did}.{kept if named else ''}"


async def page(ctx: Context, command: WatchList, caller: Caller) -> WatchPage:
    channel = channel_of(caller)
    async with ctx.db.read() as db:
        return WatchPage(
            users=tuple(await queries.users(db, channel, command.offset, PAGE)),
            offset=command.offset,
            size=await queries.size(db, channel),
            everyone=await queries.everyone(db, channel),
            warnings=tuple((await webhook_warnings(ctx, db, channel)).values()),
            groups=tuple(each.named for each in await group_queries.of_channel(db, channel)),
        )
