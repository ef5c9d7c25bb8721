"""One check of a channel's alert: who has crossed a limit, and who has recovered."""

import asyncio
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

from bot.core import clock
from bot.core.backlog import Total, highest_first, with_caps
from bot.core.ids import Target, User
from bot.features import people
from bot.features.backlog.sweep import Survey, Sweep
from bot.features.backlog.values import Monitor
from bot.features.backlog.waiting import search
from bot.features.backlog.waiting.values import Wait
from bot.features.context import Context
from bot.features.monitors import queries as monitor_queries
from bot.features.monitors.alerts import blind_spots, follow_ups, queries
from bot.features.monitors.alerts.rules import Verdict, decide, review_waits
from bot.features.monitors.alerts.values import AlertCleared, AlertFired, AlertRule
from bot.features.monitors.values import TOP_ROWS, Delivery
from bot.providers.pacing import Priority, urgency
from bot.store import outbox
from bot.store.database import Connection


@dataclass
class _Changes:
    crossed: list[Total] = field(default_factory=list)
    recovered: list[Total] = field(default_factory=list)
    waiting: list[Wait] = field(default_factory=list)
    answered: list[Wait] = field(default_factory=list)
    unwatched: list[Target] = field(default_factory=list)


@dataclass(frozen=True)
class _Standing:
    """What earlier checks left firing. An alert that nobody saw was never raised."""

    users: set[User]
    waits: list[Wait]
    unseen_users: set[User]  # they cross again, or are forgotten
    unseen_waits: list[Target]


async def firing_users(db: Connection, channel: str) -> dict[User, Delivery]:
    """Gives each user who went over, and what became of the message that said so."""
    keys = await queries.firing(db, channel)
    deliveries = await monitor_queries.deliveries(db, keys.values())
    return {user: deliveries[key] for user, key in keys.items()}


async def firing_waits(db: Connection, channel: str) -> dict[Target, tuple[Wait, Delivery]]:
    fired = await queries.firing_waits(db, channel)
    deliveries = await monitor_queries.deliveries(db, (key for _, key in fired.values()))
    return {target: (wait, deliveries[key]) for target, (wait, key) in fired.items()}


async def _standing(db: Connection, channel: str) -> _Standing:
    users, waits = await firing_users(db, channel), await firing_waits(db, channel)
    unseen = {user for user, delivery in users.items() if delivery is Delivery.UNSENT}
    return _Standing(
        users=users.keys() - unseen,
        waits=[wait for wait, delivery in waits.values() if delivery is not Delivery.UNSENT],
        unseen_users=unseen,
        unseen_waits=[w.target for w, delivery in waits.values() if delivery is Delivery.UNSENT],
    )


async def run(ctx: Context, sweep: Sweep, channel: str) -> None:
    """Checks the channel's alert if it is due. The caller holds the channel's alert lock."""
    async with ctx.db.read() as db:
        rule, standing = await queries.rule(db, channel), await _standing(db, channel)
    started = clock.now()
    if not rule or rule.next_run > started:
        return
    survey = await sweep.survey(
        channel,
        rule.threshold,
        known_high=standing.users,
        newcomers_first=True,
        waits=[wait.target for wait in standing.waits] if rule.waiting else None,
    )
    snoozed = bool(rule.snoozed_until and rule.snoozed_until > clock.now())
    changes = _changes(rule, survey, standing, snoozed=snoozed)
    slot = f"{channel}:{rule.next_run.timestamp():.3f}"
    alert = await _alert(ctx, rule, f"alert:{slot}", changes, survey)
    findings = await blind_spots.find(ctx, sweep, survey, snoozed=snoozed)

    async with ctx.db.write() as db:
        if not await queries.advance(db, rule, max(started + rule.every, clock.now())):
            return
        unwatched = _no_longer_watched(ctx, standing.users, survey)
        await queries.clear(db, channel, standing.unseen_users | unwatched)
        await queries.clear_waits(db, channel, [*standing.unseen_waits, *changes.unwatched])
        ended = await _announce_recoveries(db, rule, slot, changes)
        alert_key = alert.post_key if alert else None
        deleted = await blind_spots.post(ctx, db, rule, slot, found=findings, alert_key=alert_key)
        await queries.clear(db, channel, deleted & standing.users)
        if alert:
            await queries.fire(db, channel, (total.user for total in alert.crossed), alert.post_key)
            await queries.fire_waits(db, channel, alert.waits, alert.post_key)
            await follow_ups.post(db, channel, alert, rule.author)
        await follow_ups.end_finished(db, channel, ended)
        await _save_summary(db, rule, survey)


def _no_longer_watched(ctx: Context, firing: set[User], survey: Survey) -> set[User]:
    not_checked = firing.difference(total.user for total in survey.totals)
    if survey.everyone:
        return {user for user in not_checked if user.provider not in ctx.providers}
    return not_checked


async def _save_summary(db: Connection, rule: AlertRule, survey: Survey) -> None:
    summary = survey.summary(rule.channel, Monitor.ALERT, rule.threshold, rule.waiting)
    if not summary.whole:  # what could not be checked is still open
        over = max(summary.over, len(await queries.firing(db, rule.channel)))
        waits = max(summary.waits, len(await queries.firing_waits(db, rule.channel)))
        summary = replace(summary, over=over, waits=waits)
    await monitor_queries.save_check(db, summary)


def _changes(rule: AlertRule, survey: Survey, standing: _Standing, *, snoozed: bool) -> _Changes:
    changes = _Changes()
    for total in highest_first(survey.totals):
        assert rule.threshold is not None  # or there would be no totals
        verdict = decide(
            total.count.value if total.count else None,
            rule.threshold,
            firing=total.user in standing.users,
            snoozed=snoozed,
            capped=bool(total.count and total.count.capped),
        )
        if verdict is Verdict.CROSSED:
            changes.crossed.append(total)
        elif verdict is Verdict.RECOVERED:
            changes.recovered.append(total)
    named = set(survey.waits.users) - survey.gone
    changes.unwatched = [wait.target for wait in standing.waits if wait.user not in named]
    followed = [wait for wait in standing.waits if wait.user in named]
    unknown = {wait.target for wait in followed if not survey.waits.is_known(wait.target)}
    new, changes.answered = review_waits(survey.waits.waits, followed, unknown, rule.waiting)
    changes.waiting = [] if snoozed else new
    return changes


async def _alert(
    ctx: Context, rule: AlertRule, key: str, changes: _Changes, survey: Survey
) -> AlertFired | None:
    if not (changes.crossed or changes.waiting):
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
    return AlertFired(
        key,
        rule.threshold or 0,
        (*shown, *changes.crossed[TOP_ROWS:]),
        survey.unchecked,
        senders=tuple(senders),
        waits=(*waits, *changes.waiting[TOP_ROWS:]),
        waiting=rule.waiting,
        notify=rule.notify,
    )


async def _announce_recoveries(
    db: Connection, rule: AlertRule, slot: str, changes: _Changes
) -> set[str]:
    """Posts each recovery under the alert that raised it, and returns those alerts' keys."""
    if not (changes.recovered or changes.answered):
        return set()
    users = await queries.firing(db, rule.channel)
    waits = {
        target: key for target, (_, key) in (await queries.firing_waits(db, rule.channel)).items()
    }
    firings = Counter([*users.values(), *waits.values()])
    deliveries = await monitor_queries.deliveries(db, firings)
    by_message: dict[str, _Changes] = defaultdict(_Changes)
    for total in changes.recovered:
        by_message[users.get(total.user, "")].recovered.append(total)
    for wait in changes.answered:
        by_message[waits.get(wait.target, "")].answered.append(wait)
    # A recovery waits for a later check while its alert may yet be given up.
    seen = {key for key in by_message if deliveries.get(key) is Delivery.DELIVERED}
    for key in sorted(seen):
        totals, answered = by_message[key].recovered, by_message[key].answered
        await queries.clear(db, rule.channel, (total.user for total in totals))
        await queries.clear_waits(db, rule.channel, (wait.target for wait in answered))
        left = firings[key] - len(totals) - len(answered)
        post = AlertCleared(rule.threshold or 0, tuple(totals), left, tuple(answered))
        await outbox.add(db, f"clear:{slot}:{key}", rule.channel, post, thread_key=key)
        if left and answered:
            await follow_ups.revise(db, key, answered=[wait.target for wait in answered])
    return seen
