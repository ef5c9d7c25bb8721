"""Telling authors and the audit channel how timers went: singly, or many in one message."""

from collections.abc import Sequence
from datetime import timedelta

from bot.core import clock
from bot.core.changes import OPEN, Action, State
from bot.core.commands import is_slack_user
from bot.core.results import Notice
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import queries as mute_queries
from bot.features.changes.mutes.expiry import queries
from bot.features.changes.mutes.expiry.values import MuteStuck
from bot.features.changes.mutes.windows import queries as window_queries
from bot.features.changes.values import Announcement, Change
from bot.features.context import Context
from bot.store import outbox
from bot.store.database import Connection

_FEW = 5  # up to this many ends get a message each
_LULL = timedelta(seconds=30)  # ends closer together than this belong to one summary
_LONGEST_SILENCE = timedelta(minutes=30)  # after which a summary goes out though more are coming
_TELL_STUCK_AFTER = timedelta(minutes=5)
_TELL_STUCK_AGAIN_AFTER = timedelta(hours=1)


async def note(ctx: Context, db: Connection, tried: Sequence[Change]) -> None:
    """Queues the word of how these ends and repairs went, in the transaction that records it."""
    parents = {change.plan.parent_id or 0 for change in tried}
    authors, unended = (
        await queries.authors(db, parents),
        await mute_queries.still_timed(db, parents),
    )
    nightly = await window_queries.repeating(db, parents)  # whose ends are routine
    untold: list[tuple[str, int]] = []
    stuck: dict[str, Change] = {}
    for change in tried:
        author = authors[change.plan.parent_id or 0]
        if change.plan.action is Action.REPAIR:
            await _tell_of_repair(ctx, db, change, author)
        elif not change.finished:
            if _is_stuck(change) and is_slack_user(author):
                stuck.setdefault(author, change)
        else:
            untold += [(ctx.audit_channel, change.id)] if ctx.audit_channel else []
            is_news = not change.ok or change.plan.parent_id not in unended | nightly
            if is_slack_user(author) and is_news and not change.overtaken:
                untold.append((author, change.id))
    await queries.note_untold(db, untold)
    for author, end in stuck.items():
        await tell_of_overdue(db, end.plan.parent_id or 0, author, _causes(end)[0])


def _is_stuck(change: Change) -> bool:
    return not change.finished and clock.now() - change.at >= _TELL_STUCK_AFTER


def _causes(change: Change) -> list[str]:
    return [item.detail for item in change.plan.items if item.state in OPEN]


async def tell_of_overdue(db: Connection, mute_id: int, author: str, if_no_cause: str) -> bool:
    """Returns False if the author has heard of another one lately, and so is not told yet."""
    if await queries.told_of_a_stuck_mute(db, author, clock.now() - _TELL_STUCK_AGAIN_AFTER):
        return False
    now = clock.now()
    still_on = sum(end <= now for end in (await mute_queries.end_times(db, mute_id)).values())
    cause = await queries.why_not_ended(db, mute_id) or if_no_cause
    overdue = await queries.mutes_ending_by(db, author, now, None)
    notice = MuteStuck(mute_id, still_on, cause, others=max(0, overdue - 1))
    await outbox.add(db, queries.stuck_key(mute_id), author, notice)
    return True


async def _tell_of_repair(ctx: Context, db: Connection, repair: Change, author: str) -> None:
    """Most repairs find nothing to put right, which is no news."""
    if ctx.audit_channel and repair.finished and set(repair.tally) != {State.ALREADY}:
        await outbox.add(db, f"announce:{repair.id}", ctx.audit_channel, Announcement(repair))
    if not is_slack_user(author):
        return
    if repair.finished and not repair.ok:
        await outbox.add(db, f"result:{repair.id}", author, repair)
    elif _is_stuck(repair):
        doubt = Notice(
            f"Part of change {repair.plan.parent_id} may have reached the provider late, and the "
            f"bot cannot put that right yet. It keeps trying. {_causes(repair)[0]}"
        )
        await outbox.add(db, f"unrepaired:{repair.plan.parent_id}", author, doubt)


async def send_due(ctx: Context) -> None:
    now, ready = clock.now(), []
    async with ctx.db.read() as db:
        for recipient, untold in (await queries.untold(db)).items():
            author = recipient if is_slack_user(recipient) else None
            coming = await queries.mutes_ending_by(db, author, now + _LULL, _FEW)
            waited = now - untold.newest > _LULL or now - untold.oldest > _LONGEST_SILENCE
            if waited or not coming or untold.ends + coming <= _FEW:
                ready.append(recipient)
    for recipient in ready:
        async with ctx.db.write() as db:
            await _send(db, recipient, await queries.take_untold(db, recipient))


async def _send(db: Connection, recipient: str, end_ids: list[int]) -> None:
    if len(end_ids) > _FEW:
        key = f"ends:{recipient}:{end_ids[0]}"
        await outbox.add(db, key, recipient, await queries.summary(db, end_ids))
        return
    for end in await change_queries.get_all(db, end_ids):
        if not is_slack_user(recipient):
            await outbox.add(db, f"announce:{end.id}", recipient, Announcement(end))
        else:
            key = f"ended:{end.plan.parent_id}" if end.ok else f"result:{end.id}"
            await outbox.add(db, key, recipient, end)
