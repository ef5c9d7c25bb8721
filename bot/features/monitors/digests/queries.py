"""Digest schedules, the history behind trends, and digests that wait in the outbox."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Row, delete, func, insert, select, update

from bot.core import codec
from bot.core.ids import User
from bot.features.backlog.values import Monitor
from bot.features.monitors import queries as monitor_queries
from bot.features.monitors.digests.values import CHART_POINTS, DigestSchedule, Run
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import digest_runs, digests, outbox, trends

_CAPPED = "+"  # as a sign, so that the figure still reads as a number
SUPERSEDED = "superseded"  # the error of a digest that gave way to a newer one


async def schedule(db: Connection, channel: str) -> DigestSchedule | None:
    row = (await db.execute(select(digests).where(digests.c.channel == channel))).first()
    return _schedule_in(row) if row else None


async def schedules(db: Connection, due_by: datetime | None = None) -> list[DigestSchedule]:
    query = select(digests).order_by(digests.c.next_run)
    if due_by:
        query = query.where(digests.c.next_run <= due_by, digests.c.paused.is_not(True))
    return list(map(_schedule_in, await db.execute(query)))


def _schedule_in(row: Row[*tuple[Any, ...]]) -> DigestSchedule:
    waiting = timedelta(seconds=row.waiting_seconds) if row.waiting_seconds else None
    return DigestSchedule(
        channel=row.channel,
        schedule=row.schedule,
        zone=row.zone,
        threshold=row.threshold,
        author=row.author,
        next_run=row.next_run,
        waiting=waiting,
        paused=bool(row.paused),
        paused_until=row.paused_until,
    )


async def save_schedule(db: Connection, new: DigestSchedule) -> None:
    row = {name: value for name, value in vars(new).items() if name != "waiting"}
    seconds = int(new.waiting.total_seconds()) if new.waiting else None
    await sql.upsert(db, digests, [row | {"waiting_seconds": seconds}])


async def delete_schedule(db: Connection, channel: str) -> bool:
    await monitor_queries.keep_concerns(db, channel, Monitor.DIGEST, {})
    await monitor_queries.forget_check(db, channel, Monitor.DIGEST)
    return bool((await db.execute(delete(digests).where(digests.c.channel == channel))).rowcount)


async def advance(db: Connection, due: DigestSchedule, next_run: datetime) -> bool:
    """Uses up a slot. Returns False if it was used already, or the schedule has changed since."""
    same_slot = digests.c.channel == due.channel, digests.c.next_run == due.next_run
    statement = update(digests).where(*same_slot, digests.c.paused.is_not(True))
    statement = statement.values(next_run=next_run)
    return bool((await db.execute(statement)).rowcount)


async def runs(db: Connection, channel: str, threshold: int) -> list[Run]:
    """Gives the latest runs with this threshold, oldest first. Others are not comparable."""
    query = select(digest_runs.c.figures).where(
        digest_runs.c.channel == channel, digest_runs.c.threshold == threshold
    )
    newest = await db.scalars(query.order_by(digest_runs.c.id.desc()).limit(CHART_POINTS - 1))
    return [codec.load(figures, Run) for figures in newest][::-1]


async def add_run(
    db: Connection, channel: str, threshold: int, run: Run, *, to_deliver: bool = False
) -> None:
    """The row of a run that is `to_deliver` is not complete until `note_delivered` says so."""
    complete = run.complete and not to_deliver
    row = {"channel": channel, "threshold": threshold, "at": run.at, "complete": complete}
    await db.execute(insert(digest_runs), row | {"figures": codec.dump(run)})
    series = digest_runs.c.channel == channel, digest_runs.c.threshold == threshold
    newest = select(digest_runs.c.id).where(*series).order_by(digest_runs.c.id.desc())
    # The last good run stays, or a long spell of bad ones would look as if none had been due.
    kept = newest.limit(CHART_POINTS), newest.where(digest_runs.c.complete).limit(1)
    old = (digest_runs.c.id.not_in(ids) for ids in kept)
    await db.execute(delete(digest_runs).where(*series, *old))


async def note_delivered(db: Connection, channel: str, run: Run) -> None:
    same = digest_runs.c.channel == channel, digest_runs.c.at == run.at
    await db.execute(update(digest_runs).where(*same).values(complete=run.complete))


async def last_complete_run(db: Connection) -> datetime | None:
    """Gives the time of the last run that checked everyone and left nothing undelivered."""
    query = select(func.max(digest_runs.c.at)).where(digest_runs.c.complete)
    found: datetime | None = await db.scalar(query)
    return found


async def counts(db: Connection, channel: str) -> dict[User, tuple[int, ...]]:
    """Gives each user's counts in the latest digests, oldest first."""
    query = select(trends.c.provider, trends.c.user_id, trends.c.counts)
    return {
        sql.user_in(row): tuple(map(int, row.counts.split()))
        for row in await db.execute(query.where(trends.c.channel == channel))
    }


async def capped(db: Connection, channel: str) -> set[User]:
    """Gives the users whose latest count was at the provider's cap."""
    marked = trends.c.channel == channel, trends.c.counts.contains(_CAPPED)
    rows = await db.execute(select(trends.c.provider, trends.c.user_id).where(*marked))
    return set(map(sql.user_in, rows))


def _written(values: Sequence[int], *, is_capped: bool) -> str:
    latest = f"{_CAPPED}{values[-1]}" if is_capped else str(values[-1])
    return " ".join([*map(str, values[:-1]), latest])


async def save_counts(
    db: Connection,
    channel: str,
    latest: Mapping[User, Sequence[int]],
    at: datetime,
    at_cap: Collection[User] = (),
) -> None:
    """A user with no counts is forgotten."""
    gone = [{"channel": channel} | sql.user_values(u) for u in sorted(latest) if not latest[u]]
    await sql.delete_each(db, trends, gone)
    rows = [
        {"channel": channel, "counts": _written(values, is_capped=user in at_cap), "at": at}
        | sql.user_values(user)
        for user, values in sorted(latest.items())
        if values
    ]
    await sql.upsert(db, trends, rows)


async def withdraw_digests(db: Connection, channel: str, made_before: datetime) -> None:
    await _supersede(db, *_unsent_digests(channel), outbox.c.created_at < made_before)


async def supersede_digests(db: Connection, channel: str, *, not_found: str = "") -> set[str]:
    """Leaves only the newest scheduled digest waiting, and returns the keys of the others.

    One that may have been sent stays until it has been looked for, and is named as `not_found`.
    """
    scheduled = *_unsent_digests(channel), outbox.c.author.is_not(None)
    newest = await db.scalar(select(func.max(outbox.c.id)).where(*scheduled))
    not_sent = outbox.c.maybe_sent_at.is_(None) | (outbox.c.key == not_found)
    return await _supersede(db, *scheduled, outbox.c.id < (newest or 0), not_sent)


def _unsent_digests(channel: str) -> tuple[ColumnElement[bool], ...]:
    unsent = sql.is_set(outbox.c.due_at), outbox.c.ts.is_(None)
    return outbox.c.channel == channel, outbox.c.key.startswith("digest:"), *unsent


async def _supersede(db: Connection, *where: ColumnElement[bool]) -> set[str]:
    statement = update(outbox).where(*where).values(due_at=None, post=None, error=SUPERSEDED)
    return set(await db.scalars(statement.returning(outbox.c.key)))
