"""ZEGO's front door: credentials, routing, limits, the envelope, and outgoing callbacks."""

import itertools
import random
import time
from collections.abc import Callable
from urllib.parse import parse_qs, quote

from aiohttp import web

from bot.sandbox.chat import Message
from bot.sandbox.provider import Call, ProviderServer, Webhook
from bot.sandbox.wire import Json, Refusal, json_object
from bot.sandbox.zego import conversations, groups, messages, signature, users
from bot.sandbox.zego.signature import PUBLIC_PARAMETERS
from bot.sandbox.zego.state import ZegoState, msg_id

ACTIONS: dict[str, tuple[str, Callable[[ZegoState, Json], Json]]] = {
    "SilenceConvNotification": ("POST", conversations.silence_conv_notification),
    "QueryConversationList": ("POST", conversations.query_conversation_list),
    "ClearConversationUnread": ("GET", conversations.clear_conversation_unread),
    "C2cReadReceipt": ("POST", messages.c2c_read_receipt),
    "GroupReadReceipt": ("POST", messages.group_read_receipt),
    "QueryPeerMsg": ("POST", messages.query_peer_msg),
    "QueryGroupMsg": ("POST", messages.query_group_msg),
    "QueryGroupMemberList": ("POST", groups.query_group_member_list),
    "QueryGroupInfo": ("POST", groups.query_group_info),
    "QueryUserInfos": ("POST", users.query_user_infos),
    "QueryUserOnlineState": ("GET", users.query_user_online_state),
    "QueryGroupsInfoOfUser": ("POST", users.query_groups_info_of_user),
}


class FakeZego(ZegoState, ProviderServer):
    webhook_timeout = 5.0

    def __init__(self) -> None:
        super().__init__()
        self.app_id = 424242424
        self.secret = "2e905a9d" * 4
        self.callback_secret = "sandbox-callback-secret"
        self.rate_limits = dict.fromkeys(ACTIONS, 20)
        self._request_ids = itertools.count(1)
        self._used_nonces: set[str] = set()

    def env(self) -> dict[str, str]:
        return {
            "ZEGO_APP_ID": str(self.app_id),
            "ZEGO_SERVER_SECRET": self.secret,
            "ZEGO_BASE_URL": self.url,
            "ZEGO_CALLBACK_SECRET": self.callback_secret,
        }

    def webhook_for(
        self,
        message: Message,
        *others: Message,
        failed: bool = False,
        timestamp: int | None = None,
        from_server: bool = False,
    ) -> Webhook:
        """The `send_msg` event.

        A one-to-one message `from_server` names its recipient in `user_list`, along with those
        of any `others` sent in the same batch.
        """
        has_user_list = from_server and not message.group
        if others and not has_user_list:
            raise ValueError("Only one-to-one messages from the server are sent in batches")
        signed_at = int(time.time()) if timestamp is None else timestamp
        nonce = str(random.randrange(10**9))
        body: Json = {
            "appid": str(self.app_id),
            "event": "send_msg",
            "nonce": nonce,
            "timestamp": signed_at,
            "signature": signature.sign_callback(self.callback_secret, signed_at, nonce),
            "from_user_id": message.sender,
            "conv_type": 2 if message.group else 0,
            "conv_id": message.to,
            "msg_type": 1,
            "sub_msg_type": 0,
            "msg_body": message.text,
            "msg_id": str(msg_id(message)),
            "msg_seq": message.seq,
            "msg_time": int(message.at * 1000),
            "payload": "",
            "send_result": 660500010 if failed else 0,
        }
        if from_server:
            body["source"] = 1
        if has_user_list:
            recipients = [
                {"UserId": m.to, "MsgId": "" if failed else str(msg_id(m)), "MsgSeq": m.seq}
                for m in (message, *others)
            ]
            body |= {"conv_id": "", "msg_id": "", "msg_seq": 0, "user_list": recipients}
            if self.quirks.zero_values_omitted:
                del body["msg_seq"]
        return Webhook({}, body)

    def _encode_webhook(self, webhook: Webhook) -> str:
        plain = super()._encode_webhook(webhook)
        return quote(plain, safe="") if self.quirks.callback_url_encoded else plain

    def _query(self, request: web.Request) -> Json:
        """A list for an array parameter or a repeated one, a string for the rest."""
        raw = request.rel_url.raw_query_string
        if self.quirks.plus_is_not_space:
            raw = raw.replace("+", "%2B")
        return {
            name: values if name.endswith("[]") or len(values) > 1 else values[0]
            for name, values in parse_qs(raw, keep_blank_values=True).items()
        }

    def _describe(self, request: web.Request, body: bytes) -> tuple[str, Json]:
        action = request.query.get("Action", "")
        if request.method != "GET":
            return action, json_object(body) or {}
        query = self._query(request)
        return action, {name: query[name] for name in query if name not in PUBLIC_PARAMETERS}

    def _answer(self, request: web.Request, body: bytes, call: Call) -> Json:
        query = self._query(request)
        self._authenticate(query)
        if request.path != "/" or call.endpoint not in ACTIONS:
            raise Refusal(100000007, "no such action")
        method, act = ACTIONS[call.endpoint]
        if request.method != method:
            raise Refusal(2, f"this action takes {method}")
        budget = "every action" if self.quirks.shared_rate_pool else call.endpoint
        self._throttle(call, budget, 7 if self.quirks.other_rate_limit_code else 660300005)
        if self.quirks.encoded_brackets_refused and "%5B%5D=" in request.raw_path.upper():
            raise Refusal(2, "an array's brackets must not be encoded")
        if method == "POST":
            if query.keys() - PUBLIC_PARAMETERS:
                raise Refusal(2, "a POST's own parameters belong in its body")
            is_object = bool(call.params) or json_object(body) is not None
            if request.content_type != "application/json" or not is_object:
                raise Refusal(2, "the body must be a JSON object, sent as application/json")
        return act(self, call.params)

    def _authenticate(self, query: Json) -> None:
        signature.verify(query, self.app_id, self.secret)
        if self.quirks.reused_nonce_refused:
            if query["SignatureNonce"] in self._used_nonces:
                raise Refusal(100000005, "the nonce was used before")
            self._used_nonces.add(query["SignatureNonce"])

    def _envelope(self, call: Call, reason: str, result: Json) -> web.Response:
        envelope = {
            "Code": call.code,
            "Message": reason or ("" if self.quirks.terse_success else "success"),
            "RequestId": f"req-{next(self._request_ids)}",
        }
        return web.json_response(
            envelope | self.quirks.spell_empty_lists(result),
            status=self.quirks.error_status if call.code else 200,
        )
