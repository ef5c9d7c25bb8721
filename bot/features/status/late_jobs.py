"""The one check that every alert, digest, window, timer and change has succeeded when it should.

It knows nothing of why one has not. Where a job can say that itself, it does so sooner, under the
same key, and this adds nothing.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from bot.core import clock
from bot.core.commands import is_slack_user
from bot.core.durations import format_duration
from bot.core.english import quoted, some_of
from bot.core.results import Check, Notice
from bot.features.changes.mutes.expiry import notices
from bot.features.changes.mutes.windows.service import unopened_key
from bot.features.context import Context
from bot.features.monitors import queries as monitor_queries
from bot.features.status import queries
from bot.features.status.values import JobKind, Noticed, Overdue
from bot.store import outbox
from bot.store.database import Connection

_NOTICED_AFTER = timedelta(seconds=30)  # ordinary work is done by then, and leaves no record
_LATE_AFTER = timedelta(minutes=5)
_NAMED = 5
_MONITORS = (JobKind.ALERT, JobKind.DIGEST)
_NO_CAUSE = "The bot keeps trying. `status` and its log may show the cause."
_CONSEQUENCES = {
    JobKind.ALERT: "This channel's alert has not managed a check, so its silence means nothing.",
    JobKind.DIGEST: "This channel's digest has not been made.",
    JobKind.WINDOW: "Window {} has not opened, so nobody is muted by it.",
    JobKind.TIMER: "The mutes of change {} have not ended.",
    JobKind.CHANGE: "Change {} has not finished.",
}


async def late(db: Connection) -> list[Overdue]:
    """Needs no running bot, so that a shell and every replica say the same."""
    since = clock.now() - _LATE_AFTER
    return [job for job in await queries.overdue(db, since) if job.due_at + job.usual < since]


def checks(jobs: Sequence[Overdue]) -> list[Check]:
    """Leaves out timers, which `status` always shows."""
    if not (names := [_name(job) for job in jobs if job.kind is not JobKind.TIMER]):
        return []
    fix = "Check that `unreadbot serve` is running, and look for `job failed` in its log."
    return [Check("Jobs", False, f"Late, with no success: {some_of(names, _NAMED)}. {fix}")]


def _name(job: Overdue) -> str:
    what = f"the {job.kind} in {quoted(job.subject)}"
    return f"{what if job.kind in _MONITORS else f'{job.kind} {job.subject}'} ({_late_by(job)})"


def _late_by(job: Overdue) -> str:
    return format_duration(timedelta(minutes=(clock.now() - job.due_at) // timedelta(minutes=1)))


async def tell(ctx: Context) -> None:
    """Tells whoever relies on a late job, once. The caller holds this check's lock.

    The time counts from when it was noticed, so that work left from downtime has its turn first.
    """
    now = clock.now()
    async with ctx.db.read() as db:
        overdue = await queries.overdue(db, now - _NOTICED_AFTER)
        known = {(each.kind, each.subject, each.due_at): each for each in await queries.noticed(db)}
    new, to_tell = [], []
    for job in overdue:
        if not (noticed := known.pop((job.kind, job.subject, job.due_at), None)):
            new.append(Noticed(job.kind, job.subject, job.due_at, now))
        elif not noticed.told and now - noticed.noticed_at >= _LATE_AFTER + job.usual:
            to_tell.append((job, noticed))
    if not (new or to_tell or known):
        return
    async with ctx.db.write() as db:
        await queries.forget_noticed(db, known.values())
        await _tell_of_recoveries(db, [each for each in known.values() if each.told])
        await queries.save_noticed(db, new)
        for job, noticed in to_tell:
            if await _tell(ctx, db, job):
                await queries.save_noticed(db, [replace(noticed, told=True)])


async def _tell(ctx: Context, db: Connection, job: Overdue) -> bool:
    """Returns False if it is to be told later."""
    in_slack = job.kind in _MONITORS or is_slack_user(job.owner)
    if job.kind is JobKind.TIMER and in_slack:
        return await notices.tell_of_overdue(db, int(job.subject), job.owner, _NO_CAUSE)
    key = f"late:{job.kind}:{job.subject}:{job.due_at.timestamp():.0f}"
    if job.kind is JobKind.WINDOW:
        key = unopened_key(int(job.subject), job.due_at)
    if recipient := job.owner if in_slack else ctx.audit_channel:
        what = _CONSEQUENCES[job.kind].format(job.subject)
        notice = Notice(f"⚠️ {what} That was due {_late_by(job)} ago. {_NO_CAUSE}")
        await outbox.add(db, key, recipient, notice)
    return True


async def _tell_of_recoveries(db: Connection, ended: list[Noticed]) -> None:
    """A monitor that was only turned off, paused or set anew has not recovered."""
    last = await monitor_queries.all_checks(db) if ended else []
    succeeded = {(str(check.monitor), check.channel): check.at for check in last}
    for each in ended:
        if succeeded.get((each.kind, each.subject), each.noticed_at) > each.noticed_at:
            key = f"on time:{each.kind}:{each.subject}:{each.due_at.timestamp():.0f}"
            notice = Notice(f"✅ This channel's {each.kind} is running again.")
            await outbox.add(db, key, each.subject, notice)
