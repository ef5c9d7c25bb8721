"""Setting a channel's alert, and the buttons on its messages."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta

from bot.core import clock
from bot.core.commands import (
    OTHERS_NOTIFIED,
    AlertAcknowledge,
    AlertOff,
    AlertPause,
    AlertResume,
    AlertSet,
    AlertShow,
    AlertSnooze,
    Caller,
)
from bot.core.durations import format_duration
from bot.core.errors import UsageError
from bot.core.results import Notice
from bot.core.schedules import pace_warnings
from bot.features.backlog.values import Monitor
from bot.features.backlog.waiting.rules import NAMED_ONLY
from bot.features.context import Context, channel_of
from bot.features.monitors import queries as monitor_queries
from bot.features.monitors.alerts import blind_spots, checks, follow_ups, queries
from bot.features.monitors.alerts.values import AlertHandled, AlertRule, AlertSettings
from bot.features.monitors.channels import queries as channel_queries
from bot.features.monitors.channels import service as channel_service
from bot.features.monitors.hours import queries as hours_queries
from bot.features.monitors.hours.rules import opens_at
from bot.features.monitors.hours.values import WorkingHours
from bot.features.monitors.values import Delivery
from bot.features.watchlists import queries as watchlist_queries
from bot.features.watchlists.everyone.service import webhook_warnings
from bot.features.watchlists.groups import queries as group_queries
from bot.store import outbox
from bot.store.database import Connection


async def show(ctx: Context, command: AlertShow, caller: Caller) -> AlertSettings:
    channel = channel_of(caller)
    async with ctx.db.read() as db:
        rule, firing = await queries.rule(db, channel), await checks.firing_users(db, channel)
        waits = await checks.firing_waits(db, channel)
        warnings = (
            *await channel_service.warnings(db, channel),
            *pace_warnings(rule.every if rule else None),
            *(await _reach_warnings(ctx, db, rule) if rule else ()),
            *blind_spots.failing_now(
                ctx, await monitor_queries.concerns_of(db, channel, Monitor.ALERT)
            ),
            *(await webhook_warnings(ctx, db, channel)).values(),
        )
        hours = await hours_queries.of_channel(db, channel)
        watching = await watchlist_queries.anyone(db, channel)
    raised = sum(delivery is Delivery.DELIVERED for delivery in firing.values())
    waiting = sum(delivery is Delivery.DELIVERED for _, delivery in waits.values())
    return AlertSettings(
        rule,
        firing=raised,
        watching=watching,
        warnings=warnings,
        waits_firing=waiting,
        hours=WorkingHours(hours, opens_at(hours, clock.now()), bool(rule)) if hours else None,
    )


async def _reach_warnings(ctx: Context, db: Connection, rule: AlertRule) -> list[str]:
    warnings = (
        [NAMED_ONLY] if rule.waiting and await watchlist_queries.everyone(db, rule.channel) else []
    )
    users = Counter(user.provider for user in await watchlist_queries.users(db, rule.channel))
    for each in await group_queries.of_channel(db, rule.channel):
        users[each.named.group.provider] += len(each.members)
    calls_each = 2 if rule.threshold is not None and rule.waiting else 1
    seconds = max(
        users[name] * calls_each / (provider.capabilities.calls_per_second * ctx.rate_share)
        for name, provider in ctx.providers.items()
    )
    if (least := timedelta(seconds=round(seconds))) > rule.every:
        warnings.append(
            f"This list cannot be checked every {format_duration(rule.every)}. At the bot's share "
            f"of the rate limit, one check takes at least {format_duration(least)}, so alerts "
            "will come later than that. Watch fewer users, or raise BOT_RATE_SHARE."
        )
    return warnings


async def set_rule(ctx: Context, command: AlertSet, caller: Caller) -> AlertSettings:
    async with ctx.db.write() as db:
        await save(db, command, caller)
    return await show(ctx, AlertShow(), caller)


async def save(db: Connection, command: AlertSet, caller: Caller) -> None:
    channel = channel_of(caller)
    earlier = await queries.rule(db, channel)
    if earlier:
        kept = {part: getattr(earlier, part) for part in command.keep if part != OTHERS_NOTIFIED}
        if OTHERS_NOTIFIED in command.keep:
            kept["notify"] = tuple(dict.fromkeys([*earlier.notify, *command.notify]))
        command = replace(command, **kept)
    elif "threshold" in command.keep:
        command = replace(command, threshold=None)
    if command.threshold is None and not command.waiting:
        raise UsageError(
            "That would leave the alert with nothing to check. `alert off` turns it off."
            if earlier
            else "This channel has no alert to change. Add `over 100` or `waiting 30m`."
        )
    # A new limit starts afresh, with nobody over it.
    if earlier and earlier.threshold != command.threshold:
        await queries.clear_all(db, channel)
    if earlier and earlier.waiting != command.waiting:
        await queries.clear_all_waits(db, channel)
    await follow_ups.end_finished(db, channel)
    rule = AlertRule(
        channel=channel,
        threshold=command.threshold,
        every=command.every,
        author=caller.actor,
        next_run=clock.now(),
        snoozed_until=earlier.snoozed_until if earlier else None,
        waiting=command.waiting,
        notify=command.notify,
        paused=bool(earlier and earlier.paused),
        paused_until=earlier.paused_until if earlier else None,
        after_hours=bool(earlier and earlier.after_hours),
    )
    if command.hours:
        await hours_queries.save(db, channel, command.hours)
    await queries.save_rule(db, rule)
    await outbox.forget(db, channel_queries.cannot_post_key(channel, caller.actor))


async def pause(ctx: Context, command: AlertPause, caller: Caller) -> AlertSettings:
    if command.until and command.until <= clock.now():
        raise UsageError("That time has passed, so the alert was not paused.")
    async with ctx.db.write() as db:
        await queries.pause(db, channel_of(caller), endless=not command.until, until=command.until)
    return await show(ctx, AlertShow(), caller)


async def resume(ctx: Context, command: AlertResume, caller: Caller) -> AlertSettings:
    async with ctx.db.write() as db:
        await queries.pause(db, channel_of(caller), endless=False, until=None)
    return await show(ctx, AlertShow(), caller)


async def turn_off(ctx: Context, command: AlertOff, caller: Caller) -> Notice:
    async with ctx.db.write() as db:
        was_on = await follow_ups.turn_off(db, channel_of(caller))
    return Notice("This channel's alert is off." if was_on else "This channel has no alert.")


async def acknowledge(ctx: Context, command: AlertAcknowledge, caller: Caller) -> Notice:
    key, post = f"ack:{command.post_key}", AlertHandled(caller.actor)
    async with ctx.db.write() as db:
        first = await outbox.add(db, key, channel_of(caller), post, thread_key=command.post_key)
        if first:
            await follow_ups.revise(db, command.post_key, acknowledged_by=caller.actor)
    return Notice("Acknowledged." if first else "This alert was already acknowledged.")


async def snooze(ctx: Context, command: AlertSnooze, caller: Caller) -> Notice:
    channel, until = channel_of(caller), clock.now() + command.duration
    key = f"snooze:{command.post_key}:{until:%Y%m%d%H%M}"
    async with ctx.db.write() as db:
        if not await queries.snooze(db, channel, until):
            raise UsageError("This channel's alert has been turned off, so it needs no snoozing.")
        post = AlertHandled(caller.actor, until)
        await outbox.add(db, key, channel, post, thread_key=command.post_key)
        await follow_ups.revise(db, command.post_key, snoozed_by=caller.actor, snoozed_until=until)
    return Notice(f"Snoozed: no new alerts here for {format_duration(command.duration)}.")
