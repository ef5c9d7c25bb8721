"""Reads users' one-to-one conversations from the providers, to find those that await a reply."""

import asyncio
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

from bot.core import clock
from bot.core.backlog import Total
from bot.core.commands import Progress, no_progress
from bot.core.errors import ProviderError, Trouble
from bot.core.ids import Conv, Target, User
from bot.features import people
from bot.features.backlog.fan_out import FailuresInARow, FanOut
from bot.features.backlog.waiting import queries
from bot.features.backlog.waiting.rules import longest_first, wait_in
from bot.features.backlog.waiting.values import Wait
from bot.features.context import Context
from bot.providers import history
from bot.providers.concurrency import attempt, contained

WALKS_PER_USER = 100  # in one check. Results are remembered, so the next check goes further.
_USERS_AT_ONCE = 60
_GIVE_UP_AFTER = 100  # failures in a row, so that a provider that is down is soon reported


@dataclass
class Found:
    users: Sequence[User] = ()
    waits: list[Wait] = field(default_factory=list)
    unread: set[Target] = field(default_factory=set)  # nothing is known of these
    failed: dict[User, ProviderError] = field(default_factory=dict)

    def is_known(self, target: Target) -> bool:
        return target not in self.unread and target.user not in self.failed

    def longest_of_each(self) -> dict[User, Wait]:
        """Gives each user's longest wait, longest first, marked if an unread one may exceed it."""
        partly_read = {target.user for target in self.unread}
        longest: dict[User, Wait] = {}
        for wait in self.waits:
            if wait.user not in longest:
                longest[wait.user] = replace(
                    wait, at_least=wait.at_least or wait.user in partly_read
                )
        return longest

    def failures(self) -> tuple[Total, ...]:
        return tuple(Total(user, None, str(error)) for user, error in sorted(self.failed.items()))


async def find(
    ctx: Context,
    users: Sequence[User],
    *,
    also: Collection[Target] = (),
    walks: int = WALKS_PER_USER,
    progress: Progress = no_progress,
) -> Found:
    """Finds the users' waits.

    Those in `also` are read even if the provider no longer lists them.
    """
    found, failures = Found(users), FailuresInARow()
    unlisted: dict[User, list[Conv]] = {}
    for user, conv in also:
        unlisted.setdefault(user, []).append(conv)

    async def check(user: User) -> None:
        if outage := failures.reached(user.provider, _GIVE_UP_AFTER):
            found.failed[user] = outage
            return
        try:
            async with contained():
                await _check(ctx, user, unlisted.get(user, ()), walks, found)
        except ProviderError as error:
            found.failed[user] = error
            failures.add(user.provider, error)
        else:
            failures.reset(user.provider)

    await FanOut(ctx, _USERS_AT_ONCE, progress).run(users, check)
    found.waits = list(longest_first(found.waits))
    return found


async def _check(ctx: Context, user: User, also: Iterable[Conv], walks: int, found: Found) -> None:
    provider = ctx.provider(user.provider)
    versions: dict[Conv, int | None] = dict.fromkeys(also)
    versions |= {c: v for c, v in (await provider.activity(user.id)).items() if not c.is_group}
    if not versions:
        return
    async with ctx.db.read() as db:
        memory = await people.remembered(db, user)
        no_reply = await queries.no_reply_needed(db, user)
    before = dict(memory.readings)
    changed = [c for c, version in versions.items() if not history.remembered(c, version, memory)]
    left = set(changed[walks:])
    chosen = [conv for conv in versions if conv not in left]
    readings = await asyncio.gather(
        *(
            attempt(history.reading(provider.history(user.id, c), c, versions[c], memory))
            for c in chosen
        )
    )
    await people.remember(ctx, user, memory, before)
    errors = []
    for conv, reading in zip(chosen, readings, strict=True):
        if not isinstance(reading, ProviderError):
            if wait := wait_in(Target(user, conv), reading, no_reply.get(conv, 0), clock.now()):
                found.waits.append(wait)
        elif reading.trouble is not Trouble.NOT_FOUND:  # a deleted customer awaits nothing
            left.add(conv)
            errors.append(reading)
    found.unread.update(Target(user, conv) for conv in left)
    if errors and len(errors) == len(changed[:walks]):
        raise errors[0]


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
