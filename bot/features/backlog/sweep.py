"""Fetches the totals and waits of everyone that a channel watches."""

import asyncio
from collections.abc import Awaitable, Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import partial

from bot.core import clock
from bot.core.backlog import Count, Total, highest_first
from bot.core.commands import Progress, no_progress
from bot.core.errors import ProviderError, Trouble
from bot.core.groups import Roster
from bot.core.ids import Group, Target, User
from bot.features import people
from bot.features.backlog.fan_out import FailuresInARow, FanOut
from bot.features.backlog.values import LastCheck, Monitor
from bot.features.backlog.waiting import search
from bot.features.context import Context
from bot.features.watchlists import queries as watchlist_queries
from bot.features.watchlists.everyone import service as everyone_service
from bot.features.watchlists.groups import service as group_service
from bot.providers.concurrency import for_each
from bot.providers.pacing import Priority, urgency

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
    waits: search.Found = field(default_factory=search.Found)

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
        whole = not (any(self.problems.values()) or self.unchecked or self.waits.unread)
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
        )


class Sweep:
    """Fetches each user's total once, for all the channels that are due together."""

    def __init__(self, ctx: Context) -> None:
        self._ctx = ctx
        self._began = clock.now()
        self._totals: dict[User, Total | asyncio.Task[Total]] = {}
        self._cap_checks: dict[User, asyncio.Task[Total]] = {}
        self._rosters: dict[Group, asyncio.Task[Roster]] = {}
        self._gone: set[User] = set()
        self._failures = FailuresInARow()
        self._down: dict[str, ProviderError] = {}
        self._probes: dict[str, ProviderError | None] = {}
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
        if waits is None:
            return survey
        # After the totals, whose estimates leave readings that serve here too.
        with urgency(Priority.SWEEP):
            found = await search.find(self._ctx, named.users, also=waits)
        gone = {user for user, why in found.failed.items() if why.trouble is Trouble.NOT_FOUND}
        return replace(survey, waits=found, gone=survey.gone | gone)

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

    def _roster(self, group: Group) -> Awaitable[Roster]:
        if group not in self._rosters:
            with urgency(Priority.SWEEP):
                self._rosters[group] = asyncio.create_task(people.whole_roster(self._ctx, group))
        return asyncio.shield(self._rosters[group])

    async def probe(self, name: str) -> ProviderError | None:
        """Says why a provider cannot be asked, if it cannot."""
        async with self._probing:
            if name not in self._probes:
                try:
                    with urgency(Priority.SWEEP):
                        await self._ctx.provider(name).check()
                    self._probes[name] = None
                except ProviderError as error:
                    self._probes[name] = error
        return self._probes[name]

    async def _total(self, user: User, threshold: int) -> Total:
        if user not in self._totals:
            self._totals[user] = asyncio.create_task(self._fetch(user))
        entry = self._totals[user]
        self._totals[user] = total = entry if isinstance(entry, Total) else await entry
        if not self._may_hide_more(total, threshold):
            return total
        if user not in self._cap_checks:
            self._cap_checks[user] = asyncio.create_task(people.with_cap(self._ctx, total))
        return await self._cap_checks[user]

    def _may_hide_more(self, total: Total, threshold: int) -> bool:
        """Only where a cap would change the verdict is it worth more calls."""
        if not total.count or total.count.is_over(threshold):
            return False
        return self._ctx.provider(total.user.provider).capabilities.may_be_capped(total.count)

    async def _fetch(self, user: User) -> Total:
        if outage := await self._outage(user.provider):
            return Total(user, None, str(outage))
        try:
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
                    try:
                        await self._ctx.provider(name).check()
                        self._failures.reset(name)
                    except ProviderError as error:
                        self._down[name] = error
        return self._down.get(name)
