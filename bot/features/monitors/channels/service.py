"""What becomes of a digest and an alert whose channel refuses posts, closes or is renumbered."""

import secrets
from collections import defaultdict
from collections.abc import Awaitable, Callable
from typing import TypeVar

import structlog

from bot.core.commands import Caller, ChannelOff, is_slack_user
from bot.core.english import quoted, some_of
from bot.core.results import Check, Notice
from bot.features.context import Context, channel_of
from bot.features.monitors.alerts import follow_ups
from bot.features.monitors.channels import queries
from bot.features.monitors.channels.values import CannotAnnounce, CannotPost, ChannelPaused
from bot.features.monitors.digests import queries as digest_queries
from bot.store import outbox
from bot.store.database import Connection

log = structlog.get_logger("bot.services.channels")  # its released name

_NAMED = 5
_TO_CLEAR = "This clears when a post there works; `digest now` tries one."
_WAITING = "Posts are waiting, and go by themselves once that is mended."
_TO_RESUME = "Once a channel is unarchived, typing `alert` or `digest` in it resumes both."

_Command = TypeVar("_Command")
_Result = TypeVar("_Result")


async def pause(db: Connection, channel: str, *, deleted: bool = False) -> None:
    """Stops checking for a channel that can take no posts, and tells its authors once."""
    authors, cause = await queries.authors(db, channel), "deleted" if deleted else "archived"
    if not authors or not await queries.pause(db, channel, cause):
        return
    log.warning("channel paused", channel=channel, cause=cause)
    for author in filter(is_slack_user, authors):
        key = f"paused:{channel}:{secrets.token_hex(8)}"
        await outbox.add(db, key, author, ChannelPaused(channel, deleted))


async def tell_authors(db: Connection, channel: str, author: str, cause: str) -> None:
    """What stopped one author's post will stop the other's, so each is told, once."""
    for each in filter(is_slack_user, sorted({author, *await queries.authors(db, channel)})):
        await outbox.add(
            db, queries.cannot_post_key(channel, each), each, CannotPost(channel, cause)
        )


async def tell_actor(db: Connection, channel: str, actor: str, cause: str) -> None:
    """The audit channel has no author, so each person whose change waits for it is told, once."""
    if is_slack_user(actor):
        key = queries.cannot_post_key(channel, actor)
        await outbox.add(db, key, actor, CannotAnnounce(channel, cause))


async def warnings(db: Connection, channel: str) -> list[str]:
    """Says why this channel may not be hearing from its digest or alert."""
    if channel in await queries.paused(db):
        return [f"It is paused, because the channel was archived or deleted. {_TO_RESUME}"]
    cause = await queries.failure(db, channel)
    return [f"Posts to this channel are failing. {cause} {_TO_CLEAR}"] if cause else []


async def health(ctx: Context) -> tuple[list[Check], list[str]]:
    """Gives a failed check for each reason why posts fail, and a warning of paused channels."""
    async with ctx.db.read() as db:
        scheduled, paused = await queries.scheduled(db), await queries.paused(db)
        waiting, failures = await queries.channels_waiting(db), await queries.failures(db)
    in_use = {*(scheduled - paused), *waiting, ctx.audit_channel}
    by_cause: dict[str, set[str]] = defaultdict(set)
    for channel, cause in sorted(failures.items()):
        if channel in in_use:
            by_cause[cause].add(channel)
    checks = []
    for cause, where in by_cause.items():
        audit = ", so changes are not being announced" if ctx.audit_channel in where else ""
        then = _WAITING if where <= waiting else _TO_CLEAR
        detail = f"They are failing in {_some(where)}{audit}. {cause} {then}"
        checks.append(Check("Posts", False, detail))
    if not (idle := scheduled & paused):
        return checks, []
    return checks, [f"Paused, as archived or deleted: {_some(idle)}. {_TO_RESUME}"]


def _some(ids: set[str]) -> str:
    return some_of([quoted(id_) for id_ in sorted(ids)], _NAMED)


def resuming(
    run: Callable[[Context, _Command, Caller], Awaitable[_Result]], *, from_a_shell: bool = True
) -> Callable[[Context, _Command, Caller], Awaitable[_Result]]:
    """Makes a command resume its paused channel first.

    Nobody can type in an archive, so this is the way back when Slack sent no word of an
    unarchiving.
    """

    async def resume_and_run(ctx: Context, command: _Command, caller: Caller) -> _Result:
        if from_a_shell or is_slack_user(caller.actor):
            async with ctx.db.write() as db:
                await queries.resume(db, channel_of(caller))
        return await run(ctx, command, caller)

    return resume_and_run


async def turn_off(ctx: Context, command: ChannelOff, caller: Caller) -> Notice:
    async with ctx.db.write() as db:
        if not await queries.authors(db, command.channel):
            return Notice("That channel has no digest or alert to turn off.")
        if not await queries.resume(db, command.channel):
            return Notice(
                "That channel is running again, so nothing was turned off. Use `digest off` or "
                "`alert off` there."
            )
        await digest_queries.delete_schedule(db, command.channel)
        await follow_ups.turn_off(db, command.channel)
    return Notice("That channel's digest and alert are off. Its watch list is kept.")


async def follow(ctx: Context, old: str, new: str) -> None:
    if old == new:
        return
    async with ctx.db.write() as db:
        await queries.forget_failure(db, old)
        await queries.move(db, old, new)
    log.warning("channel ID changed: correct any setting that names it", old=old, new=new)
