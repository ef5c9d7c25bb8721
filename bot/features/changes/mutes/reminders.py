"""Reminding authors of a large mute that is about to end, and of those that never will."""

from datetime import timedelta

from bot.core import clock, limits
from bot.core.commands import Caller, Keep, is_slack_user
from bot.core.results import Notice
from bot.features.changes.mutes import queries
from bot.features.changes.mutes.values import EndingSoon, StillMuted
from bot.features.changes.service import find
from bot.features.context import Context
from bot.store import audit, outbox

_WARNING = timedelta(minutes=10)
_WORTH_A_WARNING = timedelta(hours=1)  # and longer
_WEEK = timedelta(days=7)
_KEPT_FOR = timedelta(days=90)
_ROWS = 10


async def send_due(ctx: Context) -> None:
    now = clock.now()
    async with ctx.db.read() as db:
        soon = await queries.ending_between(
            db, now, now + _WARNING, more_than=limits.CONVERSATIONS_WITHOUT_CONFIRMING
        )
        ending = [row for row in soon if not await outbox.is_used(db, f"ending:{row.change_id}")]
        endless = {
            author: StillMuted(tuple(await queries.of_changes(db, ids[:_ROWS])), len(ids))
            for author, ids in (await queries.endless_since(db, now - _WEEK, now)).items()
            if is_slack_user(author)
            and not await outbox.sent_since(db, author, "endless:", now - _WEEK)
        }
    for row in ending:
        # A minute's grace, since a mute's time counts from when each conversation was reached.
        is_long = row.first_end and row.first_end - row.made_at > _WORTH_A_WARNING + timedelta(
            minutes=1
        )
        if is_long and is_slack_user(row.actor):
            async with ctx.db.write() as db:
                await outbox.add(db, f"ending:{row.change_id}", row.actor, EndingSoon(row))
    for author, post in endless.items():
        async with ctx.db.write() as db:
            await outbox.add(db, f"endless:{author}:{now:%Y%m%d}", author, post)


async def keep(ctx: Context, command: Keep, caller: Caller) -> Notice:
    async with ctx.db.write() as db:
        change = await find(db, command.change_id, command.made_at)
        await audit.amend(db, change.id, kept_until=clock.now() + _KEPT_FOR)
    return Notice(f"Change {change.id} is kept, with no reminder for {_KEPT_FOR.days} days.")
