"""The places where an answer can be shown. If one fails, the answer goes by direct message."""

import asyncio
import json
import re
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable
from contextlib import suppress

import aiohttp
import structlog

from bot.core.errors import BotError
from bot.slack.access import Origin
from bot.slack.api import SlackApi, SlackError, stated_reasons
from bot.slack.blocks import Json, blocks, renderings, without_charts
from bot.views.reply import Answer, Note, Reply

log = structlog.get_logger()

_RESPONSE_URL_USES = 5
_LONGEST_WAIT = 30
_NOT_SENT, _NO_ANSWER = 0, 599  # in place of an HTTP status
_TURNED_AWAY = (_NOT_SENT, 429)
_SAID_TO_HAVE_FAILED = (500, 503)  # good enough for a private answer, but not for a whole channel
_UNCONFIRMED = "Slack did not confirm that it showed this answer, so here is a copy for you."


class Surface(ABC):
    public = False  # whether the whole channel sees the result

    def __init__(self, api: SlackApi, origin: Origin) -> None:
        self.api = api
        self.origin = origin

    @abstractmethod
    async def _deliver(self, reply: Reply, *, is_result: bool) -> bool: ...

    async def progress(self, reply: Reply) -> None:
        await self._deliver(reply, is_result=False)

    async def result(self, reply: Reply) -> None:
        if not await self._deliver(reply, is_result=True):
            await self._by_direct_message(reply)

    async def aside(self, reply: Reply) -> None:
        """For the caller's eyes only, leaving any clicked message as it is."""
        if not await self._deliver(reply, is_result=False):
            await self._by_direct_message(reply)

    async def _by_direct_message(self, reply: Reply) -> None:
        try:
            await self.api.post(reply, channel=self.origin.user)
        except SlackError:
            log.error("the answer could not be delivered")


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
    ) -> None:
        super().__init__(api, origin)
        self._url = url
        self._answer = answer
        self._uses_left = _RESPONSE_URL_USES
        self.public = answer is Answer.SHARE or (answer is Answer.REPLACE and clicked_public)

    async def progress(self, reply: Reply) -> None:
        # One try, so that the uses are there for the result.
        replace = self._answer is Answer.REPLACE and not self.public
        await self._post(renderings(reply, self.api.stamp)[0] | _placement(replace=replace))

    async def _deliver(self, reply: Reply, *, is_result: bool) -> bool:
        placement = _placement(
            replace=is_result and self._answer is Answer.REPLACE, public=is_result and self.public
        )
        # It is not known whether charts work here.
        forms = renderings(without_charts(reply), self.api.stamp)
        again = _TURNED_AWAY + (() if is_result and self.public else _SAID_TO_HAVE_FAILED)
        while self._uses_left > 0:
            status, wait = await self._post(forms[0] | placement)
            if status == 200:
                return True
            if status in again:
                await asyncio.sleep(wait)
                forms = forms[-1:] if self._uses_left == 1 else forms
            elif status >= 500:  # it may have arrived, so it does not go there again
                await self._by_direct_message([*reply, Note([_UNCONFIRMED])])
                return True
            elif not (forms := forms[1:]):
                break
        return False

    async def _post(self, message: Json) -> tuple[int, float]:
        """The HTTP status, and how long to wait before another try."""
        self._uses_left -= 1
        body, status, wait = "", _NO_ANSWER, ""
        try:
            async with self.api.session.post(self._url, json=message) as response:
                status, wait = response.status, response.headers.get("Retry-After", "")
                body = await response.text(errors="replace")
        except aiohttp.ClientConnectorError:
            status = _NOT_SENT
        except (aiohttp.ClientError, TimeoutError):
            pass
        if status == 200 and '"ok":false' in body.replace(" ", ""):
            status = 400
        if status != 200:
            log.warning("reply not delivered", status=status, **_why_refused(body))
        return status, min(int(wait), _LONGEST_WAIT) if wait.isdecimal() else 0.3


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
    """For forms, which have no response URL."""

    async def _deliver(self, reply: Reply, *, is_result: bool) -> bool:
        if not self.origin.channel:
            return False
        try:
            where = {"channel": self.origin.channel, "user": self.origin.user}
            await self.api.post(reply, "chat_postEphemeral", **where)
        except SlackError:
            return False
        return True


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
        drawn = blocks([*reply, *below], most=100, characters=100_000, stamp=self.api.stamp)
        try:
            view = {"type": "home", "blocks": drawn}
            await self.api.call("views_publish", user_id=self.origin.user, view=view)
        except SlackError:
            return self._page is None  # a tab that was only opened is not worth a message
        return True
