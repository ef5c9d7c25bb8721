"""The places where an answer can be shown. If one fails, the answer goes by direct message."""

import asyncio
import json
import re
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass

import aiohttp
import structlog

from bot.core.errors import BotError
from bot.network import Unreachable
from bot.slack.access import Origin
from bot.slack.api import POST_PRIVATELY, SlackApi, SlackError, stated_reasons
from bot.slack.outgoing.blocks import Json, as_text, blocks, with_blocks, without_charts
from bot.slack.pacing import POST
from bot.telemetry import metrics
from bot.views.reply import Answer, Buttons, Entry, File, Note, Reply

log = structlog.get_logger("bot.slack.surfaces")  # its released name

_RESPONSE_URL_USES = 5
_LONGEST_WAIT = 30
_NOT_SENT, _NO_ANSWER = 0, 599  # in place of an HTTP status
_TURNED_AWAY = (_NOT_SENT, 429)
_SAID_TO_HAVE_FAILED = (500, 503)  # good enough for a private answer, but not for a whole channel
_UNSTARTED = "?"
_POST_TRIES = 3
_UNCONFIRMED = "Slack did not confirm that it showed this answer, so here is a copy for you."


class _Unconfirmed(Exception):
    """The answer may have arrived, so it does not go to the same place again."""


@dataclass(frozen=True)
class Thread:
    ts: str  # of its first message
    started: bool = True  # Slack shows nothing private in a thread that has no replies yet

    @property
    def mark(self) -> str:
        """Writes the thread as buttons and forms carry it."""
        return self.ts if self.started else self.ts + _UNSTARTED

    @classmethod
    def from_mark(cls, mark: str) -> "Thread | None":
        return cls(mark.removesuffix(_UNSTARTED), not mark.endswith(_UNSTARTED)) if mark else None


class Surface(ABC):
    public = False  # whether the whole channel sees the result

    def __init__(self, api: SlackApi, origin: Origin, thread: Thread | None = None) -> None:
        self.api = api
        self.origin = origin
        self.thread = thread

    @property
    def thread_mark(self) -> str:
        return self.thread.mark if self.thread else ""

    @abstractmethod
    async def _deliver(self, reply: Reply, *, is_result: bool) -> bool: ...

    async def progress(self, reply: Reply) -> None:
        with suppress(_Unconfirmed):
            await self._deliver(reply, is_result=False)

    async def result(self, reply: Reply) -> bool:
        """Returns False if Slack confirmed it neither here nor as a direct message."""
        files = [part for part in reply if isinstance(part, File)]
        thread = self.thread if self.public else None
        if files and not (thread or self.origin.direct):
            reply = [*reply, Note(["The whole list comes as a CSV file, by direct message."])]
        shown = await self._show(reply, is_result=True)
        for file in files:
            try:
                await self._upload(file, thread)
            except SlackError as error:
                await self.aside([Note([f"Slack would not take the CSV file ({error.code})."])])
        return shown

    async def _upload(self, file: File, thread: Thread | None) -> None:
        """A file cannot be private in a channel, so it goes to a public thread or to the caller."""
        channel = self.origin.channel
        if not (thread or self.origin.direct):  # only a post reveals the conversation's ID
            follows = self.api.signature.on_text(f"{file.name} follows.")
            said = await self.api.call(POST, channel=self.origin.user, text=follows)
            channel = said["channel"]
        await self.api.call(
            "files_upload_v2",
            channel=channel,
            thread_ts=thread.ts if thread else None,
            filename=file.name,
            content=file.text.encode(),
            initial_comment=self.api.signature.on_text("The whole list."),
        )

    async def aside(self, reply: Reply) -> None:
        """Shows a reply to the caller alone, and leaves any clicked message as it is."""
        await self._show(reply, is_result=False)

    async def _show(self, reply: Reply, *, is_result: bool) -> bool:
        try:
            if await self._deliver(reply, is_result=is_result):
                return True
        except _Unconfirmed:
            reply = [*reply, Note([_UNCONFIRMED])]
        try:
            await self._post_patiently(reply, self.origin.user)
        except SlackError:
            log.error("the answer could not be delivered")
            return False
        return True

    async def _post_patiently(
        self, reply: Reply, channel: str | None, thread: Thread | None = None
    ) -> None:
        """Waits out a short rate limit."""
        mark, thread_ts = (thread.mark, thread.ts) if thread else ("", None)
        for tries_left in reversed(range(_POST_TRIES)):
            try:
                await self.api.post(reply, thread=mark, channel=channel, thread_ts=thread_ts)
                return
            except SlackError as error:
                if error.maybe_applied or not (
                    tries_left and 0 < error.retry_after <= _LONGEST_WAIT
                ):
                    raise
                await asyncio.sleep(error.retry_after)


class ResponseUrl(Surface):
    """It works where the bot is not a member, but only five times."""

    def __init__(
        self,
        api: SlackApi,
        origin: Origin,
        url: str,
        answer: Answer,
        *,
        clicked_public: bool = False,
        thread: Thread | None = None,
    ) -> None:
        super().__init__(api, origin, thread)
        self._url = url
        self._answer = answer
        self._uses_left = _RESPONSE_URL_USES
        self.public = answer is Answer.SHARE or (answer is Answer.REPLACE and clicked_public)

    async def progress(self, reply: Reply) -> None:
        # One try, so that the uses are there for the result.
        replace = self._answer is Answer.REPLACE and not self.public
        message = with_blocks(self.api.signature.on(reply), self.api.stamp)
        await self._post(message | _placement(replace=replace))

    async def _deliver(self, reply: Reply, *, is_result: bool) -> bool:
        if self.thread and not is_result:  # a response URL cannot put a private reply in a thread
            await Ephemeral(self.api, self.origin, self.thread).aside(reply)
            return True
        replace = is_result and self._answer is Answer.REPLACE
        # Buttons in the bot's own direct messages are lasting, which is how a click there is known.
        lasting = (is_result and self.public) or (
            self.origin.direct and (replace or _has_buttons(reply))
        )
        placement = _placement(replace=replace, public=lasting)
        if lasting:
            reply = await self.api.names.without_pings(reply, direct=self.origin.direct)
        # It is not known whether charts work here.
        reply = self.api.signature.on(without_charts(reply))
        message = with_blocks(reply, self.api.stamp, self.thread_mark)
        again = _TURNED_AWAY + (() if is_result and self.public else _SAID_TO_HAVE_FAILED)
        while self._uses_left > 0:
            status, wait = await self._post(message | placement)
            if status == 200:
                return True
            if status in again:
                await asyncio.sleep(wait)
                message = as_text(reply) if self._uses_left == 1 else message
            elif status >= 500:
                raise _Unconfirmed
            elif "blocks" in message:
                message = as_text(reply)
            else:
                break
        return False

    async def _post(self, message: Json) -> tuple[int, float]:
        """Returns the HTTP status, and how long to wait before another try."""
        self._uses_left -= 1
        body, status, wait = "", _NO_ANSWER, ""
        try:
            async with self.api.session.post(self._url, json=message) as response:
                status, wait = response.status, response.headers.get("Retry-After", "")
                body = await response.text(errors="replace")
        except aiohttp.ClientConnectorError as error:
            status = _NOT_SENT
            if isinstance(error, Unreachable):
                log.warning("reply not sent", fix=str(error))
        except (aiohttp.ClientError, TimeoutError):
            pass
        if status == 200 and '"ok":false' in body.replace(" ", ""):
            status = 400
        metrics.SLACK_CALLS.labels("response_url", _outcome(status)).inc()
        if status != 200:
            log.warning("reply not delivered", status=status, **_why_refused(body))
        return status, min(int(wait), _LONGEST_WAIT) if wait.isdecimal() else 0.3


def _outcome(status: int) -> str:
    if status == _NOT_SENT or status >= 500:
        return "outage"
    return {200: "ok", 429: "throttled"}.get(status, "refused")


def _has_buttons(reply: Reply) -> bool:
    return any(
        (isinstance(part, Buttons) and part.buttons) or (isinstance(part, Entry) and part.actions)
        for part in reply
    )


def _why_refused(body: str) -> Json:
    """The body is a bare error code, the Web API's kind of answer, or a gateway's page."""
    refusal = {"error": body}
    with suppress(ValueError, TypeError):
        refusal = dict(json.loads(body))
    code = str(refusal.get("error"))
    return stated_reasons(refusal) | ({"cause": code} if re.fullmatch(r"[a-z_]+", code) else {})


def _placement(*, replace: bool, public: bool = False) -> Json:
    # Always explicit: after a click, leaving it out can overwrite a shared message.
    return {"response_type": "in_channel" if public else "ephemeral", "replace_original": replace}


class Ephemeral(Surface):
    """For the caller alone, where there is no response URL: forms and messages."""

    async def _deliver(self, reply: Reply, *, is_result: bool) -> bool:
        if not self.origin.channel:
            return False
        if self.origin.direct:
            return await self._post_lasting(reply, self.thread)
        try:
            await self.api.post(
                reply,
                POST_PRIVATELY,
                thread=self.thread_mark,
                channel=self.origin.channel,
                user=self.origin.user,
                thread_ts=self.thread.ts if self.thread and self.thread.started else None,
            )
        except SlackError:
            return False
        return True

    async def _post_lasting(self, reply: Reply, thread: Thread | None) -> bool:
        try:
            await self._post_patiently(reply, self.origin.channel, thread)
        except SlackError as error:
            if error.maybe_applied:
                raise _Unconfirmed from None
            return False
        return True


class InThread(Ephemeral):
    """For a mention: everyone in the thread sees the result, and nothing else."""

    public = True

    async def _deliver(self, reply: Reply, *, is_result: bool) -> bool:
        if not (is_result and self.thread):
            return await super()._deliver(reply, is_result=is_result)
        started = Thread(self.thread.ts)
        if posted := await self._post_lasting(reply, started):
            self.thread = started
        return posted


class HomeTab(Surface):
    """After a click, the answer stands above the refreshed tab."""

    def __init__(
        self, api: SlackApi, origin: Origin, page: Callable[[], Awaitable[Reply]] | None = None
    ) -> None:
        super().__init__(api, origin)
        self._page = page

    async def _deliver(self, reply: Reply, *, is_result: bool) -> bool:
        try:
            below = await self._page() if self._page else []
        except BotError:
            below = []
        page = self.api.signature.on([*reply, *below])
        drawn = blocks(page, most=100, characters=100_000, stamp=self.api.stamp)
        try:
            view = {"type": "home", "blocks": drawn}
            await self.api.call("views_publish", user_id=self.origin.user, view=view)
        except SlackError:
            return self._page is None  # a tab that was only opened is not worth a message
        return True
