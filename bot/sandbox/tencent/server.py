"""Tencent's front door: credentials, routing, limits, the envelope, and outgoing webhooks."""

import hashlib
import time
from collections.abc import Callable

from aiohttp import web

from bot.sandbox.chat import Message
from bot.sandbox.provider import Call, ProviderServer, Webhook
from bot.sandbox.tencent import (
    accounts,
    conversations,
    group_messages,
    groups,
    members,
    messages,
    usersig,
)
from bot.sandbox.tencent.state import TencentState, msg_random
from bot.sandbox.wire import Json, Refusal, is_decimal, json_object

GROUP_SERVICE = "/v4/group_open_http_svc/"
ROUTES: dict[str, Callable[[TencentState, Json], Json]] = {
    "/v4/openim/get_c2c_unread_msg_num": conversations.get_c2c_unread_msg_num,
    "/v4/openim/admin_set_msg_read": conversations.admin_set_msg_read,
    "/v4/recentcontact/get_list": conversations.get_list,
    "/v4/openim/admin_getroammsg": messages.admin_getroammsg,
    "/v4/openim/c2c_msg_read_receipt": messages.c2c_msg_read_receipt,
    GROUP_SERVICE + "modify_group_member_info": groups.modify_group_member_info,
    GROUP_SERVICE + "get_joined_group_list": groups.get_joined_group_list,
    GROUP_SERVICE + "get_group_info": members.get_group_info,
    GROUP_SERVICE + "get_group_member_info": members.get_group_member_info,
    GROUP_SERVICE + "group_msg_get_simple": group_messages.group_msg_get_simple,
    GROUP_SERVICE + "group_msg_receipt": group_messages.group_msg_receipt,
    "/v4/million_group_open_http_svc/get_topic": groups.get_topic,
    "/v4/im_open_login_svc/account_check": accounts.account_check,
    "/v4/openim/query_online_status": accounts.query_online_status,
    "/v4/profile/portrait_get": accounts.portrait_get,
}
MAX_RECEIPT_BYTES = 12 * 1024


def _command(path: str) -> str:
    return path.rpartition("/")[2]


class FakeTencent(TencentState, ProviderServer):
    webhook_timeout = 2.0

    def __init__(self) -> None:
        super().__init__()
        self.app_id = 1400000042
        self.secret = "5a9db0c5" * 8
        self.admin = "administrator"
        self.webhook_token = "sandbox-webhook-token"
        self.rate_limits = {_command(path): 200 for path in ROUTES} | {"account_check": 100}

    def env(self) -> dict[str, str]:
        return {
            "TENCENT_SDK_APP_ID": str(self.app_id),
            "TENCENT_SECRET_KEY": self.secret,
            "TENCENT_BASE_URL": self.url,
            "TENCENT_WEBHOOK_TOKEN": self.webhook_token,
        }

    def webhook_for(
        self, message: Message, *, failed: bool = False, timestamp: int | None = None
    ) -> Webhook:
        """The after-send event, with the recipient's total as it stands now."""
        if message.group:
            raise ValueError("Only one-to-one messages have a simulated Tencent webhook")
        body = {
            "From_Account": message.sender,
            "To_Account": message.to,
            "MsgSeq": message.seq,
            "MsgRandom": msg_random(message),
            "MsgTime": int(message.at),
            "MsgKey": message.key,
            "OnlineOnlyFlag": 0,
            "SendMsgResult": 20007 if failed else 0,
            "ErrorInfo": "the sender is blocked" if failed else "",
            "MsgBody": messages.msg_body(message),
            "CloudCustomData": "",
            "UnreadMsgNum": -1 if failed else self.reported_total(self.users[message.to]),
        }
        return self._webhook("C2C.CallbackAfterSendMsg", body, timestamp)

    def read_webhook(self, user: str, peer: str, *, timestamp: int | None = None) -> Webhook:
        """Read a conversation as the user's app would, and build the event that follows."""
        self.mark_read(user, peer)
        body = {
            "Report_Account": user,
            "Peer_Account": peer,
            "LastReadTime": int(time.time()),
            "UnreadMsgNum": self.reported_total(self.users[user]),
        }
        return self._webhook("C2C.CallbackAfterMsgReport", body, timestamp)

    def over_limit_webhook(self, command: str, rate: int) -> Webhook:
        """The warning that the app's calls to a command have passed 80% of its limit."""
        service = next(path.split("/")[2] for path in ROUTES if _command(path) == command)
        body = {"ServiceName": service, "Command": command, "Request": rate}
        hook = self._webhook(
            "Alert.RequestOverLimit", body | {"Limit": self.rate_limits[command]}, None
        )
        del hook.query["ClientIP"]
        return hook

    def _webhook(self, command: str, body: Json, timestamp: int | None) -> Webhook:
        request_time = str(int(time.time()) if timestamp is None else timestamp)
        query = {
            "SdkAppid": str(self.app_id),
            "CallbackCommand": command,
            "contenttype": "json",
            "ClientIP": "127.0.0.1",
            "OptPlatform": "Android",
            "RequestTime": request_time,
            "Sign": hashlib.sha256((self.webhook_token + request_time).encode()).hexdigest(),
        }
        return Webhook(query, {"CallbackCommand": command} | body)

    def _describe(self, request: web.Request, body: bytes) -> tuple[str, Json]:
        return _command(request.path), json_object(body) or {}

    def _answer(self, request: web.Request, body: bytes, call: Call) -> Json:
        if request.method != "POST":
            raise Refusal(60002, "only POST is accepted")
        self._authenticate(request)
        about_groups = request.path.startswith(GROUP_SERVICE)
        if request.path not in ROUTES:
            raise Refusal(10003 if about_groups else 60009, "no such command")
        other_code = 10006 if about_groups else 60018
        self._throttle(
            call, call.endpoint, other_code if self.quirks.other_rate_limit_code else 60007
        )
        if not call.params and json_object(body) is None:
            raise Refusal(60003, "the body is not a JSON object")
        if call.endpoint == "c2c_msg_read_receipt" and len(body) > MAX_RECEIPT_BYTES:
            raise Refusal(93000, "the packet is over 12 KB")
        return ROUTES[request.path](self, call.params)

    def _authenticate(self, request: web.Request) -> None:
        app_id, identifier, signature, random, content_type = (
            request.query.get(name, "")
            for name in ("sdkappid", "identifier", "usersig", "random", "contenttype")
        )
        if not app_id:
            raise Refusal(60012, "sdkappid is missing")
        if not is_decimal(app_id):
            raise Refusal(60006, "sdkappid is invalid")
        if not identifier or not signature or content_type != "json":
            raise Refusal(60025, "identifier, usersig or contenttype is invalid")
        if not is_decimal(random) or int(random) >= 2**32:
            raise Refusal(60002, "random must be a uint32")
        if int(app_id) != self.app_id:
            raise Refusal(70020, "no such SDKAppID")
        usersig.verify(signature, identifier, self.app_id, self.secret)
        if identifier != self.admin:
            raise Refusal(60010, "only an app administrator may call this")

    def _envelope(self, call: Call, reason: str, result: Json) -> web.Response:
        envelope: Json = {"ActionStatus": "FAIL" if call.code else "OK", "ErrorCode": call.code}
        if call.code or not self.quirks.terse_success:
            envelope["ErrorInfo"] = reason
        if call.endpoint in ("get_list", "portrait_get"):
            envelope["ErrorDisplay"] = ""
        return web.json_response(
            envelope | self.quirks.spell_empty_lists(result),
            status=self.quirks.error_status if call.code else 200,
        )
