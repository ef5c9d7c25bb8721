"""Fetches the totals and waits of everyone that a channel watches."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import partial
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

from bot.core import clock
from bot.core.backlog import Count, Total, highest_first
from bot.core.commands import Progress, no_progress
from bot.core.errors import BotError, ProviderError, Trouble, UsageError
from bot.core.groups import Roster
from bot.core.ids import Group, Target, User
from bot.features import people
from bot.features.backlog.fan_out import FailuresInARow, FanOut
from bot.features.backlog.values import LastCheck, Monitor
from bot.features.backlog.waiting import search
from bot.features.backlog.waiting.findings import Found
from bot.features.context import Context
from bot.features.watchlists import queries as watchlist_queries
from bot.features.watchlists.everyone import service as everyone_service
from bot.features.watchlists.groups import service as group_service
from bot.features.watchlists.ignored import service as ignore_service
from bot.providers.concurrency import contained, for_each
from bot.providers.pacing import Priority, urgency

K = TypeVar("K")
V = TypeVar("V")

_SUSPECT_OUTAGE_AFTER = 25  # failures in a row
_USERS_AT_ONCE = 120


@dataclass(frozen=True)
class Survey:
    totals: list[Total]
    candidates: int  # those checked, and those that webhooks suggest but there was no room for
    everyone: bool
    complete: bool  # any user without a total does not exist
    unchecked: int = 0  # candidates; with `newcomers_first`, not counting those known to be high
    gone: frozenset[User] = frozenset()
    webhook_warnings: Mapping[str, str] = field(default_factory=dict)  # by provider
    group_warnings: Mapping[Group, str] = field(default_factory=dict)
    named: frozenset[User] = frozenset()  # as against those whom webhooks report
    waits: Found = field(default_factory=Found)
    took: timedelta = timedelta()

    @property
    def problems(self) -> dict[User, str]:
        """Gives everyone who was asked about, with why that failed wholly or partly, if it did."""
        problems = {user: str(self.waits.failed.get(user, "")) for user in self.waits.users}
        return problems | {t.user: t.problem or problems.get(t.user, "") for t in self.totals}

    def summary(
        self, channel: str, monitor: Monitor, threshold: int | None, limit: timedelta | None
    ) -> LastCheck:
        over = [
            t for t in highest_first(self.totals) if t.count and t.count.is_over(threshold or 0)
        ]
        waits = [wait for wait in self.waits.waits if wait.is_over(limit)]
        coverage = self.waits.coverage(limit)
        unseen = self.unchecked or not coverage.is_whole or self.group_warnings
        whole = not (any(self.problems.values()) or unseen)
        return LastCheck(
            channel=channel,
            monitor=monitor,
            at=clock.now(),
            threshold=threshold,
            over=len(over),
            highest=next(iter(over), None),
            waiting=limit,
            waits=len(waits),
            longest=next(iter(waits), None),
            whole=whole,
            took=self.took,
            coverage=coverage,
        )


class _Once(Generic[K, V]):
    """Shares answers, not tasks: if one channel's check is cut short, another asks for itself."""

    def __init__(self) -> None:
        self._answers: dict[K, V] = {}
        self._asking: WeakValueDictionary[K, asyncio.Lock] = WeakValueDictionary()

    async def get(self, key: K, ask: Callable[[K], Awaitable[V]]) -> V:
        async with self._asking.setdefault(key, asyncio.Lock()):
            if key not in self._answers:
                self._answers[key] = await ask(key)
        return self._answers[key]


class Sweep:
    """Fetches each user's total once, for all the channels that are due together."""

    def __init__(self, ctx: Context) -> None:
        self._ctx = ctx
        self._began = clock.now()
        self._totals = _Once[User, Total]()
        self._cap_checks = _Once[User, Total]()
        self._rosters = _Once[Group, Roster | BotError]()
        self._gone: set[User] = set()
        self._failures = FailuresInARow()
        self._down: dict[str, ProviderError] = {}
        self._probes = _Once[str, ProviderError | None]()
        self._probing = asyncio.Lock()

    async def survey(
        self,
        channel: str,
        threshold: int | None,
        *,
        known_high: Collection[User],
        newcomers_first: bool = False,
        progress: Progress = no_progress,
        waits: Collection[Target] | None = None,
    ) -> Survey:
        """Checks everyone that a channel watches.

        With no threshold, no total is fetched. With `waits`, the named users' waits are found too,
        and those given are read even if the provider no longer lists them.
        """
        began = time.monotonic()
        named = await self.named_users(channel)
        survey = Survey([], 0, everyone=False, complete=True)
        if threshold is not None:
            survey = await self._survey_totals(
                channel,
                named.users,
                threshold,
                known_high=known_high,
                newcomers_first=newcomers_first,
                progress=progress,
            )
        survey = replace(survey, group_warnings=named.warnings, named=frozenset(named.users))
        if waits is not None:
            # After the totals, whose estimates leave readings that serve here too.
            with urgency(Priority.SWEEP):
                found = await self.waits(channel, named.users, also=waits)
            gone = {user for user, why in found.failed.items() if why.trouble is Trouble.NOT_FOUND}
            survey = replace(survey, waits=found, gone=survey.gone | gone)
        return replace(survey, took=timedelta(seconds=round(time.monotonic() - began)))

    async def waits(
        self,
        channel: str | None,
        users: Sequence[User],
        *,
        also: Collection[Target] = (),
        walks: int = search.WALKS_PER_USER,
        progress: Progress = no_progress,
    ) -> Found:
        """Finds the users' waits, without those of the senders whom the channel ignores."""
        ctx = self._ctx
        ignored = await ignore_service.senders(ctx, channel, self._roster) if channel else set()
        return await search.find(
            ctx,
            users,
            also=also,
            walks=walks,
            progress=progress,
            ignored=ignored,
            read_since=self._began,
        )

    async def _survey_totals(
        self,
        channel: str,
        users: list[User],
        threshold: int,
        *,
        known_high: Collection[User],
        newcomers_first: bool,
        progress: Progress,
    ) -> Survey:
        ctx, lists = self._ctx, []
        async with ctx.db.read() as db:
            everyone = await watchlist_queries.everyone(db, channel)
            warnings = await everyone_service.webhook_warnings(ctx, db, channel, patient=True)
            for name, provider in ctx.providers.items() if everyone else ():
                known = {user for user in known_high if user.provider == name}.difference(users)
                lists.append(
                    await everyone_service.choose(
                        db, channel, provider, threshold, known, newcomers_first=newcomers_first
                    )
                )
        fan_out = FanOut(ctx, _USERS_AT_ONCE, progress)

        async def fetch(some: list[User]) -> list[Total]:
            with urgency(Priority.SWEEP):
                return await fan_out.run(some, partial(self._total, threshold=threshold))

        totals = await fetch(users)
        await for_each(lists, lambda each: each.check(fetch, self._gone), len(lists))
        for each in lists:
            totals += each.checked.values()
            if each.checked:
                async with ctx.db.write() as db:
                    await each.correct(db, self._began, self._gone)
        totals = list({total.user: total for total in totals}.values())
        unchecked = sum(each.unchecked(known_too=not newcomers_first) for each in lists)
        gone = frozenset(total.user for total in totals if total.user in self._gone)
        complete = all(total.count or total.user in gone for total in totals)
        return Survey(
            totals,
            candidates=len(totals) + unchecked,
            everyone=everyone,
            complete=complete,
            unchecked=unchecked,
            gone=gone,
            webhook_warnings=warnings,
        )

    async def named_users(self, channel: str) -> group_service.Members:
        """Gives the users on the channel's list, and the members of the groups on it."""
        found = await group_service.watched_members(self._ctx, channel, self._roster)
        async with self._ctx.db.read() as db:
            found.users = list(
                dict.fromkeys(await watchlist_queries.users(db, channel) + found.users)
            )
        return found

    async def _roster(self, group: Group) -> Roster:
        if isinstance(roster := await self._rosters.get(group, self._list), BotError):
            raise roster
        return roster

    async def _list(self, group: Group) -> Roster | BotError:
        try:
            with urgency(Priority.SWEEP):
                return await people.whole_roster(self._ctx, group)
        except (ProviderError, UsageError) as error:
            return error

    async def probe(self, name: str) -> ProviderError | None:
        """Says why a provider cannot be asked, if it cannot."""
        with urgency(Priority.SWEEP):
            return await self._probes.get(name, self._check)

    async def _check(self, name: str) -> ProviderError | None:
        try:
            async with contained():
                await self._ctx.provider(name).check()
        except ProviderError as error:
            return error
        return None

    async def _total(self, user: User, threshold: int) -> Total:
        total = await self._totals.get(user, self._fetch)
        if not self._may_hide_more(total, threshold):
            return total
        return await self._cap_checks.get(user, lambda _: people.with_cap(self._ctx, total))

    def _may_hide_more(self, total: Total, threshold: int) -> bool:
        """Only where a cap would change the verdict is it worth more calls."""
        if not total.count or total.count.is_over(threshold):
            return False
        return self._ctx.provider(total.user.provider).capabilities.may_be_capped(total.count)

    async def _fetch(self, user: User) -> Total:
        if outage := await self._outage(user.provider):
            return Total(user, None, str(outage))
        try:
            async with contained():
                count = await self._count(user)
        except ProviderError as error:
            if error.trouble is Trouble.NOT_FOUND:
                self._gone.add(user)
            self._failures.add(user.provider, error)
            return Total(user, None, str(error))
        self._failures.reset(user.provider)
        return Total(user, count)

    async def _count(self, user: User) -> Count:
        memory = await people.memory(self._ctx, user, with_readings=True)
        known = dict(memory.readings)
        count = await self._ctx.provider(user.provider).total(user.id, memory)
        await people.remember(self._ctx, user, memory, known)
        return count

    async def _outage(self, name: str) -> ProviderError | None:
        """Spares a provider that is down the retries of a hundred thousand users."""
        if self._failures.reached(name, _SUSPECT_OUTAGE_AFTER):
            async with self._probing:
                if name not in self._down and self._failures.reached(name, _SUSPECT_OUTAGE_AFTER):
                    if error := await self._check(name):
                        self._down[name] = error
                    else:
                        self._failures.reset(name)
        return self._down.get(name)
