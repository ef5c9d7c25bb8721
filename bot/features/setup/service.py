"""Greets a channel, and reads and saves what it has set up."""

from collections.abc import Mapping

from bot.core import commands as c
from bot.core.errors import BotError, ProviderError, UsageError
from bot.core.groups import Roster
from bot.core.ids import Group
from bot.core.results import Notice
from bot.features import people
from bot.features.backlog.waiting import service as waiting_service
from bot.features.context import Context, channel_of
from bot.features.monitors.alerts import follow_ups
from bot.features.monitors.alerts import service as alert_service
from bot.features.monitors.channels import queries as channel_queries
from bot.features.monitors.digests import service as digest_service
from bot.features.monitors.hours import queries as hours_queries
from bot.features.setup.values import ChannelSetup, Greeting, SetupSaved
from bot.features.watchlists import queries as watchlist_queries
from bot.features.watchlists import service as watchlist_service
from bot.features.watchlists.groups import queries as group_queries
from bot.features.watchlists.groups import service as group_service
from bot.store import outbox
from bot.store.database import Connection


async def greet(ctx: Context, channel: str) -> None:
    """The key makes it once, however often Slack sends the event and to whichever replica."""
    async with ctx.db.write() as db:
        await outbox.add(db, f"greeting:{channel}", channel, Greeting())


async def current(ctx: Context, caller: c.Caller) -> ChannelSetup:
    return ChannelSetup(
        await watchlist_service.page(ctx, c.WatchList(), caller),
        await alert_service.show(ctx, c.AlertShow(), caller),
        await digest_service.show(ctx, c.DigestShow(), caller),
    )


async def save(ctx: Context, command: c.Setup, caller: c.Caller) -> SetupSaved:
    channel = channel_of(caller)
    groups = [step.group for step in command.steps if isinstance(step, c.WatchGroup)]
    try:
        rosters = {group: await people.whole_roster(ctx, group) for group in groups}
        async with ctx.db.locks.hold(f"watch:{channel}"), ctx.db.write() as db:
            await channel_queries.resume(db, channel)
            for step in command.steps:
                await _save_step(db, step, caller, rosters)
    except (ProviderError, UsageError) as error:
        error.args = (f"Nothing was saved. {error}",)
        raise
    try:
        waiting = await waiting_service.report(ctx, c.Waiting(), caller)
    except BotError as error:  # what was saved must still be said
        waiting = Notice(f"Who is waiting could not be checked just now. {error}")
    return SetupSaved(await current(ctx, caller), waiting)


async def _save_step(
    db: Connection, step: c.SetupStep, caller: c.Caller, rosters: Mapping[Group, Roster]
) -> None:
    channel = channel_of(caller)
    match step:
        case c.WatchAdd(users):
            await watchlist_service.save(db, channel, users)
        case c.WatchRemove(users):
            await watchlist_queries.remove(db, channel, users)
        case c.WatchGroup(group):
            await group_service.save(db, channel, group, rosters[group])
        case c.UnwatchGroup(group):
            await group_queries.remove(db, channel, group)
        case c.HoursSet(hours):
            await hours_queries.save(db, channel, hours)
        case c.AlertSet():
            await alert_service.save(db, step, caller)
        case c.AlertOff():
            await follow_ups.turn_off(db, channel)
        case c.DigestSet():
            await digest_service.save(db, step, caller)
        case c.DigestOff():
            await digest_service.delete(db, channel)
