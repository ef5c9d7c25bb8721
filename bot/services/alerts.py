"""A channel's threshold alert."""

from collections import Counter, defaultdict
from dataclasses import replace

from bot.core import clock
from bot.core.alerts import (
    AlertCleared,
    AlertFired,
    AlertHandled,
    AlertRule,
    AlertSettings,
    Verdict,
    decide,
)
from bot.core.backlog import Total, highest_first
from bot.core.commands import AlertAcknowledge, AlertOff, AlertSet, AlertShow, AlertSnooze, Caller
from bot.core.concerns import Delivery, Monitor
from bot.core.digests import TOP_ROWS
from bot.core.durations import format_duration
from bot.core.errors import UsageError
from bot.core.ids import User
from bot.core.results import Notice
from bot.core.schedules import pace_warnings
from bot.providers.pacing import Priority, urgency
from bot.services import alert_notices, channels, people
from bot.services.candidates import webhook_warnings
from bot.services.context import Context, channel_of
from bot.services.sweeps import Sweep
from bot.store import alerts, concerns, outbox, watches
from bot.store.database import Connection


async def show(ctx: Context, command: AlertShow, caller: Caller) -> AlertSettings:
    channel = channel_of(caller)
    async with ctx.db.read() as db:
        rule, firing = await alerts.rule(db, channel), await _firing(db, channel)
        warnings = (
            *await channels.warnings(db, channel),
            *pace_warnings(rule.every if rule else None),
            *alert_notices.failing_now(ctx, await concerns.of(db, channel, Monitor.ALERT)),
            *(await webhook_warnings(ctx, db, channel)).values(),
        )
        raised = sum(delivery is Delivery.DELIVERED for delivery in firing.values())
        return AlertSettings(rule, raised, await watches.anyone(db, channel), warnings)


async def _firing(db: Connection, channel: str) -> dict[User, Delivery]:
    """Each user who went over, and what became of the message that said so."""
    keys = await alerts.firing(db, channel)
    deliveries = await concerns.deliveries(db, keys.values())
    return {user: deliveries[key] for user, key in keys.items()}


async def set_rule(ctx: Context, command: AlertSet, caller: Caller) -> AlertSettings:
    channel = channel_of(caller)
    async with ctx.db.write() as db:
        earlier = await alerts.rule(db, channel)
        if earlier:
            command = replace(command, **{part: getattr(earlier, part) for part in command.keep})
        elif "threshold" in command.keep:
            raise UsageError(
                "This channel has no alert to change. Give a number of unread messages too, "
                "such as `over 100`."
            )
        if earlier and earlier.threshold != command.threshold:
            await alerts.clear_all(db, channel)  # who was over the old one says nothing of this
        snoozed = earlier.snoozed_until if earlier else None
        rule = AlertRule(
            channel, command.threshold, command.every, caller.actor, clock.now(), snoozed
        )
        await alerts.save_rule(db, rule)
        await outbox.forget(db, outbox.cannot_post_key(channel, caller.actor))
    return await show(ctx, AlertShow(), caller)


async def turn_off(ctx: Context, command: AlertOff, caller: Caller) -> Notice:
    async with ctx.db.write() as db:
        was_on = await alerts.delete_rule(db, channel_of(caller))
    return Notice("This channel's alert is off." if was_on else "This channel has no alert.")


async def acknowledge(ctx: Context, command: AlertAcknowledge, caller: Caller) -> Notice:
    key, post = f"ack:{command.post_key}", AlertHandled(caller.actor)
    async with ctx.db.write() as db:
        first = await outbox.add(db, key, channel_of(caller), post, thread_key=command.post_key)
    return Notice("Acknowledged." if first else "This alert was already acknowledged.")


async def snooze(ctx: Context, command: AlertSnooze, caller: Caller) -> Notice:
    channel, until = channel_of(caller), clock.now() + command.duration
    key = f"snooze:{command.post_key}:{until:%Y%m%d%H%M}"
    async with ctx.db.write() as db:
        if not await alerts.snooze(db, channel, until):
            raise UsageError("This channel's alert has been turned off, so it needs no snoozing.")
        post = AlertHandled(caller.actor, until)
        await outbox.add(db, key, channel, post, thread_key=command.post_key)
    return Notice(f"Snoozed: no new alerts here for {format_duration(command.duration)}.")


async def run_check(ctx: Context, sweep: Sweep, channel: str) -> None:
    """The caller holds the channel's alert lock."""
    async with ctx.db.read() as db:
        rule, announced = await alerts.rule(db, channel), await _firing(db, channel)
    started = clock.now()
    if not rule or rule.next_run > started:
        return
    # An alert that nobody saw was never raised: its users cross again, or are forgotten.
    firing = {user for user, delivery in announced.items() if delivery is not Delivery.UNSENT}
    survey = await sweep.survey(channel, rule.threshold, known_high=firing, newcomers_first=True)
    snoozed = bool(rule.snoozed_until and rule.snoozed_until > clock.now())
    by_verdict: dict[Verdict, list[Total]] = defaultdict(list)
    for total in highest_first(survey.totals):
        count = total.count.value if total.count else None
        verdict = decide(count, rule.threshold, firing=total.user in firing, snoozed=snoozed)
        by_verdict[verdict].append(total)
    crossed = by_verdict[Verdict.CROSSED]
    with urgency(Priority.SWEEP):
        names = await people.names(ctx, (total.user for total in crossed[:TOP_ROWS]))
    findings = await alert_notices.find(ctx, sweep, survey, snoozed=snoozed)

    async with ctx.db.write() as db:
        if not await alerts.advance(db, rule, max(started + rule.every, clock.now())):
            return
        slot = f"{channel}:{rule.next_run.timestamp():.3f}"
        watched = firing.intersection(total.user for total in survey.totals)
        if survey.everyone:
            watched |= {user for user in firing if user.provider in ctx.providers}
        await alerts.clear(db, channel, announced.keys() - watched)
        # A recovery waits for a later check while its alert may yet be given up.
        latest = await _firing(db, channel)
        recovered = [
            total
            for total in by_verdict[Verdict.RECOVERED]
            if latest.get(total.user) is Delivery.DELIVERED
        ]
        await _announce_recoveries(db, rule, slot, recovered)
        key = f"alert:{slot}"
        deleted = await alert_notices.post(ctx, db, rule, slot, findings, key if crossed else None)
        await alerts.clear(db, channel, deleted & firing)
        if crossed:
            named = tuple(replace(total, name=names.get(total.user, "")) for total in crossed)
            await alerts.fire(db, channel, (total.user for total in crossed), key)
            post = AlertFired(key, rule.threshold, named, survey.unchecked)
            await outbox.add(db, key, channel, post, author=rule.author)


async def _announce_recoveries(
    db: Connection, rule: AlertRule, slot: str, recovered: list[Total]
) -> None:
    """Each goes in the thread of the message that raised it."""
    firing: dict[User, str] = await alerts.firing(db, rule.channel) if recovered else {}
    raised = Counter(firing.values())
    by_message: dict[str, list[Total]] = defaultdict(list)
    for total in recovered:
        by_message[firing[total.user]].append(total)
    await alerts.clear(db, rule.channel, (total.user for total in recovered))
    for key, totals in by_message.items():
        post = AlertCleared(rule.threshold, tuple(totals), raised[key] - len(totals))
        await outbox.add(db, f"clear:{slot}:{key}", rule.channel, post, thread_key=key)
