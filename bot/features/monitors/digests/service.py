"""Showing, setting, pausing and turning off a channel's digest schedule."""

from dataclasses import replace
from datetime import datetime, timedelta

from bot.core import clock
from bot.core.commands import Caller, DigestOff, DigestPause, DigestResume, DigestSet, DigestShow
from bot.core.errors import UsageError
from bot.core.results import Notice
from bot.core.schedules import on_the_days_of, pace_warnings, parse_schedule
from bot.features.backlog.waiting.rules import NAMED_ONLY
from bot.features.context import Context, channel_of
from bot.features.monitors.channels import queries as channel_queries
from bot.features.monitors.channels import service as channel_service
from bot.features.monitors.digests import queries
from bot.features.monitors.digests.values import DigestSchedule, DigestSettings
from bot.features.watchlists import queries as watchlist_queries
from bot.features.watchlists.everyone.service import webhook_warnings
from bot.store import outbox
from bot.store.database import Connection


async def show(ctx: Context, command: DigestShow, caller: Caller) -> DigestSettings:
    channel = channel_of(caller)
    async with ctx.db.read() as db:
        saved, watching = (
            await queries.schedule(db, channel),
            await watchlist_queries.anyone(db, channel),
        )
        webhooks = await webhook_warnings(ctx, db, channel)
        everyone = await watchlist_queries.everyone(db, channel)
        unheard = await channel_service.warnings(db, channel)
    if not saved:
        return DigestSettings(None, watching=watching)
    schedule = parse_schedule(saved.schedule)
    later = schedule.upcoming(saved.next_run, saved.zone, 2)
    named_only = [NAMED_ONLY] if saved.waiting and everyone else []
    warnings = (*unheard, *pace_warnings(schedule.interval), *webhooks.values(), *named_only)
    return DigestSettings(
        saved, () if saved.paused else (saved.next_run, *later), watching, warnings
    )


async def set_schedule(ctx: Context, command: DigestSet, caller: Caller) -> DigestSettings:
    async with ctx.db.write() as db:
        await save(db, command, caller)
    return await show(ctx, DigestShow(), caller)


async def save(db: Connection, command: DigestSet, caller: Caller) -> None:
    channel = channel_of(caller)
    saved = await queries.schedule(db, channel)
    kept = {p: getattr(saved, p) for p in command.keep if p != "days"} if saved else {}
    if saved and "days" in command.keep:
        kept["schedule"] = on_the_days_of(saved.schedule, command.schedule)
    command = replace(command, **kept)
    if not command.schedule:
        raise UsageError(
            "This channel has no digest to change. Give its schedule too, such as `weekdays 9am`."
        )
    new = DigestSchedule(
        channel=channel,
        schedule=command.schedule,
        zone=command.zone or caller.zone,
        threshold=command.threshold,
        author=caller.actor,
        next_run=clock.now(),
        waiting=command.waiting,
    )
    if saved:
        new = replace(new, paused=saved.paused, paused_until=saved.paused_until)
    await queries.save_schedule(db, _with_next_run(new))
    await outbox.forget(db, channel_queries.cannot_post_key(channel, caller.actor))


def _with_next_run(saved: DigestSchedule) -> DigestSchedule:
    return replace(saved, next_run=next_run_after(saved, clock.now()))


def next_run_after(saved: DigestSchedule, moment: datetime) -> datetime:
    if saved.paused_until:  # a slot at that very moment counts
        moment = max(moment, saved.paused_until - timedelta(seconds=1))
    return parse_schedule(saved.schedule).next_after(moment, saved.zone)


async def pause(
    ctx: Context, command: DigestPause | DigestResume, caller: Caller
) -> DigestSettings | Notice:
    """Pauses or resumes the digest.

    A pause with an end needs no timer: the next run is the first one after it.
    """
    channel, is_pause = channel_of(caller), isinstance(command, DigestPause)
    until = command.until if isinstance(command, DigestPause) else None
    async with ctx.db.write() as db:
        if not (saved := await queries.schedule(db, channel)):
            return Notice("This channel has no digest. `digest set weekdays 9am` starts one.")
        changed = replace(saved, paused=is_pause and not until, paused_until=until)
        await queries.save_schedule(db, _with_next_run(changed))
        if is_pause:
            await queries.withdraw_digests(db, channel, clock.now())
    return await show(ctx, DigestShow(), caller)


async def turn_off(ctx: Context, command: DigestOff, caller: Caller) -> Notice:
    async with ctx.db.write() as db:
        was_on = await delete(db, channel_of(caller))
    if was_on:
        return Notice("This channel's digest is off. Its watch list is kept.")
    return Notice("This channel has no digest to turn off.")


async def delete(db: Connection, channel: str) -> bool:
    await queries.withdraw_digests(db, channel, clock.now())
    return await queries.delete_schedule(db, channel)
