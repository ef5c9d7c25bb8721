"""Shows and sets a channel's working hours."""

from dataclasses import replace

from bot.core import clock
from bot.core.commands import Caller, HoursSet, HoursShow
from bot.features.context import Context, channel_of
from bot.features.monitors.alerts import queries as alert_queries
from bot.features.monitors.hours import queries
from bot.features.monitors.hours.rules import opens_at
from bot.features.monitors.hours.values import WorkingHours


async def show(ctx: Context, command: HoursShow, caller: Caller) -> WorkingHours:
    async with ctx.db.read() as db:
        hours = await queries.of_channel(db, channel_of(caller))
        rule = await alert_queries.rule(db, channel_of(caller))
    return WorkingHours(hours, opens_at(hours, clock.now()), has_an_alert=bool(rule))


async def set_hours(ctx: Context, command: HoursSet, caller: Caller) -> WorkingHours:
    async with ctx.db.write() as db:
        earlier = await queries.of_channel(db, channel_of(caller))
        await queries.save(db, channel_of(caller), command.hours)
    replaced = earlier if earlier != command.hours else None
    return replace(await show(ctx, HoursShow(), caller), replaced=replaced)
