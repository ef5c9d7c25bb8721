"""Delivering a payload to the app over signed HTTP."""

import hashlib
import hmac
import json
import time
from dataclasses import dataclass
from typing import Literal, NamedTuple
from urllib.parse import urlencode

import aiohttp

from bot.sandbox.slack.wire import SIGNING_SECRET, Json

Kind = Literal["slash_commands", "interactive", "events_api"]
Signature = Literal["valid", "wrong", "stale"]

STALE_SECONDS = 600


@dataclass(frozen=True)
class Delivery:
    kind: Kind
    payload: Json
    signature: Signature = "valid"
    retry: int = 0


class Ack(NamedTuple):
    status: int  # 0 when nothing came back
    body: Json | None = None
    error: str | None = None  # what Slack would tell the person


UNDELIVERED = Ack(0, error="dispatch_failed")


def _encode(delivery: Delivery) -> tuple[str, bytes]:
    if delivery.kind == "events_api":
        return "application/json", json.dumps(delivery.payload).encode()
    is_command = delivery.kind == "slash_commands"
    form = delivery.payload if is_command else {"payload": json.dumps(delivery.payload)}
    return "application/x-www-form-urlencoded", urlencode(form).encode()


def _sign(body: bytes, signature: Signature) -> dict[str, str]:
    timestamp = int(time.time()) - (STALE_SECONDS if signature == "stale" else 0)
    secret = "another-secret" if signature == "wrong" else SIGNING_SECRET
    digest = hmac.new(secret.encode(), b"v0:%d:%b" % (timestamp, body), hashlib.sha256)
    return {
        "X-Slack-Request-Timestamp": str(timestamp),
        "X-Slack-Signature": f"v0={digest.hexdigest()}",
    }


def _ack_body(text: str) -> Json | None:
    try:
        body = json.loads(text)
    except ValueError:
        body = None
    if isinstance(body, dict):
        return body
    return {"text": text} if text else None


class HttpSender:
    def __init__(self) -> None:
        self._client: aiohttp.ClientSession | None = None

    async def send(self, delivery: Delivery, url: str) -> Ack:
        if self._client is None:
            self._client = aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0))
        content_type, body = _encode(delivery)
        headers = _sign(body, delivery.signature) | {"Content-Type": content_type}
        if delivery.retry and delivery.kind == "events_api":
            headers["X-Slack-Retry-Num"] = str(delivery.retry)
            headers["X-Slack-Retry-Reason"] = "http_timeout"
        try:
            async with self._client.post(url, data=body, headers=headers) as response:
                text = await response.text()
        except aiohttp.ClientError:
            return UNDELIVERED
        if response.status != 200:
            return UNDELIVERED._replace(status=response.status)
        return Ack(200, _ack_body(text))

    async def close(self) -> None:
        if self._client:
            await self._client.close()
            self._client = None
