"""Reads users' one-to-one conversations from the providers, to find those that await a reply."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from bot.core import clock
from bot.core.backlog import Reading
from bot.core.commands import Progress, no_progress
from bot.core.errors import ProviderError, Trouble
from bot.core.ids import Conv, Target, User
from bot.core.messages import milliseconds
from bot.features import people
from bot.features.backlog.fan_out import FailuresInARow, FanOut
from bot.features.backlog.waiting.conversations import Conversations
from bot.features.backlog.waiting.findings import Found
from bot.features.backlog.waiting.rules import longest_first, wait_in
from bot.features.backlog.waiting.values import Wait
from bot.features.context import Context
from bot.providers import history
from bot.providers.base import Memory, WaitReader
from bot.providers.concurrency import contained, for_each
from bot.store import estimates

WALKS_PER_USER = 100  # in one check. Results are remembered, so the next check goes further.
_USERS_AT_ONCE = 60
_GIVE_UP_AFTER = 100  # failures in a row, so that a provider that is down is soon reported


async def find(
    ctx: Context,
    users: Sequence[User],
    *,
    also: Collection[Target] = (),
    walks: int = WALKS_PER_USER,
    progress: Progress = no_progress,
    ignored: Collection[User] = (),
    read_since: datetime | None = None,
) -> Found:
    """Finds the users' waits. Each is read again, unless that has been done since `read_since`.

    Those in `also` are read even if the provider no longer lists them.
    """
    found, failures = Found(users, ignored=set(ignored)), FailuresInARow()
    read_since = read_since or clock.now()
    unlisted: dict[User, list[Conv]] = {}
    for user, conv in also:
        unlisted.setdefault(user, []).append(conv)

    async def check(user: User) -> None:
        if outage := failures.reached(user.provider, _GIVE_UP_AFTER):
            found.failed[user] = outage
            return
        try:
            async with contained():
                await Conversations(ctx, user, found).search(
                    unlisted.get(user, ()), walks, read_since
                )
        except ProviderError as error:
            found.failed[user] = error
            failures.add(user.provider, error)
        else:
            failures.reset(user.provider)

    await FanOut(ctx, _USERS_AT_ONCE, progress).run(users, check)
    found.waits = list(longest_first(found.waits))
    return found


async def check_the_other_side(ctx: Context, found: Found, waits: Sequence[Wait]) -> None:
    """Ends those of the waits that have had a reply which only the customer can see."""

    async def check(wait: Wait) -> None:
        provider, (user, conv) = ctx.provider(wait.user.provider), wait.target
        if not isinstance(provider, WaitReader):
            return
        pages, memory = (
            provider.other_side(user.id, conv),
            Memory(auto_reply=ctx.auto_reply_seconds),
        )
        with suppress(ProviderError):  # the user's own side is reason enough to alert
            async with contained():
                theirs = await history.fresh_reading(pages, conv, None, memory)
            if (theirs.times or theirs.last_reply) and (theirs.settled or 0) >= milliseconds(
                wait.since
            ):
                answers[wait.target] = theirs

    answers: dict[Target, Reading] = {}
    await for_each(waits, check, _USERS_AT_ONCE)
    for target, theirs in answers.items():
        found.settled[target] = answered = theirs.settled or 0
        async with ctx.db.write() as db:  # so that no later reading of the user's side undoes this
            await estimates.mark(db, target.user, [target.conv], clock.from_unix(answered / 1000))
    since = (wait_in(target, theirs, 0, clock.now()) for target, theirs in answers.items())
    rest = (wait for wait in found.waits if wait.target not in answers)
    found.waits = list(longest_first([*rest, *filter(None, since)]))


def no_such_user(ctx: Context, user: User) -> ProviderError:
    return ProviderError(
        f"{ctx.provider(user.provider).title} has no such user.", Trouble.NOT_FOUND
    )


async def named(ctx: Context, waits: Sequence[Wait]) -> tuple[Wait, ...]:
    customers = [User(wait.user.provider, wait.customer) for wait in waits]
    names = await people.names(ctx, dict.fromkeys([*customers, *(wait.user for wait in waits)]))
    return tuple(
        replace(wait, user_name=names.get(wait.user, ""), customer_name=names.get(customer, ""))
        for wait, customer in zip(waits, customers, strict=True)
    )
