"""What the providers and the store know about users and groups, for every feature."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from bot.core import clock, limits
from bot.core.backlog import Presence, Reading, Row, Total
from bot.core.batches import batched
from bot.core.english import quoted
from bot.core.errors import ProviderError, Trouble, UsageError
from bot.core.groups import Roster
from bot.core.ids import Conv, Group, User, ids_by_provider
from bot.features.context import Context
from bot.providers.base import Memory, Provider
from bot.providers.concurrency import contained
from bot.providers.history import READING_LASTS
from bot.store import estimates
from bot.store.database import Connection

T = TypeVar("T")

USERS_PER_CALL = 100
_SENDERS = 3


async def names(ctx: Context, users: Iterable[User]) -> dict[User, str]:
    """Leaves out any user whose name cannot be fetched."""
    return await _best_effort(ctx, users, lambda provider, ids: provider.names(ids))


async def presence(ctx: Context, users: Iterable[User]) -> dict[User, Presence]:
    """Leaves out any user whose presence cannot be fetched."""
    return await _best_effort(ctx, users, lambda provider, ids: provider.presence(ids))


async def _best_effort(
    ctx: Context,
    users: Iterable[User],
    ask: Callable[[Provider, Sequence[str]], Awaitable[dict[str, T]]],
) -> dict[User, T]:
    """Names and presence only decorate an answer, so failing to get them does not fail it."""

    async def batch(name: str, ids: Sequence[str]) -> dict[User, T]:
        try:
            async with contained():
                found = await ask(ctx.provider(name), ids)
        except ProviderError:
            return {}
        return {User(name, user_id): value for user_id, value in found.items()}

    answers = await asyncio.gather(
        *(
            batch(name, some)
            for name, ids in ids_by_provider(users).items()
            for some in batched(ids, USERS_PER_CALL)
        )
    )
    return {user: value for answer in answers for user, value in answer.items()}


async def memory(ctx: Context, user: User, *, with_readings: bool = False) -> Memory:
    if not ctx.provider(user.provider).capabilities.estimates:
        return Memory()
    async with ctx.db.read() as db:
        known = (
            await remembered(db, user) if with_readings else Memory(await estimates.marks(db, user))
        )
    return replace(known, auto_reply=ctx.auto_reply_seconds)


async def remembered(db: Connection, user: User) -> Memory:
    marks = await estimates.marks(db, user)
    readings = await estimates.readings_since(db, user, clock.now() - READING_LASTS)
    return Memory(marks, {c: r for c, r in readings.items() if c not in marks or r.at > marks[c]})


async def remember(ctx: Context, user: User, now: Memory, before: Mapping[Conv, Reading]) -> None:
    if fresh := {conv: r for conv, r in now.readings.items() if before.get(conv) != r}:
        await ctx.db.write_if_able(lambda db: estimates.save_readings(db, user, fresh))


async def with_cap(ctx: Context, total: Total) -> Total:
    """Marks a total that is capped. If that cannot be told it is unknown, and so no recovery."""
    if not total.count:
        return total
    provider = ctx.provider(total.user.provider)
    if total.count.capped or not provider.capabilities.may_be_capped(total.count):
        return total
    try:
        async with contained():
            return replace(total, count=await provider.check_cap(total.user.id, total.count))
    except ProviderError as error:
        return replace(total, count=None, problem=str(error))


async def senders(ctx: Context, user: User) -> tuple[Row, ...]:
    """Gives the few one-to-one conversations that hold most of a user's backlog."""
    try:
        async with contained():
            known = await memory(ctx, user, with_readings=True)
            backlog = await ctx.provider(user.provider).backlog(user.id, known, brief=True)
    except ProviderError:
        return ()
    return tuple(row for row in backlog.rows[:_SENDERS] if row.count and row.count.value)


async def whole_roster(ctx: Context, group: Group) -> Roster:
    most = limits.CONVERSATIONS_IN_A_CHANGE
    try:
        async with contained():
            roster = await ctx.provider(group.provider).roster(group.id, most)
    except ProviderError as error:
        if error.trouble is Trouble.NOT_FOUND:
            error.args = (f"{quoted(str(group))}: {error}",)
        raise
    if roster.members is None:
        raise UsageError(
            f"{quoted(str(group))} has {roster.size:,} members, and the bot takes a group of at "
            f"most {most:,}. Name the users instead."
        )
    return roster
