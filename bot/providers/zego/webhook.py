"""ZEGO's callbacks. `send_msg` says who received a message; nothing says that they read it."""

import hashlib
import hmac
import time
from collections.abc import Mapping
from typing import Any, ClassVar
from urllib.parse import parse_qsl, unquote_to_bytes

from pydantic import Field

from bot.core import clock
from bot.core.text import cleaned, is_damaged
from bot.core.webhook_events import Arrival, Event
from bot.providers.base import BadWebhook
from bot.providers.wire import Milliseconds, WireModel, parsed, reported_user
from bot.providers.zego.api import NAME, USER_ID_BYTES
from bot.providers.zego.models import DIRECT

_FRESH_SECONDS = 300  # ZEGO retries for 62, perhaps with the first timestamp


class _Recipient(WireModel):
    UserId: str = ""
    MsgId: str | int = ""  # empty when the send to this user failed


class _Sent(WireModel):
    from_user_id: str
    conv_type: int = DIRECT
    conv_id: str = ""
    msg_id: str | int = ""
    msg_time: Milliseconds = 0
    send_result: int = 0
    user_list: list[_Recipient] = Field(default_factory=list)


class ZegoWebhook:
    acknowledgement: ClassVar[dict[str, object]] = {"result": 0}

    def __init__(self, app_id: int, secret: str) -> None:
        self._app_id = str(app_id)
        self._secret = secret

    def events(self, query: Mapping[str, str], body: bytes) -> list[Event]:
        fields = _decoded(body)
        self._authenticate(fields)
        try:
            sent = _Sent.model_validate(fields) if fields.get("event") == "send_msg" else None
        except ValueError:
            return []
        # A group message names no recipients.
        if not sent or sent.send_result or sent.conv_type != DIRECT:
            return []
        if not reported_user(NAME, sent.from_user_id, USER_ID_BYTES):
            return []
        now = int(time.time() * 1000)
        at = clock.from_unix(min(sent.msg_time or now, now) / 1000)
        recipients = sent.user_list or [_Recipient(UserId=sent.conv_id, MsgId=sent.msg_id)]
        return [
            Arrival(user, sent.from_user_id, message_id, at)
            for recipient in recipients
            if (message_id := str(recipient.MsgId)[:64]).isprintable()
            and message_id
            and not is_damaged(message_id)
            and (user := reported_user(NAME, recipient.UserId, USER_ID_BYTES))
        ]

    def _authenticate(self, fields: Mapping[str, Any]) -> None:
        stamp, nonce = str(fields.get("timestamp")), str(fields.get("nonce"))
        signed = "".join(sorted([self._secret, stamp, nonce])).encode(errors="replace")
        given = str(fields.get("signature")).lower().encode(errors="replace")
        if not hmac.compare_digest(hashlib.sha1(signed).hexdigest().encode(), given):
            raise BadWebhook("wrong signature")
        if str(fields.get("appid")) != self._app_id:
            raise BadWebhook("another app's ID")
        seconds = stamp[:10]  # some events count in milliseconds
        if not seconds.isdecimal() or abs(time.time() - int(seconds)) > _FRESH_SECONDS:
            raise BadWebhook("stale")


def _decoded(body: bytes) -> Mapping[str, Any]:
    """The vendor's docs show plain JSON, URL-encoded JSON and form fields."""
    for decode in (bytes, _unquoted):
        try:
            fields = parsed(decode(body))
        except ValueError:
            continue
        return fields if isinstance(fields, dict) else {}
    form: Mapping[str, Any] = cleaned(dict(parse_qsl(body.decode(errors="replace"))))
    return form


def _unquoted(body: bytes) -> bytes:
    return unquote_to_bytes(body.replace(b"+", b" "))
