"""Builds the alert that a check raises, and queues its recoveries."""

import asyncio
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from bot.core.backlog import Total, highest_first, with_caps
from bot.core.commands import AGENT
from bot.core.ids import Target, User
from bot.features import people
from bot.features.backlog.sweep import Survey
from bot.features.backlog.waiting import search
from bot.features.backlog.waiting.values import Wait
from bot.features.context import Context
from bot.features.links import queries as link_queries
from bot.features.monitors import queries as monitor_queries
from bot.features.monitors.alerts import follow_ups, queries
from bot.features.monitors.alerts.values import AlertCleared, AlertFired, AlertRule, OpeningList
from bot.features.monitors.values import TOP_ROWS, Delivery
from bot.providers.pacing import Priority, urgency
from bot.store import outbox
from bot.store.database import Connection


@dataclass
class Changes:
    crossed: list[Total] = field(default_factory=list)
    recovered: list[Total] = field(default_factory=list)
    waiting: list[Wait] = field(default_factory=list)
    answered: list[Wait] = field(default_factory=list)
    lost: list[Wait] = field(default_factory=list)
    unwatched: list[Target] = field(default_factory=list)


async def still_open(
    ctx: Context, rule: AlertRule, survey: Survey, changes: Changes
) -> OpeningList | None:
    new = {wait.target for wait in changes.waiting}
    waits = [wait for wait in survey.waits.waits if wait.target not in new]
    crossed = {total.user for total in changes.crossed}
    high = (
        t for t in highest_first(survey.totals) if t.count and t.count.is_over(rule.threshold or 0)
    )
    over = tuple(total for total in high if total.user not in crossed)
    with urgency(Priority.SWEEP):
        longest = await search.named(ctx, waits[:TOP_ROWS])
    return OpeningList(longest, len(waits), over) if waits or over else None


async def alert(
    ctx: Context,
    rule: AlertRule,
    key: str,
    changes: Changes,
    survey: Survey,
    at_opening: OpeningList | None,
) -> AlertFired | None:
    if not (changes.crossed or changes.waiting or at_opening):
        return None
    top_totals = changes.crossed[:TOP_ROWS]
    top = [total.user for total in top_totals]
    with urgency(Priority.SWEEP):
        names, senders, waits = await asyncio.gather(
            people.names(ctx, top),
            asyncio.gather(*(people.senders(ctx, user) for user in top)),
            search.named(ctx, changes.waiting[:TOP_ROWS]),
        )
    shown = []
    for total, rows in zip(top_totals, senders, strict=True):
        count = with_caps(total.count, rows) if total.count else None
        shown.append(replace(total, name=names.get(total.user, ""), count=count))
    users = [each.user for each in changes.waiting] + [each.user for each in changes.crossed]
    if at_opening:
        users += [each.user for each in at_opening.waits] + [each.user for each in at_opening.over]
    notify, unlinked = await _whom_to_mention(ctx, rule, list(dict.fromkeys(users)))
    return AlertFired(
        key,
        rule.threshold or 0,
        (*shown, *changes.crossed[TOP_ROWS:]),
        survey.unchecked,
        senders=tuple(senders),
        waits=(*waits, *changes.waiting[TOP_ROWS:]),
        waiting=rule.waiting,
        notify=notify,
        at_opening=at_opening,
        unlinked=unlinked,
    )


async def _whom_to_mention(
    ctx: Context, rule: AlertRule, users: Sequence[User]
) -> tuple[tuple[str, ...], tuple[User, ...]]:
    """Also gives the users whose agent should be mentioned, and is not known."""
    if AGENT not in rule.notify:
        return rule.notify, ()
    async with ctx.db.read() as db:
        linked = await link_queries.by_user(db)
    named = [each for each in rule.notify if each != AGENT]
    agents = [person for user in users for person in linked.get(user, ())]
    return tuple(dict.fromkeys(named + agents)), tuple(u for u in users if u not in linked)


async def announce_recoveries(
    db: Connection, rule: AlertRule, slot: str, changes: Changes
) -> set[str]:
    """Posts each recovery under the alert that raised it, and returns those alerts' keys."""
    if not (changes.recovered or changes.answered or changes.lost):
        return set()
    users = await queries.firing(db, rule.channel)
    waits = {
        target: key for target, (_, key) in (await queries.firing_waits(db, rule.channel)).items()
    }
    firings = Counter([*users.values(), *waits.values()])
    deliveries = await monitor_queries.deliveries(db, firings)
    by_message: dict[str, Changes] = defaultdict(Changes)
    for total in changes.recovered:
        by_message[users.get(total.user, "")].recovered.append(total)
    for wait in changes.answered:
        by_message[waits.get(wait.target, "")].answered.append(wait)
    for wait in changes.lost:
        by_message[waits.get(wait.target, "")].lost.append(wait)
    # A recovery waits for a later check while its alert may yet be given up.
    seen = {key for key in by_message if deliveries.get(key) is Delivery.DELIVERED}
    for key in sorted(seen):
        ended = by_message[key]
        answered, lost = ([wait.target for wait in each] for each in (ended.answered, ended.lost))
        await queries.clear(db, rule.channel, (total.user for total in ended.recovered))
        await queries.clear_waits(db, rule.channel, [*answered, *lost])
        left = firings[key] - len(ended.recovered) - len(answered) - len(lost)
        any_lost = await follow_ups.note_ended(db, key, answered, lost)
        if left and (answered or lost):  # with none left, the edit that ends the alert follows
            await follow_ups.revise(db, key)
        post = AlertCleared(
            rule.threshold or 0,
            tuple(ended.recovered),
            left,
            answered=tuple(ended.answered),
            lost=tuple(ended.lost),
            any_lost=any_lost,
        )
        await outbox.add(db, f"clear:{slot}:{key}", rule.channel, post, thread_key=key)
    return seen
