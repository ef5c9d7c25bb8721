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
from bot.features.monitors.values import Delivery
from bot.store import outbox
from bot.store.database import Connection


async def post(db: Connection, channel: str, alert: AlertFired, author: str) -> None:
    await outbox.add(db, alert.post_key, channel, alert, author=author)
    await queries.add_open(db, channel, alert, clock.now() + REMIND_AFTER if alert.notify else None)


async def revise(
    db: Connection, key: str, *, answered: Collection[Target] = (), **changes: Any
) -> None:
    """Edits an alert's message, if it is still on record as open."""
    if not (found := await queries.take_open(db, key)):
        return
    channel, alert = found
    alert = replace(alert, answered=(*alert.answered, *answered), **changes)
    await queries.save_open(db, alert)
    if (await monitor_queries.deliveries(db, [key]))[key] is not Delivery.UNSENT:
        edit = f"{outbox.EDIT}{key}:{secrets.token_hex(4)}"
        await outbox.add(db, edit, channel, AlertRevised(alert), thread_key=key)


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
            delivery = (await monitor_queries.deliveries(db, [key]))[key]
            if delivery is Delivery.WAITING:  # nobody has had the chance to see it yet
                await queries.remind_at(db, key, clock.now() + REMIND_AFTER)
                continue
            await queries.remind_at(db, key, None)
            is_handled = alert.acknowledged_by or alert.snoozed_by
            if delivery is Delivery.DELIVERED and not is_handled:
                reminder = AlertReminder(alert.notify)
                await outbox.add(db, f"remind:{key}", channel, reminder, thread_key=key)
