"""`waiting`, and the No reply needed button."""

import asyncio

from bot.core import clock, limits
from bot.core.commands import Caller, NoReplyNeeded, ReplyNeeded, Waiting
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import User
from bot.core.results import Notice
from bot.features.backlog.sweep import Sweep
from bot.features.backlog.waiting import queries, search
from bot.features.backlog.waiting.rules import NAMED_ONLY
from bot.features.backlog.waiting.values import Dismissed, Wait, WaitingReport
from bot.features.context import Context
from bot.features.watchlists import queries as watchlist_queries
from bot.features.watchlists import service as watchlist_service
from bot.features.watchlists.views import NOBODY_WATCHED
from bot.providers.pacing import DEADLINE, Priority, urgency

_SWEEP_SECONDS = 120
_NAMES_SECONDS = 3


async def report(ctx: Context, command: Waiting, caller: Caller) -> WaitingReport | Notice:
    users, warnings, sweep = list(command.users), [], Sweep(ctx)
    if not users:
        if not caller.channel:
            raise UsageError("Name a user, as in `waiting USER`. Only a channel has a watch list.")
        watched = await sweep.named_users(caller.channel)
        users, warnings = watched.users, list(watched.warnings.values())
        async with ctx.db.read() as db:
            if await watchlist_queries.everyone(db, caller.channel):
                warnings.append(NAMED_ONLY)
        if not users:
            return Notice(
                " ".join([*(warnings or [NOBODY_WATCHED]), "For one user: `waiting USER`."])
            )
    is_few = len(users) <= limits.USERS_IN_A_LOOK_UP
    priority, seconds = (Priority.PERSON, DEADLINE) if is_few else (Priority.SWEEP, _SWEEP_SECONDS)
    with urgency(priority, within=seconds):
        # For a user who does not exist, a provider may list no conversations rather than fail.
        found, accounts = await asyncio.gather(
            sweep.waits(caller.channel, users, progress=caller.progress),
            watchlist_service.look_up(ctx, users),
        )
    for user in accounts.unknown:
        found.failed[user] = search.no_such_user(ctx, user)
    error = found.failed.get(users[0]) if len(command.users) == 1 else None
    if error and not found.waits:
        raise error
    with urgency(priority, within=_NAMES_SECONDS if is_few else DEADLINE):
        waits = await search.named(ctx, [wait for wait in found.waits if _is_asked(command, wait)])
    return WaitingReport(
        waits,
        at=clock.now(),
        checked=len(users) - len(found.failed),
        failed=found.failures(),
        left_unread=len(found.unread),
        over=command.over,
        named=command.users,
        warnings=tuple(warnings),
        customers=command.customers,
        coverage=found.coverage(command.over),
    )


def _is_asked(command: Waiting, wait: Wait) -> bool:
    customer = User(wait.user.provider, wait.customer)
    return wait.is_over(command.over) and (not command.customers or customer in command.customers)


async def no_reply_needed(ctx: Context, command: NoReplyNeeded, caller: Caller) -> Notice:
    user, conv = command.user, command.conv
    async with ctx.db.write() as db:
        earlier = (await queries.no_reply_needed(db, user)).get(conv, 0)
        await queries.need_no_reply(db, user, conv, command.up_to)
    return Dismissed(
        f"{quoted(conv.id)} no longer counts as waiting for {quoted(str(user))}, until they write "
        "again. Nothing was changed in the chat.",
        ReplyNeeded(user, conv, command.up_to, earlier) if command.up_to > earlier else None,
    )


async def reply_needed(ctx: Context, command: ReplyNeeded, caller: Caller) -> Notice:
    user, conv = command.user, command.conv
    async with ctx.db.write() as db:
        if not await queries.need_a_reply(db, user, conv, command.up_to, command.back_to):
            raise UsageError("That was undone already, or a later No reply needed has replaced it.")
    return Notice(f"{quoted(conv.id)} needs a reply from {quoted(str(user))} again, if none came.")
