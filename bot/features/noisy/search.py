"""Finds the users' active groups, and reads each one once, however many of them share it."""

import asyncio
import math
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

from bot.core import limits
from bot.core.commands import Progress
from bot.core.english import quoted
from bot.core.errors import ProviderError, Trouble
from bot.core.ids import Group, User
from bot.core.traffic import ActiveGroup
from bot.features.backlog.fan_out import FailuresInARow, FanOut
from bot.features.backlog.waiting.search import no_such_user
from bot.features.context import Context
from bot.features.noisy import rules
from bot.features.noisy.values import BusyGroup, FailedGroup
from bot.features.watchlists import service as watchlist_service
from bot.providers.base import TrafficReader
from bot.providers.concurrency import contained, for_each
from bot.providers.pacing import DEADLINE, Priority, urgency

_USERS_AT_ONCE, _GROUPS_AT_ONCE = 60, 30
_GROUPS_IN_A_LOOK_UP = 20
_SWEEP_SECONDS = 120
_GIVE_UP_AFTER = 100  # failures in a row, so that a provider that is down is soon reported


@dataclass
class Found:
    listed: dict[Group, ActiveGroup] = field(default_factory=dict)
    read: list[BusyGroup] = field(default_factory=list)
    failed: dict[User, ProviderError] = field(default_factory=dict)
    failed_groups: list[FailedGroup] = field(default_factory=list)


async def find(ctx: Context, users: Sequence[User], since: int, progress: Progress) -> Found:
    """Each step has a deadline of its own, so a long list of users leaves time for the groups."""
    found = Found()
    with _paced(is_few=len(users) <= limits.USERS_IN_A_LOOK_UP):
        # For a user who does not exist, a provider may list no groups rather than fail.
        accounts, _ = await asyncio.gather(
            watchlist_service.look_up(ctx, list(users)),
            _list_groups(ctx, users, since, progress, found),
        )
    for user in accounts.unknown:
        found.failed[user] = no_such_user(ctx, user)
    with _paced(is_few=len(found.listed) <= _GROUPS_IN_A_LOOK_UP):
        await _read_groups(ctx, since, found)
    return found


async def one(ctx: Context, group: Group, since: int) -> BusyGroup:
    reader = _reader(ctx, group.provider)
    try:
        with _paced(is_few=True):
            listed = await reader.named_group(group.id)
            return rules.measured(group, listed, await reader.traffic(listed, since))
    except ProviderError as error:
        error.args = (f"{quoted(str(group))}: {error}",)
        raise


def _paced(*, is_few: bool) -> AbstractContextManager[None]:
    if is_few:
        return urgency(Priority.PERSON, within=DEADLINE)
    return urgency(Priority.SWEEP, within=_SWEEP_SECONDS)


def _reader(ctx: Context, name: str) -> TrafficReader:
    provider = ctx.provider(name)
    if not isinstance(provider, TrafficReader):
        raise ProviderError(f"The bot cannot find busy groups on {name}.", Trouble.REJECTED)
    return provider


async def _list_groups(
    ctx: Context, users: Sequence[User], since: int, progress: Progress, found: Found
) -> None:
    failures = FailuresInARow()

    async def check(user: User) -> None:
        if outage := failures.reached(user.provider, _GIVE_UP_AFTER):
            found.failed[user] = outage
            return
        try:
            async with contained():
                groups = await _reader(ctx, user.provider).active_groups(user.id, since)
        except ProviderError as error:
            found.failed[user] = error
            failures.add(user.provider, error)
        else:
            failures.reset(user.provider)
            found.listed |= {Group(user.provider, each.id): each for each in groups}

    await FanOut(ctx, _USERS_AT_ONCE, progress).run(users, check)


async def _read_groups(ctx: Context, since: int, found: Found) -> None:
    async def read(group: Group) -> None:
        listed = found.listed[group]
        try:
            async with contained():
                traffic = await _reader(ctx, group.provider).traffic(listed, since)
        except ProviderError as error:
            found.failed_groups.append(FailedGroup(group, listed.name, str(error)))
        else:
            found.read.append(rules.measured(group, listed, traffic))

    # If time runs out, a flood is the least likely to be left unread.
    latest_first = sorted(found.listed, key=lambda g: -(found.listed[g].last_at or math.inf))
    await for_each(latest_first, read, _GROUPS_AT_ONCE)
