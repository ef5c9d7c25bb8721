"""Tencent's endpoints for one-to-one history and read receipts."""

import json
import time
from bisect import bisect_left

from bot.sandbox.chat import Message, sent_at
from bot.sandbox.tencent.state import TencentState, msg_random
from bot.sandbox.wire import Fields, Json, Refusal

PAGE_BYTES = 13 * 1024 - 256  # the rest of the 13 KB is for the envelope


def msg_body(message: Message) -> list[Json]:
    if message.custom is not None:
        return [{"MsgType": "TIMCustomElem", "MsgContent": {"Data": message.custom}}]
    return [{"MsgType": "TIMTextElem", "MsgContent": {"Text": message.text}}]


def admin_getroammsg(state: TencentState, body: Json) -> Json:
    fields = Fields(body, "Operator_Account Peer_Account MaxCnt MinTime MaxTime LastMsgKey", 90001)
    viewer = state.account(fields.required("Operator_Account", str, 90008), 90008)
    peer = state.account(fields.required("Peer_Account", str, 90003), 90003)
    most, min_time, max_time = (fields.required(n, int) for n in ("MaxCnt", "MinTime", "MaxTime"))
    fields.check(most > 0, "MaxCnt must be positive")
    fields.check(0 <= min_time <= max_time < 2**32, "the time range is not one of Unix seconds")
    last_key = fields.optional("LastMsgKey", "")

    history = state.history_as_seen(viewer, peer.id)
    since = max(min_time + state.quirks.min_time_excluded, state.retained_since())
    start = bisect_left(history, since, key=sent_at)
    end = bisect_left(history, max_time + 1, key=sent_at)
    if state.quirks.stuck_cursor:
        end = len(history)
    elif last_key:
        end = _index_of(last_key, history, max_time)

    if state.quirks.empty_history_page and max_time > time.time() + 1:
        return {"Complete": 0, "MsgCnt": 0, "LastMsgTime": int(time.time()), "LastMsgKey": ""}
    page = _fill_page(state, history[max(start, end - most) : end])
    return {
        "Complete": int(end - len(page) <= start and not state.quirks.stuck_cursor),
        "MsgCnt": len(page),
        "LastMsgTime": page[0]["MsgTimeStamp"] if page else 0,
        "LastMsgKey": page[0]["MsgKey"] if page else "",
        "MsgList": page,
    }


def c2c_msg_read_receipt(state: TencentState, body: Json) -> Json:
    if state.quirks.plan_without_receipts:
        raise Refusal(60020, "this plan has no read receipts")
    fields = Fields(body, "Operator_Account Peer_Account C2CMsgInfo", 90001)
    reader = state.account(fields.required("Operator_Account", str, 90003), 90048)
    peer = state.account(fields.required("Peer_Account", str, 90003), 90012)
    keys = set()
    for info in fields.batch("C2CMsgInfo", dict, state.quirks.max_receipts_per_call):
        item = Fields(info, "From_Account To_Account MsgKey", 90001)
        direction = item.required("From_Account", str), item.required("To_Account", str)
        item.check(direction == (peer.id, reader.id), "not a message the operator received", 20003)
        key = item.required("MsgKey", str)
        item.check(0 < len(key) <= 50, "MsgKey has 1 to 50 characters")
        keys.add(key)
    if not state.acknowledge(reader, (peer.id, False), keys):
        raise Refusal(20001, "a message cannot take a receipt")
    return {}


def _index_of(key: str, history: list[Message], second: int) -> int:
    first, after = (bisect_left(history, at, key=sent_at) for at in (second, second + 1))
    for index in range(first, after):
        if history[index].key == key:
            return index
    raise Refusal(90001, "LastMsgKey needs MaxTime to be its LastMsgTime")


def _fill_page(state: TencentState, candidates: list[Message]) -> list[Json]:
    """As many of the newest as fit in a reply, oldest first."""
    page: list[Json] = []
    size = 0
    for message in reversed(candidates):
        item = _item(state, message)
        size += len(json.dumps(item)) + len(", ")
        if page and size > PAGE_BYTES:
            break
        page.append(item)
    return page[::-1]


def _item(state: TencentState, message: Message) -> Json:
    acknowledged = state.users[message.to].receipts.get((message.sender, False), ())
    item = {
        "From_Account": message.sender,
        "To_Account": message.to,
        "MsgSeq": message.seq,
        "MsgRandom": msg_random(message),
        "MsgTimeStamp": int(message.at),
        "MsgFlagBits": 8 if message.recalled else 0,
        "IsPeerRead": int(message.key in acknowledged),
        "MsgKey": message.key,
        "MsgBody": msg_body(message),
        "CloudCustomData": "",
    }
    if state.quirks.history_shows_receipt_flag:
        item["IsNeedReadReceipt"] = 1
    return item
