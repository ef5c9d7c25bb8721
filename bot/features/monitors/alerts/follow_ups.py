"""An alert's message after it is raised: editing it as its state changes, and the one reminder."""

import secrets
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from bot.core import clock
from bot.core.ids import Target
from bot.features.context import Context
from bot.features.monitors import queries as monitor_queries
from bot.features.monitors.alerts import queries
from bot.features.monitors.alerts.values import (
    REMIND_AFTER,
    AlertFired,
    AlertReminder,
    AlertRevised,
    Ending,
)
from bot.features.monitors.hours import queries as hours_queries
from bot.features.monitors.hours.rules import opens_at
from bot.features.monitors.values import Delivery
from bot.store import outbox
from bot.store.database import Connection


async def post(db: Connection, channel: str, alert: AlertFired, author: str) -> None:
    await outbox.add(db, alert.post_key, channel, alert, author=author)
    if alert.crossed or alert.waits:  # or it only lists what is open at the start of the day
        remind_at = clock.now() + REMIND_AFTER if alert.notify else None
        await queries.add_open(db, channel, alert, remind_at)


async def note_ended(
    db: Connection, key: str, answered: Collection[Target], lost: Collection[Target]
) -> bool:
    """Records which of an alert's waits are over. Returns whether any has closed as unknown."""
    if not (found := await queries.take_open(db, key)):
        return bool(lost)
    _, alert = found
    alert = replace(alert, answered=(*alert.answered, *answered), lost=(*alert.lost, *lost))
    await queries.save_open(db, alert)
    return bool(alert.lost)


async def revise(
    db: Connection, key: str, *, answered: Collection[Target] = (), **changes: Any
) -> None:
    """Updates an alert that is still on record as open, and edits its message."""
    if not (found := await queries.take_open(db, key)):
        return
    channel, alert = found
    alert = replace(alert, answered=(*alert.answered, *answered), **changes)
    if alert.ending is Ending.RECOVERED and alert.lost:
        alert = replace(alert, ending=Ending.UNKNOWN)
    await queries.save_open(db, alert)
    if alert.ending:
        await outbox.withdraw(db, f"remind:{key}")
    if (await monitor_queries.deliveries(db, [key]))[key] is not Delivery.UNSENT:
        edit = f"{outbox.EDIT}{key}:{secrets.token_hex(4)}"
        await outbox.add(db, edit, channel, AlertRevised(alert), thread_key=key)


async def turn_off(db: Connection, channel: str) -> bool:
    """Deletes a channel's rule, and closes what it has open. Returns False if it had none."""
    was_on = await queries.delete_rule(db, channel)
    await end_finished(db, channel)
    return was_on


async def end_finished(db: Connection, channel: str, recovered: Collection[str] = ()) -> None:
    """Ends the alerts in which nothing fires any more.

    `recovered` has the keys of those whose last firings ended by themselves.
    """
    for key in await queries.open_without_firings(db, channel):
        await revise(db, key, ending=Ending.RECOVERED if key in recovered else Ending.CLOSED)


async def remind(ctx: Context) -> None:
    async with ctx.db.read() as db:
        due = await queries.due_reminders(db, clock.now())
    for key in due:
        async with ctx.db.write() as db:
            if not (found := await queries.take_open(db, key)):
                continue
            channel, alert = found
            if not (rule := await queries.rule(db, channel)):  # an earlier release left it open
                await end_finished(db, channel)
                continue
            hours = await hours_queries.of_channel(db, channel)
            is_quiet = rule.is_paused(clock.now()) or opens_at(hours, clock.now())
            delivery = (await monitor_queries.deliveries(db, [key]))[key]
            if delivery is Delivery.WAITING:  # nobody has had the chance to see it yet
                await queries.remind_at(db, key, clock.now() + REMIND_AFTER)
                continue
            await queries.remind_at(db, key, None)
            is_handled = alert.acknowledged_by or alert.snoozed_by
            if delivery is Delivery.DELIVERED and not (is_handled or is_quiet):
                reminder = AlertReminder(alert.notify)
                await outbox.add(db, f"remind:{key}", channel, reminder, thread_key=key)
