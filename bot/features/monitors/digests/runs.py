"""One run of a channel's digest, on request or when its schedule is due."""

import asyncio
from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta

from bot.core import clock
from bot.core.backlog import Measure, Presence, highest_first, with_caps
from bot.core.commands import DEFAULT_THRESHOLD, Caller, DigestNow, Progress, no_progress
from bot.core.ids import User
from bot.core.results import Notice
from bot.core.schedules import LATE_AFTER, parse_schedule
from bot.features import people
from bot.features.backlog.sweep import Survey, Sweep
from bot.features.backlog.values import LastCheck, Monitor
from bot.features.backlog.waiting import search
from bot.features.backlog.waiting.findings import Found
from bot.features.backlog.waiting.rules import explained
from bot.features.backlog.waiting.values import Wait
from bot.features.context import Context, channel_of
from bot.features.monitors import queries as monitor_queries
from bot.features.monitors.digests import queries
from bot.features.monitors.digests.values import TREND_POINTS, Digest, DigestRow, Run
from bot.features.monitors.rules import review
from bot.features.monitors.values import TOP_ROWS, Kind, Topic
from bot.features.watchlists import queries as watchlist_queries
from bot.features.watchlists.everyone.rules import unchecked_warning
from bot.features.watchlists.everyone.service import webhook_warnings
from bot.features.watchlists.views import NOBODY_WATCHED
from bot.providers.pacing import Priority, urgency
from bot.store import outbox
from bot.store.database import Connection

_WALKS_FOR_A_ROW = 20  # where waits only decorate a digest, they must not hold it up
_Counts = dict[User, tuple[int, ...]]


@dataclass(frozen=True)
class _Made:
    """A digest, with what is to be remembered of the run that made it."""

    digest: Digest
    counts: _Counts  # each user's trend, ending with this run
    gaps: dict[Topic, str]  # why a backlog may be missing
    check: LastCheck


async def now(ctx: Context, command: DigestNow, caller: Caller) -> Digest | Notice:
    channel = channel_of(caller)
    async with ctx.db.read() as db:
        if not await watchlist_queries.anyone(db, channel):
            return Notice(NOBODY_WATCHED)
        saved = await queries.schedule(db, channel)
        webhooks = await webhook_warnings(ctx, db, channel)
    usual = saved.threshold if saved else DEFAULT_THRESHOLD
    threshold = usual if command.threshold is None else command.threshold
    made = await _make(
        ctx,
        Sweep(ctx),
        channel,
        threshold=threshold,
        wait_limit=saved.waiting if saved else None,
        zone=saved.zone if saved else caller.zone,
        progress=caller.progress,
    )
    async with ctx.db.write() as db:
        if saved and threshold == usual:
            await monitor_queries.save_check(db, made.check)
        # A one-off threshold must not use up the "new" marks of the channel's own digest.
        counts = {} if saved and threshold != usual else made.counts
        await _remember(db, made.digest, counts, to_deliver=True)
    # Someone who asks is told at once that no webhook has come yet; a schedule waits a day.
    gaps = made.gaps | {Topic(Kind.WEBHOOKS, name): text for name, text in webhooks.items()}
    return replace(made.digest, warnings=tuple(gaps.values()))


async def run_slot(ctx: Context, sweep: Sweep, channel: str) -> None:
    """Makes and queues the channel's digest if it is due. The caller holds its digest lock."""
    async with ctx.db.read() as db:
        due = await queries.schedule(db, channel)
    if not due or due.paused or due.next_run > clock.now():
        return
    late = clock.now() - due.next_run > LATE_AFTER
    made = await _make(
        ctx, sweep, channel, threshold=due.threshold, wait_limit=due.waiting, zone=due.zone
    )
    digest = replace(made.digest, was_due=due.next_run if late else None)
    # Counted from now: slots missed during downtime, or during this very run, do not pile up.
    next_run = parse_schedule(due.schedule).next_after(clock.now(), due.zone)
    async with ctx.db.write() as db:
        if not await queries.advance(db, due, next_run):
            return
        await monitor_queries.save_check(db, made.check)
        # Or a Slack outage would end in a burst of digests that are no longer true.
        await queries.withdraw_digests(db, channel, clock.now() - LATE_AFTER)
        known = await monitor_queries.concerns_of(db, channel, Monitor.DIGEST)
        result = review(known, made.gaps, Monitor.DIGEST, clock.now())
        has_news = bool(digest.over or digest.waits or digest.failed or result.to_say)
        await _remember(db, digest, made.counts, to_deliver=has_news)
        if has_news:
            key = f"digest:{channel}:{int(due.next_run.timestamp())}"
            await outbox.add(db, key, channel, digest, author=due.author)
            result.said(made.gaps, key, clock.now())
        await monitor_queries.keep_concerns(db, channel, Monitor.DIGEST, result.kept)


async def _make(
    ctx: Context,
    sweep: Sweep,
    channel: str,
    *,
    threshold: int,
    wait_limit: timedelta | None,
    zone: str,
    progress: Progress = no_progress,
) -> _Made:
    async with ctx.db.read() as db:
        earlier = await queries.runs(db, channel, threshold)
        trends = await queries.counts(db, channel)
        was_over = await queries.capped(db, channel)
    was_over |= {user for user, counts in trends.items() if counts[-1] > threshold}
    survey = await sweep.survey(
        channel, threshold, known_high=was_over, progress=progress, waits=() if wait_limit else None
    )

    over, recovered, failed = [], [], []
    sums: Counter[Measure] = Counter()
    counts: _Counts = {}
    for total in highest_first(survey.totals):
        user, count, trend = total.user, total.count, trends.get(total.user, ())
        if not count:
            failed.append(total)
            if survey.everyone and user in survey.gone:
                counts[user] = ()  # or they would be looked for, and listed, at every run
            continue
        counts[user] = (*trend, count.value)[-TREND_POINTS:]
        sums[count.measure] += count.value if count.is_over(threshold) else 0
        if count.is_over(threshold):
            over.append(DigestRow(user, count, trend, is_new=bool(trends) and user not in was_over))
        elif user in was_over:
            recovered.append(total)
    with urgency(Priority.SWEEP):
        names, top = await asyncio.gather(
            people.names(ctx, [row.user for row in over] + [total.user for total in recovered]),
            _with_details(ctx, over[:TOP_ROWS]),
        )
    over = [replace(row, name=names.get(row.user, "")) for row in (*top, *over[TOP_ROWS:])]
    recovered = [replace(total, name=names.get(total.user, "")) for total in recovered]
    found = survey.waits
    if not wait_limit:
        in_rows = [row.user for row in over[:TOP_ROWS] if row.user in survey.named]
        with urgency(Priority.SWEEP):
            found = await sweep.waits(channel, in_rows, walks=_WALKS_FOR_A_ROW)
    longest = await _longest_waits(ctx, found, over[:TOP_ROWS])
    over[:TOP_ROWS] = [replace(row, longest=longest.get(row.user)) for row in over[:TOP_ROWS]]
    counted_users = {total.user for total in survey.totals if total.count}
    failed += [total for total in survey.waits.failures() if total.user in counted_users]
    gaps = _gaps(survey, wait_limit)
    digest = Digest(
        channel=channel,
        threshold=threshold,
        zone=zone,
        run=Run(clock.now(), len(over), dict(sums), survey.complete, sampled=survey.unchecked > 0),
        earlier=tuple(earlier),
        over=tuple(over),
        recovered=tuple(recovered),
        failed=tuple(failed),
        checked=len(survey.totals) - len(failed),
        candidates=survey.candidates,
        warnings=tuple(gaps.values()),
        longest=next(iter(longest.values()), None),
        waiting=wait_limit,
        waits=tuple(wait for wait in longest.values() if wait_limit and wait.is_over(wait_limit)),
        coverage=survey.waits.coverage(wait_limit),
    )
    check = survey.summary(channel, Monitor.DIGEST, threshold, wait_limit)
    return _Made(digest, counts, gaps, check)


async def _longest_waits(ctx: Context, found: Found, rows: list[DigestRow]) -> dict[User, Wait]:
    """Gives each user's longest wait, longest first, with names for those that are shown."""
    with urgency(Priority.SWEEP):
        longest = found.longest_of_each()
        in_rows = [longest[row.user] for row in rows if row.user in longest]
        shown = await search.named(ctx, [*list(longest.values())[:TOP_ROWS], *in_rows])
    return longest | {wait.user: wait for wait in shown}


def _gaps(survey: Survey, wait_limit: timedelta | None) -> dict[Topic, str]:
    gaps = {Topic(Kind.WEBHOOKS, name): text for name, text in survey.webhook_warnings.items()}
    gaps |= {Topic(Kind.GROUP, g.provider, str(g)): t for g, t in survey.group_warnings.items()}
    if survey.unchecked:
        gaps[Topic(Kind.UNCHECKED)] = unchecked_warning(survey.unchecked)
    if unseen := explained(survey.waits.coverage(wait_limit)):
        gaps[Topic(Kind.UNCHECKED, "waits")] = " ".join(unseen)
    return gaps


async def _with_details(ctx: Context, rows: list[DigestRow]) -> list[DigestRow]:
    users = [row.user for row in rows]
    with urgency(Priority.SWEEP):
        presence, largest = await asyncio.gather(
            people.presence(ctx, users),
            asyncio.gather(*(people.senders(ctx, user) for user in users)),
        )
    return [
        replace(
            row,
            presence=presence.get(row.user, Presence.UNKNOWN),
            count=with_caps(row.count, convs),
            largest=convs,
        )
        for row, convs in zip(rows, largest, strict=True)
    ]


async def _remember(db: Connection, digest: Digest, counts: _Counts, *, to_deliver: bool) -> None:
    await queries.add_run(db, digest.channel, digest.threshold, digest.run, to_deliver=to_deliver)
    at_cap = {row.user for row in digest.over if row.count.capped}
    await queries.save_counts(db, digest.channel, counts, digest.run.at, at_cap)
