"""The one HTTP client that every provider call goes through: pacing, retries and deadlines."""

import asyncio
import random
import ssl
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, aclosing, nullcontext
from dataclasses import dataclass
from datetime import timedelta
from email.utils import parsedate_to_datetime
from functools import partial
from typing import Any, Protocol

import aiohttp
import httpx
import structlog
from httpx_aiohttp import AiohttpTransport

from bot.core import clock
from bot.core.errors import ProviderError, Trouble
from bot.network import Network, Unreachable
from bot.providers import trace, wire
from bot.providers.pacing import DEADLINE, Pacer, Priority, SingleFile, current_urgency
from bot.tasks import got_further
from bot.telemetry import metrics

log = structlog.get_logger()

ATTEMPT_SECONDS = 6.0  # Tencent's own back end gives up after 3
# Under a small limit a slot frees so seldom that people may borrow, up to this part of the limit.
_SMALL_LIMIT, _CEILING = 20, 0.9
_SLOW_SECONDS = 60  # the vendor sends no all-clear
_ATTEMPTS = {Trouble.OUTAGE: 5, Trouble.THROTTLED: 7}

Json = dict[str, Any]


class Call(Protocol):
    """One logical request to a provider, which may take several attempts."""

    @property
    def endpoint(self) -> str: ...

    @property
    def limit(self) -> float:
        """Gives the calls a second that the vendor allows."""

    @property
    def repeatable(self) -> bool:
        """Says whether a call may be sent again after an attempt whose outcome is unknown."""

    def request(self) -> httpx.Request:
        """Signed for this attempt."""

    def check(self, body: Json) -> None:
        """Raise `ProviderError` if the call failed as a whole; `KeyError` if this is no reply."""


@dataclass(frozen=True)
class Answer:
    body: Json
    headers: Mapping[str, str]
    maybe_repeated: bool  # an earlier attempt may have taken effect too

    def clock_skew(self) -> timedelta | None:
        try:
            return clock.now() - parsedate_to_datetime(self.headers["date"])
        except (KeyError, TypeError, ValueError):
            return None


class ProviderClient:
    def __init__(
        self,
        rate_share: float,
        take_turn: Callable[[str], AbstractAsyncContextManager[object]] = nullcontext,
        network: Network | None = None,
    ) -> None:
        # The pacers are the only bound on connections.
        session = partial((network or Network()).session, _never_resend, limit=0)
        # The session checks certificates. Given no context, the transport would load every
        # authority into one that it never uses.
        unused = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        # httpx's own pool loses most of its throughput with many connections open.
        # A client around the transport would add only its cookies and a time-out of its own.
        self._http = AiohttpTransport(unused, client=session, trust_env=False)
        self._rate_share = rate_share
        self._take_turn = take_turn
        self._pacers: dict[str, Pacer] = {}
        self._single_file = SingleFile()

    async def close(self) -> None:
        for pacer in self._pacers.values():
            await pacer.close()
        await self._http.aclose()

    async def send(self, provider: str, title: str, call: Call) -> Answer:
        urgency, pacer = current_urgency(), self._pacer(provider, call)
        loop = asyncio.get_running_loop()
        if (early := urgency.not_before - loop.time()) > 0:
            await asyncio.sleep(early)
        failures: list[ProviderError] = []
        in_flight = False

        async def try_once() -> httpx.Response | None:
            """Gives None if it is worth another try."""
            nonlocal in_flight
            # Having waited its turn once, a retry does not queue behind the whole sweep again.
            priority = min(urgency.priority, Priority.BULK) if failures else urgency.priority
            if priority is Priority.PERSON:  # the pacer spaces all others
                await self._single_file.wait()
            await pacer.wait(priority, urgency.flow)
            urgency.check()
            if deadline.when() is None:
                deadline.reschedule(loop.time() + DEADLINE)
            in_flight = True
            try:
                return await self._exchange(provider, title, call)
            except ProviderError as error:
                in_flight = False
                failures.append(error)
                if _is_worth_retrying(call, failures):
                    return None
                raise

        try:
            async with asyncio.timeout_at(urgency.deadline) as deadline:
                while (response := await try_once()) is None:
                    await asyncio.sleep(_back_off(len(failures)))
        except TimeoutError:
            failure = failures[-1] if failures else _too_slow(title, in_flight)
        except ProviderError as error:
            failure = error
        else:
            repeated = any(earlier.maybe_applied for earlier in failures)
            return Answer(response.extensions["body"], response.headers, repeated)
        failure.maybe_applied = in_flight or any(each.maybe_applied for each in failures)
        raise failure from None

    def near_limit(self, provider: str, endpoint: str, rate: int | None, limit: int | None) -> None:
        """The vendor says that the app's callers together are close to an endpoint's limit."""
        if pacer := self._pacers.get(f"{provider}:{endpoint}"):
            pacer.slow_down(_SLOW_SECONDS)
        # The name comes from a body that no signature covers, so it cannot make new labels.
        metrics.PROVIDER_NEAR_LIMIT.labels(provider, endpoint if pacer else "other").inc()
        log.warning("app is near a rate limit", endpoint=endpoint[:64], rate=rate, limit=limit)

    def _pacer(self, provider: str, call: Call) -> Pacer:
        key = f"{provider}:{call.endpoint}"
        if key not in self._pacers:
            rate = call.limit * self._rate_share
            ceiling = min(2 * rate, _CEILING * call.limit) if call.limit <= _SMALL_LIMIT else 0
            metrics.PROVIDER_NEAR_LIMIT.labels(provider, call.endpoint)  # so that it starts at 0
            self._pacers[key] = Pacer(rate, partial(self._take_turn, key), ceiling)
        return self._pacers[key]

    async def _exchange(self, provider: str, title: str, call: Call) -> httpx.Response:
        outcome, attempt, began = "cancelled", trace.begin(call.endpoint), time.perf_counter()
        try:
            response = await self._fetch(title, call.request())
            response.extensions["body"] = _checked_body(title, call, response)
            outcome = "ok"
            return response
        except ProviderError as error:
            outcome, attempt.error = error.trouble, error
            if error.trouble is Trouble.THROTTLED:
                metrics.PROVIDER_THROTTLED.labels(provider, call.endpoint).inc()
            if not error.trouble.is_about_the_request:
                log.warning("provider call failed", endpoint=call.endpoint, cause=str(error))
            raise
        finally:
            got_further()
            attempt.seconds = time.perf_counter() - began
            metrics.PROVIDER_SECONDS.labels(provider, call.endpoint).observe(attempt.seconds)
            metrics.PROVIDER_CALLS.labels(provider, call.endpoint, outcome).inc()

    async def _fetch(self, title: str, request: httpx.Request) -> httpx.Response:
        # The originals are dropped, not chained: their text holds the signed URL.
        try:
            async with asyncio.timeout(ATTEMPT_SECONDS):
                async with aclosing(await self._http.handle_async_request(request)) as response:
                    await response.aread()
                    return response
        except TimeoutError:
            raise _too_slow(title, in_flight=True) from None
        except (httpx.HTTPError, aiohttp.ClientError) as error:
            # The transport calls a dropped connection a ConnectError too; its cause tells.
            cause = error.__cause__ or error
        unsent = isinstance(cause, aiohttp.ClientConnectorError)
        if isinstance(cause, Unreachable):
            sentence = f"{title} cannot be reached. {cause}"
        elif unsent:
            sentence = (
                f"{title} cannot be reached at {request.url.host}. Check its status page, the "
                "network and the region."
            )
        else:
            sentence = f"The connection to {title} broke before it answered."
        raise ProviderError(sentence, Trouble.OUTAGE, maybe_applied=not unsent)


def _is_worth_retrying(call: Call, failures: Sequence[ProviderError]) -> bool:
    is_safe = call.repeatable or not failures[-1].maybe_applied
    return is_safe and len(failures) < _ATTEMPTS.get(failures[-1].trouble, 1)


def _back_off(failures: int) -> float:
    """Gives seconds. A retry library, which is set up for each call, adds 2 ms to a look-up."""
    return min(0.1 * 2.0 ** (failures - 1), 3) + random.uniform(0, 0.2)


def _too_slow(title: str, in_flight: bool) -> ProviderError:
    if in_flight:
        return ProviderError(f"{title} did not answer in time.", Trouble.OUTAGE, maybe_applied=True)
    return ProviderError(
        f"The bot's share of {title}'s rate limit was used up. Try again, or ask for less at once.",
        Trouble.THROTTLED,
    )


def _checked_body(title: str, call: Call, response: httpx.Response) -> Json:
    try:
        body = wire.parsed(response.content)
        call.check(body)
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
        pass
    else:
        # ZEGO may pair a list of per-item reasons with an error status.
        if not response.is_server_error or body.get("ErrorList"):
            return dict(body)
    if response.status_code == httpx.codes.TOO_MANY_REQUESTS:
        raise ProviderError(f"{title} is limiting calls (HTTP 429).", Trouble.THROTTLED)
    raise ProviderError(
        f"{title} sent no usable reply (HTTP {response.status_code}). Check its status page.",
        Trouble.OUTAGE,
        maybe_applied=True,
    )


async def _never_resend(
    request: aiohttp.ClientRequest, send: aiohttp.ClientHandlerType
) -> aiohttp.ClientResponse:
    """aiohttp resends a GET whose connection drops, and ZEGO's mark-read is a GET."""
    try:
        return await send(request)
    except aiohttp.ClientConnectorError:
        raise
    except (aiohttp.ClientOSError, aiohttp.ServerDisconnectedError):
        raise aiohttp.ClientConnectionError("connection lost") from None
