"""Whom `watch add all` checks, and whether webhooks can be relied on to say."""

from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from bot.core import clock
from bot.core.backlog import Total
from bot.core.ids import User
from bot.core.webhook_events import Sighting
from bot.features.context import Context
from bot.features.watchlists import queries as watchlist_queries
from bot.features.watchlists.everyone import queries
from bot.features.watchlists.everyone.rules import webhook_warning
from bot.providers.base import Provider
from bot.store.database import Connection

_BUDGET = timedelta(seconds=20)  # no further round starts after this
_MOST_ROUNDS = 40  # more than the budget pays for at either provider's rate limit
_NEARLY_FULL = 0.9  # a round for the last few places would not change what is reported
_RECHECKED = 0.4  # of a round, for users who were high before
_UNSEEN = (0, clock.from_unix(0))


async def webhook_warnings(
    ctx: Context, db: Connection, channel: str, *, patient: bool = False
) -> dict[str, str]:
    """Gives each provider's warning. With `patient`, the first webhook has a day to come."""
    if not await watchlist_queries.everyone(db, channel):
        return {}
    since = await watchlist_queries.everyone_since(db, channel) if patient else None
    heard, now = await queries.last_heard(db), clock.now()
    warnings = {
        name: webhook_warning(
            each.title, set_up=bool(each.webhook), heard=heard.get(name), since=since, now=now
        )
        for name, each in ctx.providers.items()
    }
    return {name: warning for name, warning in warnings.items() if warning}


@dataclass
class Candidates:
    """One provider's users who may be over a threshold, apart from those on the channel's list."""

    provider: Provider
    threshold: int
    highest: list[User]  # by the webhooks' counts
    known: list[User]  # high before; the likeliest to have recovered come first
    further: int  # too far down the list to be reached
    hints: dict[str, tuple[int, datetime]]
    checked: dict[User, Total] = field(default_factory=dict)

    async def check(
        self, fetch: Callable[[list[User]], Awaitable[list[Total]]], gone: Collection[User]
    ) -> None:
        """Goes down each list until a round's worth has not proved low, or time is up."""
        began = clock.now()
        most = self.provider.capabilities.candidates_per_sweep
        for users, room in ((self.highest, most), (self.known, int(most * _RECHECKED))):
            waiting, filled = [user for user in users if user not in self.checked], 0
            while waiting and filled <= room * _NEARLY_FULL:
                batch, waiting = waiting[: room - filled], waiting[room - filled :]
                for total in await fetch(batch):
                    self.checked[total.user] = total
                    # A failure fills a place too, so that an outage ends the search.
                    count = total.count
                    filled += count.is_over(self.threshold) if count else total.user not in gone
                if abs(clock.now() - began) > _BUDGET:
                    break

    def unchecked(self, *, known_too: bool) -> int:
        listed = {*self.highest, *(self.known if known_too else ())}
        return len(listed - self.checked.keys()) + self.further

    async def correct(self, db: Connection, asked_at: datetime, gone: Collection[User]) -> None:
        """What the provider said replaces what the webhooks said."""
        counts = {user: t.count.value for user, t in self.checked.items() if t.count}
        if self.provider.capabilities.estimates:
            await queries.correct_arrivals(db, counts, asked_at)
            counts = {}
        counts |= {user: 0 for user in self.checked if user in gone}
        # Webhooks are dated in whole seconds, by the provider's clock. The answer must outrank
        # the one that it corrects, and not one from later in the same second.
        second, tick = asked_at.replace(microsecond=0), timedelta(microseconds=1)
        seen = (
            Sighting(user, count, max(second, self.hints.get(user.id, _UNSEEN)[1] + tick))
            for user, count in counts.items()
        )
        await queries.note(db, seen)


async def choose(
    db: Connection,
    channel: str,
    provider: Provider,
    threshold: int,
    known: set[User],
    *,
    newcomers_first: bool,
) -> Candidates:
    most = provider.capabilities.candidates_per_sweep * _MOST_ROUNDS + len(known)
    # A webhook's total stops at the provider's cap too, and could then be over any threshold.
    cap = provider.capabilities.lowest_cap
    floor = min(threshold, cap - 1) if cap else threshold
    highest, over = await queries.highest(db, provider.name, floor, most, channel)
    hints = await queries.of_users(db, provider.name, [u.id for u in known.union(highest)])

    def still_high_then_age(user: User) -> tuple[bool, datetime]:
        count, at = hints.get(user.id, _UNSEEN)
        return count > floor, at

    further = 0
    if len(highest) == most:
        known_further = sum(still_high_then_age(user)[0] for user in known.difference(highest))
        further = max(0, over - most - known_further)
    if newcomers_first:
        highest = [user for user in highest if user not in known]
    again = sorted(known, key=still_high_then_age)
    return Candidates(
        provider, threshold, highest=highest, known=again, further=further, hints=hints
    )
