"""Puts right what was stored while the clock was ahead.

Each due time has a limit to how far off it can be. One beyond that is brought forward, so this is
safe to repeat, and needs no record of when the clock changed or by how much.
"""

import time
from datetime import datetime, timedelta

from sqlalchemy import delete, select, update

from bot.core import clock
from bot.core.commands import AlertSnooze
from bot.features.changes.mutes.windows import queries as window_queries
from bot.features.monitors.alerts import queries as alert_queries
from bot.features.monitors.alerts.values import REMIND_AFTER
from bot.features.monitors.digests import queries as digest_queries
from bot.features.monitors.digests.service import next_run_after
from bot.store import tables
from bot.store.database import Connection, Database

_SKEW = timedelta(minutes=10)  # between replicas, or the bot and a provider, which is no step
_LEAST_STEP_SECONDS = 1

# Each column, with the furthest ahead of the present that it can be.
_FURTHEST = {
    tables.audit.c.resume_at: timedelta(minutes=1),
    tables.outbox.c.due_at: timedelta(hours=1),
    tables.outbox.c.created_at: _SKEW,
    tables.outbox.c.maybe_sent_at: _SKEW,
    tables.untold_ends.c.at: _SKEW,
    tables.alerts.c.snoozed_until: AlertSnooze.duration + _SKEW,
    tables.open_alerts.c.remind_at: REMIND_AFTER + _SKEW,
    tables.concerns.c.posted_at: _SKEW,
    tables.last_checks.c.at: _SKEW,
    tables.read_marks.c.at: _SKEW,
    tables.webhooks_heard.c.at: _SKEW,
    tables.sightings.c.at: _SKEW,
    tables.corrections.c.at: _SKEW,
}


class StepDetector:
    def __init__(self) -> None:
        self._offset = float("inf")  # the clock may have been corrected while the bot was down

    def went_back(self) -> bool:
        """Says whether it has since this was last asked."""
        before, self._offset = self._offset, time.time() - time.monotonic()
        return before - self._offset > _LEAST_STEP_SECONDS


async def put_right(database: Database) -> None:
    for step in (_shorten_mutes, _forget_the_future, _reset_monitors, _reset_windows):
        async with database.write() as db:
            await step(db, clock.now())


async def _shorten_mutes(db: Connection, now: datetime) -> None:
    """No mute has more time left than it was given."""
    audit, holds = tables.audit.c, tables.holds.c
    timed = select(holds.change_id).where(holds.ends_at > now)
    future = select(tables.audit).where(audit.id.in_(timed), audit.at > now)
    for change in (await db.execute(future)).all():
        if change.window_id and change.at > now + _SKEW:
            left = timedelta()  # its opening has not come yet
        elif change.duration_seconds:
            left = timedelta(seconds=change.duration_seconds)
        elif change.until and change.at > now + _SKEW:
            left = change.until - change.at
        else:
            continue
        too_late = holds.change_id == change.id, holds.ends_at > now + left
        await db.execute(update(tables.holds).where(*too_late).values(ends_at=now + left))


async def _forget_the_future(db: Connection, now: datetime) -> None:
    outbox = tables.outbox.c
    # A digest's key names its slot, which is going to come round again.
    early = outbox.created_at > now + _SKEW, outbox.key.startswith("digest:")
    await db.execute(delete(tables.outbox).where(*early))
    for table in (tables.readings, tables.digest_runs, tables.last_commands):
        await db.execute(delete(table).where(table.c.at > now + _SKEW))
    for moment, furthest in _FURTHEST.items():
        await db.execute(update(moment.table).where(moment > now + furthest).values({moment: now}))


async def _reset_monitors(db: Connection, now: datetime) -> None:
    for rule in await alert_queries.rules(db):
        if rule.next_run > now + rule.every + _SKEW:
            await alert_queries.advance(db, rule, now)
    for digest in await digest_queries.schedules(db):
        if digest.next_run > next_run_after(digest, now + _SKEW):
            await digest_queries.advance(db, digest, next_run_after(digest, now))


async def _reset_windows(db: Connection, now: datetime) -> None:
    for rule in await window_queries.matching(db, None, None):
        window = rule.plan.window
        if not (window and (coming := window.first_ending_after(now + _SKEW))):
            continue
        # An opening that has begun may have been used, and then the one after it is next.
        latest = window.first_ending_after(coming.end) if coming.start <= now + _SKEW else coming
        if latest and rule.next.start > latest.start:
            await window_queries.advance(db, rule, window.first_ending_after(now))
    windows = tables.windows.c
    put_off = windows.due_at > windows.next_start, windows.due_at > now + _SKEW
    await db.execute(update(tables.windows).where(*put_off).values(due_at=windows.next_start))
