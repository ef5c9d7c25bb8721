"""Tencent's webhooks. The after-send and after-read events carry a user's unread total."""

import hashlib
import hmac
import time
from collections.abc import Callable, Mapping
from typing import ClassVar

from bot.core import clock
from bot.core.webhook_events import Event, Sighting
from bot.providers.base import BadWebhook
from bot.providers.tencent.api import NAME
from bot.providers.wire import Seconds, Tally, WireModel, parsed, reported_user

_FRESH_SECONDS = 60


class _Callback(WireModel):
    CallbackCommand: str = ""
    To_Account: str = ""
    Report_Account: str = ""
    SendMsgResult: int = 0
    UnreadMsgNum: Tally = None  # -1 after a failed send
    MsgTime: Seconds = 0
    Command: str = ""
    Request: Tally = 0
    Limit: Tally = 0


class TencentWebhook:
    acknowledgement: ClassVar = {"ActionStatus": "OK", "ErrorCode": 0, "ErrorInfo": ""}

    def __init__(
        self,
        app_id: int,
        token: str,
        near_limit: Callable[[str, int | None, int | None], None] = lambda *_: None,
    ) -> None:
        self._near_limit = near_limit
        self._app_id = str(app_id)
        self._token = token

    def events(self, query: Mapping[str, str], body: bytes) -> list[Event]:
        sent_at = self._authenticate(query)
        try:
            event = _Callback.model_validate(parsed(body))
        except ValueError:
            return []
        match event.CallbackCommand or query.get("CallbackCommand"):
            case "C2C.CallbackAfterSendMsg" if event.SendMsgResult == 0:
                user_id, at = event.To_Account, min(event.MsgTime or sent_at, sent_at)
            case "C2C.CallbackAfterMsgReport":
                # LastReadTime is how far they read, which can be long before they did.
                user_id, at = event.Report_Account, sent_at
            case "Alert.RequestOverLimit":
                self._near_limit(event.Command, event.Request, event.Limit)
                return []
            case _:
                return []
        user = reported_user(NAME, user_id)
        if not user or event.UnreadMsgNum is None:
            return []
        return [Sighting(user, event.UnreadMsgNum, clock.from_unix(at))]

    def _authenticate(self, query: Mapping[str, str]) -> int:
        stamp = query.get("RequestTime", "")
        if not (stamp.isascii() and stamp.isdigit() and len(stamp) < 12):
            raise BadWebhook("no RequestTime")
        expected = hashlib.sha256((self._token + stamp).encode()).hexdigest()
        if not hmac.compare_digest(
            expected.encode(), query.get("Sign", "").encode(errors="replace")
        ):
            raise BadWebhook("wrong signature")
        if query.get("SdkAppid") != self._app_id:
            raise BadWebhook("another app's ID")
        if abs(time.time() - int(stamp)) > _FRESH_SECONDS:
            raise BadWebhook("stale")
        return int(stamp)
