"""Sends the outbox: digests, alerts, announcements and notices, each once and in order."""

import asyncio
import secrets
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import structlog

from bot.commands.replies import view
from bot.commands.verbs import ROUTES
from bot.core import clock
from bot.core.commands import Caller, Command, is_slack_user
from bot.core.errors import Busy, StoreUnavailable
from bot.core.results import Notice
from bot.core.schedules import LATE_AFTER
from bot.features.changes.mutes import aftermath
from bot.features.changes.values import Change
from bot.features.monitors.alerts.values import AlertCleared, AlertFired, AlertRevised
from bot.features.monitors.channels import queries as channel_queries
from bot.features.monitors.digests import attachment
from bot.features.monitors.digests import queries as digest_queries
from bot.features.monitors.digests.values import Digest
from bot.slack.api import PACED, SlackApi, SlackError, sending
from bot.slack.directory import ARCHIVED, SHARED_EXTERNALLY, Directory, can_be_mended, obstacle
from bot.slack.outgoing import mentions, queries, setbacks
from bot.slack.outgoing.queries import Letter
from bot.slack.pacing import EDIT, POST
from bot.store import outbox
from bot.store.database import Database
from bot.tasks import got_further
from bot.views.reply import Line, Mention, Note, Reply

log = structlog.get_logger("bot.slack.postman")  # its released name

_EVENT_TYPE = "unreadbot_post"
_LONGEST_BACKOFF = 60
_CHANNELS_AT_ONCE = 8  # each takes a lock and a connection, which people's commands need too
_HELD_UP_AFTER = timedelta(seconds=15)  # far longer than a healthy Slack keeps a post waiting
_LATE_ANSWER = "answer:"  # how its key starts. It ends with the channel that it was asked in.
_BUSY = "Slack is busy. The bot will keep trying."
_NO_ALERT = "Its alert was never posted."
_MAYBE_A_REPEAT = "This may be a repeat: Slack did not confirm the first attempt."


class _Closed(Exception):
    """The channel is one that the bot must not, or cannot, post in for now."""


class _Orphan(Exception):
    """The post follows up an alert that nobody saw."""


def _held_up(letter: Letter) -> bool:
    return letter.attempts > 0 or clock.now() - letter.created_at > _HELD_UP_AFTER


def _marked_if_late(post: object) -> object:
    if isinstance(post, Digest) and clock.now() - post.run.at > LATE_AFTER:
        return replace(post, was_due=post.was_due or post.run.at)
    return post


def _what_it_answers(letter: Letter) -> Reply:
    if not letter.key.startswith(_LATE_ANSWER):
        return []
    channel = letter.key.rpartition(":")[2]
    where: Line = [" in ", Mention(channel)] if channel and not channel.startswith("D") else []
    return [
        Note(
            ["This answers an earlier command of yours", *where, ". Slack did not confirm it then."]
        )
    ]


class Postman:
    def __init__(
        self, db: Database, api: SlackApi, directory: Directory, audit_channel: str | None = None
    ) -> None:
        self._db = db
        self._api = api
        self._directory = directory
        self._audit_channel = audit_channel
        self._room = asyncio.Semaphore(_CHANNELS_AT_ONCE)

    async def deliver(self, channel: str) -> None:
        """Sends what is due in one channel, queueing for each post so that no channel hogs."""
        more = True
        while more:
            async with self._room:
                if not (claim := await self._db.locks.claim(f"post:{channel}")):
                    return  # whatever its holder leaves is still due at the next look
                async with claim:
                    more = await self._send_next(channel, background=True)
            got_further()

    async def post_now(self, report: Digest, thread_ts: str | None = None) -> str | None:
        """Posts a digest at once, and returns why it is not in the channel, if it is not."""
        key = f"digest:{report.channel}:{secrets.token_hex(8)}"
        async with self._db.write() as db:
            parent = f"thread:{report.channel}:{thread_ts}" if thread_ts else None
            if parent:  # someone else's message, on record as if it had been sent from here
                await outbox.add(db, parent, report.channel, Notice(""))
                await outbox.amend(db, parent, ts=thread_ts, due_at=None, post=None)
            await outbox.add(db, key, report.channel, report, thread_key=parent)
            await queries.try_refused_at(db, report.channel, clock.now())  # it goes behind those
        with suppress(Busy):  # it is on record, so it will go when the lock is free
            async with self._db.locks.hold(f"post:{report.channel}"):
                while await self._send_next(report.channel, background=False):
                    pass
        async with self._db.read() as db:
            letter = await queries.get(db, key)
        assert letter
        if letter.error == digest_queries.SUPERSEDED:
            return "It was withdrawn before Slack took it."
        return None if letter.ts else letter.error or _BUSY

    async def about_mentions(self, ids: Sequence[str]) -> Reply:
        return await mentions.warnings(self._directory, ids)

    async def answer_later(self, caller: Caller, command: Command, result: object) -> None:
        """Queues an answer that Slack would not take, as a direct message, if it tells of a change.

        A look-up would be stale by then, and is safe to ask for again.
        """
        if not ROUTES[type(command)].kind.needs_operator:
            return
        key = f"{_LATE_ANSWER}{secrets.token_hex(8)}:{caller.channel or ''}"
        try:
            async with self._db.write() as db:
                await outbox.add(db, key, caller.actor, result)
        except StoreUnavailable:
            log.error("the result of a change could be neither delivered nor queued")

    async def _send_next(self, channel: str, *, background: bool) -> bool:
        """Sends a letter, or returns False if none is due. The caller has just taken the lock."""
        still_held = self._db.locks.fence()  # after a stall, another process may have posted it
        async with self._db.read() as db:
            letter = await queries.first_waiting(db, channel)
        if not letter or not letter.due_at or letter.due_at > clock.now():
            return False
        try:
            if not (_held_up(letter) and await self._gives_way(letter)):
                with sending(background=background, last_check=still_held):
                    await self._attempt(letter)
        except StoreUnavailable:
            raise
        except Exception:  # or it would block the channel for good
            log.exception("post dropped", key=letter.key)
            async with self._db.write() as db:
                await setbacks.set_aside(db, letter)
        return True

    async def _gives_way(self, letter: Letter, *, not_found: bool = False) -> bool:
        """Drops older digests, or an outage would end in a burst that is no longer true."""
        async with self._db.write() as db:
            gone = await digest_queries.supersede_digests(
                db, letter.channel, not_found=letter.key if not_found else ""
            )
        return letter.key in gone

    async def _attempt(self, letter: Letter) -> None:
        try:
            if isinstance(letter.content(), AlertRevised):
                await self._edit(letter)
            elif ts := letter.ts or await self._post_once(letter):
                await self._attach(letter, ts)
            else:
                return
        except SlackError as error:
            if error.may_pass:
                await self._try_later(letter, error)
            elif can_be_mended(error):
                await self._channel_refused(letter, obstacle(error), error.code)
            else:
                async with self._db.write() as db:
                    await setbacks.post_refused(db, letter, obstacle(error), error.code)
        except _Closed as error:
            await self._channel_refused(letter, str(error))
        except _Orphan:
            async with self._db.write() as db:
                await setbacks.discard(db, letter, _NO_ALERT)
        else:
            async with self._db.write() as db:
                await outbox.amend(db, letter.key, due_at=None, post=None, error=None)
                if not letter.key.startswith(setbacks.SET_ASIDE):  # which shows nothing mended
                    await channel_queries.forget_failure(db, letter.channel)

    async def _channel_refused(self, letter: Letter, cause: str, code: str = "") -> None:
        async with self._db.write() as db:
            await setbacks.channel_refused(db, letter, cause, code, self._audit_channel)

    async def _try_later(self, letter: Letter, error: SlackError) -> None:
        wait = error.retry_after or min(2**letter.attempts, _LONGEST_BACKOFF)
        attempts = max(letter.attempts, 1) if error.code == PACED else min(letter.attempts + 1, 99)
        async with self._db.write() as db:
            await queries.put_off(db, letter.key, clock.now() + timedelta(seconds=wait), attempts)
            if error.code != PACED and not letter.key.startswith(outbox.EDIT):
                await channel_queries.note_failure(db, letter.channel, obstacle(error))
            if held := self._api.pacer.held_for(POST):  # which is how other replicas learn of it
                await queries.postpone_all(db, clock.now() + timedelta(seconds=held))

    async def _check_channel(self, letter: Letter) -> None:
        if is_slack_user(letter.channel):
            return
        problem = await self._directory.problem_for_post(letter.channel, letter.created_at)
        if problem in (SHARED_EXTERNALLY, ARCHIVED):
            raise _Closed(problem)

    async def _parent(self, letter: Letter) -> Letter | None:
        if not letter.thread_key:
            return None
        async with self._db.read() as db:
            return await queries.get(db, letter.thread_key)

    async def _post_once(self, letter: Letter) -> str | None:
        """Returns the message's timestamp, or None if it gave way to a newer one."""
        if held := self._api.pacer.held_for(POST):
            raise SlackError(PACED, held)
        post, parent = letter.content(), await self._parent(letter)
        thread_ts = parent.ts if parent else None
        if parent and not thread_ts and isinstance(post, AlertCleared):
            raise _Orphan

        if isinstance(post, Change):  # a later change's result may have arrived meanwhile
            async with self._db.read() as db:
                post = await aftermath.as_it_stands(db, post)
        reply, ts = [*view(_marked_if_late(post)), *_what_it_answers(letter)], None
        if isinstance(post, AlertFired):
            reply += await self.about_mentions(post.notify)
        if letter.maybe_sent_at:
            ts, searched = await self._find(letter, letter.maybe_sent_at, thread_ts)
            if not ts and _held_up(letter) and await self._gives_way(letter, not_found=True):
                return None
            reply += [] if searched else [Note([_MAYBE_A_REPEAT])]
        if not ts:
            await self._check_channel(letter)
            await self._amend(letter, maybe_sent_at=letter.maybe_sent_at or clock.now())
            try:
                ts = await self._api.post(
                    reply,
                    channel=letter.channel,
                    thread=thread_ts or "",
                    thread_ts=thread_ts,
                    metadata={"event_type": _EVENT_TYPE, "event_payload": {"key": letter.key}},
                )
            except SlackError as error:
                if not error.maybe_applied:
                    await self._amend(letter, maybe_sent_at=letter.maybe_sent_at)
                raise
        async with self._db.write() as db:
            await outbox.amend(db, letter.key, ts=ts, error=None)  # if it was withdrawn too late
            if isinstance(post, Digest):
                await digest_queries.note_delivered(db, letter.channel, post.run)
        return ts

    async def _edit(self, letter: Letter) -> None:
        """An edit is safe to repeat."""
        if not ((parent := await self._parent(letter)) and parent.ts):
            raise _Orphan
        await self._check_channel(letter)
        await self._api.post(view(letter.content()), EDIT, channel=letter.channel, ts=parent.ts)

    async def _find(
        self, letter: Letter, since: datetime, thread_ts: str | None
    ) -> tuple[str | None, bool]:
        """Gives an earlier attempt's timestamp, and whether all of the history was searched."""
        if is_slack_user(letter.channel):
            return None, False  # history takes a conversation's ID, not a person's
        method = "conversations_replies" if thread_ts else "conversations_history"
        query: dict[str, Any] = {
            "channel": letter.channel,
            "oldest": f"{since.timestamp() - 300:.6f}",  # our clock may be ahead of Slack's
            "include_all_metadata": True,
            "limit": 200,
        } | ({"ts": thread_ts} if thread_ts else {})
        try:
            async for page in self._api.pages(method, **query):
                for message in page["messages"]:
                    payload = message.get("metadata", {}).get("event_payload", {})
                    if payload.get("key") == letter.key:
                        return message["ts"], True
        except SlackError as error:
            if error.may_pass:
                raise
            return None, False
        return None, True

    async def _attach(self, letter: Letter, ts: str) -> None:
        report = letter.content()
        if not isinstance(report, Digest) or not report.overflows:
            return
        if letter.ts or letter.maybe_sent_at:  # the channel was checked on an earlier attempt
            await self._check_channel(letter)
        parent = await self._parent(letter)
        try:
            await self._api.call(
                "files_upload_v2",
                channel=letter.channel,
                thread_ts=parent.ts if parent else ts,
                filename=f"digest-{report.run.at:%Y-%m-%d-%H%M}.csv",
                content=attachment.as_csv(report).encode(),
                initial_comment=self._api.signature.on_text("The whole list."),
            )
        except SlackError as error:
            # The channel's later posts wait behind this, so it gets only a few tries.
            if error.code == PACED or (error.may_pass and letter.attempts < 4):
                raise
            note = Notice(f"The whole list could not be attached ({error.code}).")
            async with self._db.write() as db:
                key, under = f"no-file:{letter.key}", (parent or letter).key
                await outbox.add(db, key, letter.channel, note, thread_key=under)

    async def _amend(self, letter: Letter, **values: object) -> None:
        async with self._db.write() as db:
            await outbox.amend(db, letter.key, **values)
