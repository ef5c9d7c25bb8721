"""The Web API, with one kind of error for its callers to think about."""

import re
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import aiohttp
import structlog
from slack_sdk.errors import SlackApiError, SlackClientError
from slack_sdk.web.async_client import AsyncWebClient
from slack_sdk.web.async_slack_response import AsyncSlackResponse
from yarl import URL

from bot.core import limits
from bot.core.errors import UsageError
from bot.core.text import cleaned
from bot.network import Network, Unreachable
from bot.settings import SlackSettings
from bot.slack.outgoing.blocks import Json, renderings
from bot.slack.outgoing.deployment_label import Signature
from bot.slack.outgoing.display_names import Names
from bot.slack.pacing import POST, Pacer
from bot.telemetry import metrics
from bot.views.reply import Reply

log = structlog.get_logger()

POST_PRIVATELY = "chat_postEphemeral"
_TIMEOUT, _DOWNLOAD_SECONDS = 10, 60
_BAD_BLOCKS = ("invalid_blocks", "invalid_blocks_format", "msg_blocks_too_long", "msg_too_long")
_NO_VERDICT = (
    "no_answer",
    "internal_error",
    "fatal_error",
    "request_timeout",
    "service_unavailable",
)
PACED = "paced"  # not Slack's word: the call was held back, and not made
_CUT_SHORT = "list_cut_short"  # nor is this: a list had more pages than the bot could read
_MOST_PAGES = 20
NOT_IN_WORKSPACE = "team_access_not_granted"  # an organisation has not added the app to it
_LIMITED = ("ratelimited", "rate_limited", "message_limit_exceeded")
# The workspace is being migrated, or is closed to the bot for now.
_SHUT_OUT = (
    "team_added_to_org",
    "org_login_required",
    "accesslimited",
    "ekm_access_denied",
    "two_factor_setup_required",
)
_BAD_TOKEN = ("invalid_auth", "not_authed", "token_expired", "token_revoked", "account_inactive")
# Slack turned the call away for a reason that time or an admin will mend, so posts keep waiting.
_PASSING = (PACED, "unreachable", NOT_IN_WORKSPACE, *_LIMITED, *_SHUT_OUT, *_BAD_TOKEN)
_USUAL_RETRY_AFTER = 5  # for a 429 that names none
_QUOTED = re.compile(r"""(?<!\w)["'`“‘].*["'`”’]""", re.DOTALL)
_REASONS_LOGGED, _REASON_LENGTH = 5, 200


_sending: ContextVar[tuple[bool, Callable[[], None]] | None] = ContextVar("sending", default=None)


@contextmanager
def sending(*, background: bool, last_check: Callable[[], None]) -> Iterator[None]:
    """Applies to every call made inside. Those that nobody waits for are `background`, and are
    paced. `last_check` runs after any wait, just before each call, and may raise.
    """
    token = _sending.set((background, last_check))
    try:
        yield
    finally:
        _sending.reset(token)


class SlackError(Exception):
    def __init__(self, code: str, retry_after: float = 0, fix: str = "", needed: str = "") -> None:
        super().__init__(code)
        self.fix = fix  # where the proxy or a certificate is to blame
        self.code = code
        self.retry_after = retry_after
        self.needed = needed  # the scope that the token lacks, if Slack named it

    @property
    def maybe_applied(self) -> bool:
        return self.code in _NO_VERDICT

    @property
    def is_about_blocks(self) -> bool:
        return self.code in _BAD_BLOCKS

    @property
    def may_pass(self) -> bool:
        return self.code in _PASSING or self.maybe_applied

    @property
    def is_about_the_token(self) -> bool:
        return self.code in (*_BAD_TOKEN, *_SHUT_OUT)

    @property
    def outcome(self) -> str:
        """Sorts it for the metrics. What is only `refused` is about one request, and is common."""
        if self.is_about_the_token:
            return "setup"
        if self.code == "unreachable" or self.maybe_applied:
            return "outage"
        return "throttled" if self.code in _LIMITED else "refused"


class SlackApi:
    def __init__(
        self, settings: SlackSettings, network: Network | None = None, label: str = ""
    ) -> None:
        self._token = settings.bot_token.get_secret_value() if settings.bot_token else ""
        self._origin = URL(str(settings.api_url)).origin()
        self.network = network or Network.read()
        self.signature = Signature(label)
        self.pacer = Pacer()
        self.names = Names(self._user)
        self.stamp = ""  # the database's, for the buttons in whatever is sent
        self.session = self.network.session(timeout=aiohttp.ClientTimeout(total=_TIMEOUT))
        self.client = AsyncWebClient(
            self._token,
            base_url=str(settings.api_url).rstrip("/") + "/",
            session=self.session,
            timeout=_TIMEOUT,
            retry_handlers=[],  # its default resends a post whose connection dropped
        )
        self.client.proxy = None  # it has read HTTPS_PROXY for itself, and ignored NO_PROXY

    async def aclose(self) -> None:
        await self.session.close()

    async def call(self, method: str, **arguments: Any) -> AsyncSlackResponse:
        """`method` is the SDK's name for it, such as `users_info`."""
        background, last_check = _sending.get() or (False, None)
        channel = arguments.get("channel", "")
        if not background:
            self.pacer.count(method, channel)
        elif wait := await self.pacer.take_turn(method, channel):
            raise SlackError(PACED, wait)
        if last_check:
            last_check()
        reasons: Json = {}
        try:
            response: AsyncSlackResponse = await getattr(self.client, method)(**arguments)
            response.data = cleaned(response.data)
            metrics.SLACK_CALLS.labels(method, "ok").inc()
            return response
        except SlackApiError as error:
            refusal = cleaned(getattr(error.response, "data", None))
            failure, reasons = _interpret(error, refusal), stated_reasons(refusal)
        except Unreachable as error:
            failure, reasons = SlackError("unreachable", fix=str(error)), {"fix": str(error)}
        except aiohttp.ClientConnectorError:
            failure = SlackError("unreachable")
        except (aiohttp.ClientError, SlackClientError, TimeoutError, ValueError):
            failure = SlackError("no_answer")
        metrics.SLACK_CALLS.labels(method, failure.outcome).inc()
        self.pacer.hold(method, failure.retry_after)
        log.warning("slack call failed", method=method, cause=failure.code, **reasons)
        raise failure

    async def pages(self, method: str, **arguments: Any) -> AsyncIterator[AsyncSlackResponse]:
        """Gives each page of a list. It raises in place of ending, unless the list was whole."""
        cursor = None
        for _ in range(_MOST_PAGES):
            page = await self.call(method, cursor=cursor, **arguments)
            yield page
            cursor = (page.get("response_metadata") or {}).get("next_cursor")
            if not cursor and not page.get("has_more"):
                return
            if not cursor:
                break
        log.warning("slack list cut short", method=method)
        raise SlackError(_CUT_SHORT)

    async def post(self, reply: Reply, method: str = POST, **where: Any) -> str:
        """Returns the message's timestamp. Blocks that Slack refuses give way to plainer ones.

        If `where` has a `thread`, that is the mark which its buttons carry.
        """
        thread = where.pop("thread", "")
        if method != POST_PRIVATELY:
            direct = where["channel"].startswith(("D", "U", "W"))
            reply = await self.names.without_pings(reply, direct=direct)
        *richer, plainest = renderings(self.signature.on(reply), self.stamp, thread)
        for message in richer:
            try:
                return str((await self.call(method, **message, **where)).get("ts", ""))
            except SlackError as error:
                if not error.is_about_blocks:
                    raise
        return str((await self.call(method, **plainest, **where)).get("ts", ""))

    async def _user(self, user_id: str) -> Json | None:
        try:
            return dict((await self.call("users_info", user=user_id))["user"])
        except SlackError:
            return None

    async def download(self, file: Json) -> bytes:
        url = URL(file.get("url_private_download") or file.get("url_private") or "")
        if not self._is_slacks(url):  # a file kept in another service has that service's address
            raise UsageError("That file is not stored in Slack. Upload the file itself.")
        data = bytearray()
        try:
            async with (
                self.network.session(self._with_token) as session,
                session.get(
                    url,
                    timeout=aiohttp.ClientTimeout(total=_DOWNLOAD_SECONDS),
                    raise_for_status=True,
                ) as response,
            ):
                if response.content_type == "text/html":  # the sign-in page
                    fix = (
                        "The app needs files:read."
                        if self._is_slacks(response.url)
                        else "It led outside Slack, where the bot does not send its token."
                    )
                    raise UsageError(f"Slack would not hand over the file. {fix}")
                async for chunk in response.content.iter_any():
                    data += chunk
                    if len(data) > limits.WATCH_FILE_BYTES:
                        break  # enough for the reader to refuse it
        except (aiohttp.ClientError, TimeoutError) as error:
            fix = str(error) if isinstance(error, Unreachable) else "Try again."
            raise UsageError(f"The file could not be fetched from Slack. {fix}") from None
        return bytes(data)

    def _is_slacks(self, url: URL) -> bool:
        if url.scheme == "https" and f".{url.host}".endswith(".slack.com"):
            return True
        return url.absolute and url.origin() == self._origin

    async def _with_token(
        self, request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
    ) -> aiohttp.ClientResponse:
        """At each hop: on Enterprise Grid a file redirects to another of Slack's hosts."""
        if self._is_slacks(request.url):
            request.headers["Authorization"] = f"Bearer {self._token}"
        return await send(request)


def stated_reasons(refusal: object) -> Json:
    """What Slack says was wrong, for the log. What it quotes back may be a user's text."""
    if not isinstance(refusal, dict):
        return {}
    metadata = refusal.get("response_metadata")
    messages = metadata.get("messages") if isinstance(metadata, dict) else None
    reasons = {
        "needed": refusal.get("needed"),
        "reasons": [
            _QUOTED.sub("[quoted]", str(message))[:_REASON_LENGTH]
            for message in (messages[:_REASONS_LOGGED] if isinstance(messages, list) else ())
        ],
    }
    return {name: value for name, value in reasons.items() if value}


def _interpret(error: SlackApiError, data: object) -> SlackError:
    response = error.response
    status = getattr(response, "status_code", None) or getattr(response, "status", 0)
    headers = {name.lower(): value for name, value in getattr(response, "headers", {}).items()}
    wait = str(headers.get("retry-after", ""))
    if status == 429:
        return SlackError("ratelimited", int(wait) if wait.isdecimal() else _USUAL_RETRY_AFTER)
    refusal = data if isinstance(data, dict) else {}
    code = refusal.get("error")
    return SlackError(
        code if status == 200 and isinstance(code, str) else "no_answer",
        int(wait) if wait.isdecimal() else 0,
        needed=str(refusal.get("needed") or ""),
    )
