"""One check of a channel's alert: who has crossed a limit, and who has recovered."""

from dataclasses import dataclass, replace
from datetime import timedelta

from bot.core import clock
from bot.core.backlog import highest_first
from bot.core.ids import Target, User
from bot.features.backlog.sweep import Survey, Sweep
from bot.features.backlog.values import Monitor
from bot.features.backlog.waiting import search
from bot.features.backlog.waiting.values import Wait
from bot.features.context import Context
from bot.features.monitors import queries as monitor_queries
from bot.features.monitors.alerts import blind_spots, follow_ups, posts, queries
from bot.features.monitors.alerts.posts import Changes
from bot.features.monitors.alerts.rules import Verdict, decide, review_waits
from bot.features.monitors.alerts.values import AlertRule
from bot.features.monitors.hours import queries as hours_queries
from bot.features.monitors.hours.rules import on_the_clock, opens_at
from bot.features.monitors.values import Delivery
from bot.providers.pacing import Priority, urgency
from bot.store.database import Connection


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
        hours = await hours_queries.of_channel(db, channel)
    started = clock.now()
    if not rule or rule.next_run > started:
        return
    if (opens := opens_at(hours, started)) or rule.is_paused(started):
        async with ctx.db.write() as db:
            next_run = min(started + rule.every, opens or started + rule.every)
            await queries.advance(db, rule, next_run, after_hours=bool(opens))
        return
    survey = await sweep.survey(
        channel,
        rule.threshold,
        known_high=standing.users,
        newcomers_first=True,
        waits=[wait.target for wait in standing.waits] if rule.waiting else None,
    )
    limit = rule.waiting and on_the_clock(hours, rule.waiting, clock.now())
    is_opening = bool(hours and rule.after_hours)
    followed = {wait.target for wait in standing.waits}
    to_post = [
        w for w in survey.waits.waits if is_opening or w.is_over(limit) or w.target in followed
    ]
    with urgency(Priority.SWEEP):
        await search.check_the_other_side(ctx, survey.waits, to_post)
    snoozed = bool(rule.snoozed_until and rule.snoozed_until > clock.now())
    changes = _changes(rule, survey, standing, limit, snoozed=snoozed)
    slot = f"{channel}:{rule.next_run.timestamp():.3f}"
    still_open = (
        await posts.still_open(ctx, rule, survey, changes) if is_opening and not snoozed else None
    )
    alert = await posts.alert(ctx, rule, f"alert:{slot}", changes, survey, still_open)
    alert = alert and replace(
        alert, coverage=survey.waits.coverage(limit), in_working_time=bool(hours)
    )
    findings = await blind_spots.find(ctx, sweep, survey, snoozed=snoozed, over=limit)

    async with ctx.db.write() as db:
        next_run = max(started + rule.every, clock.now())
        if not await queries.advance(db, rule, next_run, after_hours=False):
            return
        unwatched = _no_longer_watched(ctx, standing.users, survey)
        await queries.clear(db, channel, standing.unseen_users | unwatched)
        await queries.clear_waits(db, channel, [*standing.unseen_waits, *changes.unwatched])
        ended = await posts.announce_recoveries(db, rule, slot, changes)
        alert_key = alert.post_key if alert else None
        deleted = await blind_spots.post(ctx, db, rule, slot, found=findings, alert_key=alert_key)
        await queries.clear(db, channel, deleted & standing.users)
        if alert:
            await queries.fire(db, channel, (total.user for total in alert.crossed), alert.post_key)
            await queries.fire_waits(db, channel, alert.waits, alert.post_key)
            await follow_ups.post(db, channel, alert, rule.author)
        await follow_ups.end_finished(db, channel, ended)
        await _save_summary(db, rule, survey, limit)


def _no_longer_watched(ctx: Context, firing: set[User], survey: Survey) -> set[User]:
    not_checked = firing.difference(total.user for total in survey.totals)
    if survey.everyone:
        return {user for user in not_checked if user.provider not in ctx.providers}
    return not_checked


async def _save_summary(
    db: Connection, rule: AlertRule, survey: Survey, limit: timedelta | None
) -> None:
    summary = survey.summary(rule.channel, Monitor.ALERT, rule.threshold, limit)
    summary = replace(summary, waiting=rule.waiting)
    if not summary.whole:  # what could not be checked is still open
        over = max(summary.over, len(await queries.firing(db, rule.channel)))
        waits = max(summary.waits, len(await queries.firing_waits(db, rule.channel)))
        summary = replace(summary, over=over, waits=waits)
    await monitor_queries.save_check(db, summary)


def _changes(
    rule: AlertRule, survey: Survey, standing: _Standing, limit: timedelta | None, *, snoozed: bool
) -> Changes:
    """`limit` is the rule's on a wait, as time on the clock."""
    changes = Changes()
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
    found, named = survey.waits, set(survey.waits.users) - survey.gone
    followed = []
    for wait in standing.waits:
        if wait.user in named and User(wait.user.provider, wait.customer) not in found.ignored:
            followed.append(wait)
        else:
            changes.unwatched.append(wait.target)
    unknown = {wait.target for wait in followed if not found.is_known(wait.target)}
    new, ended = review_waits(found.waits, followed, unknown, limit)
    changes.answered = [wait for wait in ended if found.has_ended(wait)]
    changes.lost = [wait for wait in ended if not found.has_ended(wait)]
    changes.waiting = [] if snoozed else new
    return changes
