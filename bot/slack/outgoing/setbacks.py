"""What becomes of a post that did not go: whether it waits or is dropped, and who is told.

One rule covers a channel that refuses posts until someone mends it. A post waits if nothing would
say it again, for as long as the bot has a use for the channel, and up to `LONGEST_WAIT`.
"""

from contextlib import suppress
from datetime import timedelta
from enum import StrEnum

import structlog

from bot.core import clock
from bot.core.results import Notice
from bot.features.changes.mutes.windows.values import WindowCancelled, WindowRule
from bot.features.changes.values import Announcement
from bot.features.monitors.channels import queries as channel_queries
from bot.features.monitors.channels import service as channel_service
from bot.features.monitors.channels.values import LONGEST_WAIT
from bot.slack.directory import ARCHIVED
from bot.slack.outgoing import queries
from bot.slack.outgoing.queries import Letter
from bot.store import outbox
from bot.store.database import Connection
from bot.telemetry import metrics

log = structlog.get_logger("bot.slack.postman")  # its released name

SET_ASIDE = "set-aside:"  # how the key of the word that a post was set aside starts
_TRY_AGAIN_AFTER = timedelta(minutes=1)
_TELL_AGAIN_AFTER = timedelta(hours=1)
_A_FAULT = "Something went wrong in the bot. Its log has the cause."


class _Reason(StrEnum):
    REFUSED = "refused"
    EXPIRED = "expired"
    FAULT = "fault"


for _reason in _Reason:  # from 0, or Prometheus would not see the first as an increase
    metrics.POSTS_DROPPED.labels(_reason)


async def channel_refused(
    db: Connection, letter: Letter, cause: str, code: str, audit_channel: str | None
) -> None:
    """Deals with a refusal that someone can mend, and that every post there would meet."""
    channel = letter.channel
    if cause == ARCHIVED:
        await channel_service.pause(db, channel)
    if letter.is_announcement and audit_channel and audit_channel != channel:
        # It was mended by naming another channel.
        await outbox.amend(db, letter.key, channel=audit_channel, error=None)
        return
    in_use = channel == audit_channel or await channel_queries.authors(db, channel)
    if letter.is_made_anew or not in_use:
        await post_refused(db, letter, cause, code)
        return
    await _note_failure(db, letter, cause, code)
    if channel not in await channel_queries.paused(db):
        await channel_service.tell_authors(db, channel, "", cause)
    if clock.now() - letter.created_at > LONGEST_WAIT:
        await _drop(db, letter, cause, _Reason.EXPIRED)
        return
    # Those behind it will not be tried while it waits, so its refusal counts as theirs.
    for each in await queries.not_yet_refused(db, channel):
        if each.is_made_anew:
            await _drop(db, each, cause, _Reason.REFUSED)
            continue
        await outbox.amend(db, each.key, error=cause)
        await channel_service.tell_actor(db, channel, _actor(each), cause)
    await queries.try_refused_at(db, channel, clock.now() + _TRY_AGAIN_AFTER)


async def post_refused(db: Connection, letter: Letter, cause: str, code: str) -> None:
    if letter.key.startswith(outbox.EDIT):  # the thread has said the same
        await discard(db, letter, cause)
        return
    await _drop(db, letter, cause, _Reason.REFUSED)
    if cause == ARCHIVED:  # the pause tells of that, and can end without a post
        return
    await _note_failure(db, letter, cause, code)
    if letter.author:
        await channel_service.tell_authors(db, letter.channel, letter.author, cause)


async def set_aside(db: Connection, letter: Letter) -> None:
    """Drops a post that failed in an unforeseen way, and tells those who would have seen it."""
    await _drop(db, letter, _A_FAULT, _Reason.FAULT)
    await _note_failure(db, letter, _A_FAULT)
    if letter.author:
        await channel_service.tell_authors(db, letter.channel, letter.author, _A_FAULT)
    told = await outbox.sent_since(db, letter.channel, SET_ASIDE, clock.now() - _TELL_AGAIN_AFTER)
    if not (told or letter.key.startswith(SET_ASIDE)):
        notice = Notice(f"A message for here, `{letter.key}`, could not be sent. {_A_FAULT}")
        await outbox.add(db, SET_ASIDE + letter.key, letter.channel, notice)


async def discard(db: Connection, letter: Letter, cause: str) -> None:
    """Ends a post. By itself, it is for one that nobody will miss."""
    log.error("cannot post", channel=letter.channel, key=letter.key, cause=cause)
    await outbox.amend(db, letter.key, due_at=None, post=None, error=cause)


async def _drop(db: Connection, letter: Letter, cause: str, reason: _Reason) -> None:
    await discard(db, letter, cause)
    was_asked_for = letter.is_made_anew and not letter.author  # and is shown to whoever asked
    if reason is _Reason.FAULT or not was_asked_for:
        metrics.POSTS_DROPPED.labels(reason).inc()


async def _note_failure(db: Connection, letter: Letter, cause: str, code: str = "") -> None:
    in_full = cause if code in cause else f"{cause} Slack said `{code}`."
    await channel_queries.note_failure(db, letter.channel, in_full)


def _actor(letter: Letter) -> str:
    """Gives the one who did what an announcement tells of."""
    with suppress(ValueError):  # a post that cannot be read is set aside in its turn
        match letter.content():
            case Announcement(change):
                return change.actor
            case WindowRule(actor=actor) | WindowCancelled(actor=actor):
                return actor
    return ""
