"""`noisy`."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from bot.core import clock
from bot.core.backlog import Total
from bot.core.commands import Caller, Noisy
from bot.core.errors import ProviderError, UsageError
from bot.core.ids import User
from bot.core.messages import milliseconds
from bot.core.results import Notice
from bot.features import people
from bot.features.backlog.sweep import Sweep
from bot.features.context import Context
from bot.features.noisy import rules, search
from bot.features.noisy.values import MINUTES, BusyGroup, NoisyReport
from bot.features.watchlists import queries as watchlist_queries
from bot.features.watchlists.views import NOBODY_WATCHED
from bot.providers.concurrency import contained
from bot.providers.pacing import Priority, urgency

_SHOWN = 10
_DETAILS_SECONDS = 3
_NAMED_ONLY = (
    "Busy groups are looked for only among the users and groups that this channel watches by "
    "name, not among everyone under `watch add all`. Try `noisy USER` or `noisy group:ID`."
)


async def report(ctx: Context, command: Noisy, caller: Caller) -> NoisyReport | Notice:
    now = clock.now()
    since = milliseconds(now - timedelta(minutes=MINUTES))
    users, warnings = list(command.users), list[str]()
    if command.group:
        found = search.Found(read=[await search.one(ctx, command.group, since)])
    else:
        if not users:
            users, warnings = await _watched(ctx, caller)
        if not (users or warnings):
            return Notice(f"{NOBODY_WATCHED} Or try `noisy USER` or `noisy group:ID`.")
        found = await search.find(ctx, users, since, caller.progress)
    if len(command.users) == 1 and found.failed:
        raise found.failed[users[0]]
    busiest = rules.busiest_first(found.read, clock.now())
    return NoisyReport(
        await _with_details(ctx, busiest[:_SHOWN]),
        active=len(busiest),
        at=now,
        checked=len(users) - len(found.failed),
        failed=tuple(Total(user, None, str(why)) for user, why in sorted(found.failed.items())),
        failed_groups=tuple(sorted(found.failed_groups, key=lambda each: each.group)),
        warnings=tuple(warnings),
        named=command.users,
        group=command.group,
    )


async def _watched(ctx: Context, caller: Caller) -> tuple[list[User], list[str]]:
    """Gives the users, and a warning for each part of the watch list that they do not cover."""
    if not caller.channel:
        raise UsageError(
            "Name a user or a group, as in `noisy USER`. Only a channel has a watch list."
        )
    watched = await Sweep(ctx).named_users(caller.channel)
    warnings = list(watched.warnings.values())
    async with ctx.db.read() as db:
        if await watchlist_queries.everyone(db, caller.channel):
            warnings.append(_NAMED_ONLY)
    return watched.users, warnings


async def _with_details(ctx: Context, groups: Sequence[BusyGroup]) -> tuple[BusyGroup, ...]:
    """Adds sizes and senders' names. The answer does not wait long for them, or fail without."""
    writers = dict.fromkeys(sender.user for busy in groups for sender in busy.senders)
    with urgency(Priority.PERSON, within=_DETAILS_SECONDS):
        names, sized = await asyncio.gather(
            people.names(ctx, writers), asyncio.gather(*(_sized(ctx, busy) for busy in groups))
        )

    def with_names(busy: BusyGroup) -> BusyGroup:
        senders = (replace(each, name=names.get(each.user, "")) for each in busy.senders)
        return replace(busy, senders=tuple(senders))

    return tuple(map(with_names, sized))


async def _sized(ctx: Context, busy: BusyGroup) -> BusyGroup:
    if busy.size is not None:
        return busy
    try:
        async with contained():
            roster = await ctx.provider(busy.group.provider).roster(busy.group.id, 0)
    except ProviderError:
        return busy
    return replace(busy, size=roster.size, name=busy.name or roster.name)
