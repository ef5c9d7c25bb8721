"""What becomes of a digest and an alert when their channel is archived, deleted or renumbered."""

import secrets
from collections.abc import Awaitable, Callable
from typing import TypeVar

import structlog

from bot.core.commands import Caller, ChannelOff, is_slack_user
from bot.core.results import ChannelPaused, Notice
from bot.services.context import Context, channel_of
from bot.store import alerts, channels, digests, outbox
from bot.store.database import Connection

log = structlog.get_logger()

_Command = TypeVar("_Command")
_Result = TypeVar("_Result")


async def pause(db: Connection, channel: str, *, deleted: bool = False) -> None:
    """Stop checking for a channel that can take no posts, and tell its authors once."""
    authors, cause = await channels.authors(db, channel), "deleted" if deleted else "archived"
    if not authors or not await channels.pause(db, channel, cause):
        return
    log.warning("channel paused", channel=channel, cause=cause)
    for author in filter(is_slack_user, authors):
        key = f"paused:{channel}:{secrets.token_hex(8)}"
        await outbox.add(db, key, author, ChannelPaused(channel, deleted))


def resuming(
    set_schedule: Callable[[Context, _Command, Caller], Awaitable[_Result]],
) -> Callable[[Context, _Command, Caller], Awaitable[_Result]]:
    """Setting a schedule again is the way back when Slack sent no word of an unarchiving."""

    async def set_and_resume(ctx: Context, command: _Command, caller: Caller) -> _Result:
        result = await set_schedule(ctx, command, caller)
        async with ctx.db.write() as db:
            await channels.resume(db, channel_of(caller))
        return result

    return set_and_resume


async def turn_off(ctx: Context, command: ChannelOff, caller: Caller) -> Notice:
    async with ctx.db.write() as db:
        if not await channels.authors(db, command.channel):
            return Notice("That channel has no digest or alert to turn off.")
        if not await channels.resume(db, command.channel):
            return Notice(
                "That channel is running again, so nothing was turned off. Use `digest off` or "
                "`alert off` there."
            )
        await digests.delete_schedule(db, command.channel)
        await alerts.delete_rule(db, command.channel)
    return Notice("That channel's digest and alert are off. Its watch list is kept.")


async def follow(ctx: Context, old: str, new: str) -> None:
    if old == new:
        return
    async with ctx.db.write() as db:
        await channels.move(db, old, new)
        await outbox.forget(db, outbox.cannot_post_key(old))
    log.warning("channel ID changed: correct any setting that names it", old=old, new=new)
