"""How the bot and what it depends on are doing."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from bot.core import clock
from bot.core.commands import Caller, Home, ListMutes, Status, Waiting
from bot.core.durations import format_duration
from bot.core.english import counted, quoted, some_of
from bot.core.errors import BotError, ProviderError, StoreUnavailable
from bot.core.results import Check, Notice
from bot.features import app_binding
from bot.features.audit import queries as audit_queries
from bot.features.audit.values import AuditReport
from bot.features.backlog.waiting import service as waiting_service
from bot.features.backlog.waiting.values import WaitingReport
from bot.features.changes.mutes import queries as mute_queries
from bot.features.changes.mutes import service as mute_service
from bot.features.context import Context
from bot.features.links import queries as link_queries
from bot.features.monitors import queries as monitor_queries
from bot.features.monitors.channels import queries as channel_queries
from bot.features.monitors.channels import service as channel_service
from bot.features.monitors.digests import queries as digest_queries
from bot.features.status import late_jobs, queries
from bot.features.status.values import Overdue, Overview, StatusReport
from bot.providers.base import Provider
from bot.providers.pacing import Priority, urgency

THROWAWAY_DISK = (
    "SQLite is on a disk that this platform wipes at every restart. Timed mutes would never end, "
    "and schedules and the audit trail would be lost. Set DATABASE_URL to a PostgreSQL database."
)
_MOST_SKEW = timedelta(seconds=60)  # the narrowest window of any signature that the bot checks
_DATABASE_SECONDS = 2  # a health probe must answer before its caller gives up
_OVERDUE_AFTER = timedelta(seconds=5)
_NAMED = 5
_OWN_WAITS_SECONDS = 5
_STUCK_AFTER = timedelta(minutes=10)  # far longer than a crowd of posts takes to go


@dataclass(frozen=True)
class Vitals:
    overdue_mutes: int
    last_good_digest: datetime | None
    oldest_post: timedelta = timedelta()  # how long it has waited
    late: tuple[Overdue, ...] = ()
    blind_alerts: tuple[str, ...] = ()  # by channel


async def vitals(ctx: Context) -> Vitals:
    async def read() -> Vitals:
        async with ctx.db.read() as db:
            overdue = await mute_queries.overdue(db, clock.now() - _OVERDUE_AFTER)
            since = await channel_queries.waiting_since(db)
            waited = max(clock.now() - since, timedelta()) if since else timedelta()
            return Vitals(
                overdue_mutes=overdue,
                last_good_digest=await digest_queries.last_complete_run(db),
                oldest_post=waited,
                late=tuple(await late_jobs.late(db)),
                blind_alerts=tuple(await queries.blind_alerts(db)),
            )

    return await ctx.db.within(_DATABASE_SECONDS, read())


def warnings(ctx: Context) -> tuple[str, ...]:
    return (THROWAWAY_DISK,) if ctx.throwaway_disk and ctx.db.is_sqlite else ()


async def status(ctx: Context, command: Status, caller: Caller) -> StatusReport:
    (store, paused), providers, slack = await asyncio.gather(
        _check_store(ctx), check_providers(ctx), _check_slack(ctx)
    )
    providers = [
        Check(check.name, False, ctx.moved[name]) if name in ctx.moved else check
        for name, check in zip(ctx.providers, providers, strict=True)
    ]
    return StatusReport((*providers, *slack, *store), (*warnings(ctx), *ctx.doubts, *paused))


async def _check_slack(ctx: Context) -> list[Check]:
    return await ctx.slack_failures() if ctx.slack_failures else []


async def check_database(ctx: Context) -> Check:
    async def ping() -> None:
        await ctx.db.ping()
        if ctx.stamp:  # without one, the tables may not be there yet
            async with ctx.db.read() as db:
                await app_binding.refresh(ctx, db)

    try:
        await ctx.db.within(_DATABASE_SECONDS, ping())
    except StoreUnavailable as error:
        return _database_failure(error)
    return Check("Database", True, f"{'SQLite' if ctx.db.is_sqlite else 'PostgreSQL'} answers.")


def _database_failure(error: StoreUnavailable) -> Check:
    cause = str(error.__cause__ or "") or "no answer in time"
    return Check(
        "Database",
        False,
        f"It cannot be reached or written to ({cause}), so timed mutes cannot end. Check that it "
        "is running, writable and not full, and check DATABASE_URL.",
    )


async def _check_store(ctx: Context) -> tuple[list[Check], list[str]]:
    """Returns the database's check, and any warnings about it."""
    if not (database := await check_database(ctx)).ok:
        return [database], []
    try:
        found = await vitals(ctx)
        posts, paused = await ctx.db.within(_DATABASE_SECONDS, channel_service.health(ctx))
    except StoreUnavailable as error:
        return [_database_failure(error)], []
    overdue, posts = found.overdue_mutes, posts or _stuck_posts(found.oldest_post)
    timers = (
        f"{counted(overdue, 'mute')} should have ended. Check that the bot is running and the "
        "provider is up; `mutes` lists them."
        if overdue
        else "None is overdue."
    )
    jobs = [*late_jobs.checks(found.late), *_blind(found.blind_alerts)]
    return [database, Check("Timed mutes", not overdue, timers), *jobs, *posts], paused


def _blind(channels: Sequence[str]) -> list[Check]:
    where = some_of([quoted(channel) for channel in channels], _NAMED)
    detail = f"They cannot check anyone on a provider in {where}. `digest now` there shows why."
    return [Check("Alerts", False, detail)] if channels else []


def _stuck_posts(waited: timedelta) -> list[Check]:
    """Catches posts that do not go, though no try at them has failed."""
    if waited < _STUCK_AFTER:
        return []
    minutes = timedelta(minutes=waited // timedelta(minutes=1))
    detail = (
        f"The oldest has waited {format_duration(minutes)}. Check that the bot is running, and "
        "read its log."
    )
    return [Check("Posts", False, detail)]


async def check_providers(ctx: Context) -> list[Check]:
    with urgency(Priority.PERSON, within=8):
        checks = await asyncio.gather(*map(_check_provider, ctx.providers.values()))
    return [
        replace(check, detail=f"{check.detail} App ID: {ctx.app_ids[name]}.")
        if name in ctx.app_ids
        else check
        for name, check in zip(ctx.providers, checks, strict=True)
    ]


async def _check_provider(provider: Provider) -> Check:
    try:
        skew = await provider.check()
    except ProviderError as error:
        return Check(provider.title, False, str(error))
    if skew and abs(skew) > _MOST_SKEW:
        return Check(
            provider.title,
            False,
            f"This machine's clock is {abs(skew).total_seconds():.0f} s "
            f"{'ahead of' if skew > timedelta() else 'behind'} {provider.title}'s. Turn on NTP.",
        )
    return Check(provider.title, True, "It accepts the credentials.")


async def overview(ctx: Context, command: Home, caller: Caller) -> Overview:
    health, in_force, own_waits = await asyncio.gather(
        status(ctx, Status(), caller),
        mute_service.in_force(ctx, ListMutes(), caller),
        _own_waits(ctx, caller),
    )
    async with ctx.db.read() as db:
        schedules = await digest_queries.schedules(db)
        recent = await audit_queries.page(db, 5, changes_only=True)
        checks = await monitor_queries.all_checks(db)
    visible = await caller.visible_channels() if checks else set()
    theirs = None if visible is None else tuple(c for c in checks if c.channel in visible)
    changes = AuditReport(None, tuple(recent), False)
    return Overview(in_force, tuple(schedules), changes, health, theirs, own_waits)


async def _own_waits(ctx: Context, caller: Caller) -> WaitingReport | Notice | None:
    async with ctx.db.read() as db:
        user = await link_queries.of_person(db, caller.actor)
    if not user:
        return None
    try:
        ctx.refuse_moved([user.provider])
        with urgency(Priority.PERSON, within=_OWN_WAITS_SECONDS):
            return await waiting_service.report(ctx, Waiting((user,)), caller)
    except BotError as error:
        return Notice(f"The waits of {quoted(str(user))} could not be checked. {error}")
