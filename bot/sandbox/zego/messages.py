"""ZEGO's actions for history and read receipts."""

import time

from bot.sandbox.chat import ConversationKey, Message, User
from bot.sandbox.wire import Json, Refusal
from bot.sandbox.zego.rules import BAD_PARAMETER, ZegoFields, next_cursor
from bot.sandbox.zego.state import ZegoState, msg_id


def query_peer_msg(state: ZegoState, body: Json) -> Json:
    fields = ZegoFields(
        body, "FromUserId ToUserId Limit Next WithEmptyMsg", state.quirks.max_user_id_bytes
    )
    peer = fields.identifier("ToUserId")
    user = state.acting_user(fields.identifier("FromUserId"))
    state.require_peer(peer, state.quirks.not_found_code)
    conversation = user.conversations.get((peer, False))
    if not conversation and state.quirks.strangers_history_refused:
        raise Refusal(BAD_PARAMETER, "no such conversation")
    return _page(state, fields, state.history_as_seen(user, peer))


def query_group_msg(state: ZegoState, body: Json) -> Json:
    fields = ZegoFields(body, "GroupId Limit Next WithEmptyMsg", state.quirks.max_user_id_bytes)
    return _page(state, fields, state.existing_group(fields.identifier("GroupId")).history)


def c2c_read_receipt(state: ZegoState, body: Json) -> Json:
    reader, peer, keys = _receipt_request(state, body, "ConvId")
    state.require_peer(peer, state.quirks.not_found_code)
    return _acknowledge(state, reader, (peer, False), keys, 660400104)


def group_read_receipt(state: ZegoState, body: Json) -> Json:
    reader, group_id, keys = _receipt_request(state, body, "GroupId")
    state.require_member(reader, group_id)
    return _acknowledge(state, reader, (group_id, True), keys, 660400103)


def _receipt_request(state: ZegoState, body: Json, conv_field: str) -> tuple[User, str, set[str]]:
    if state.quirks.plan_without_receipts:
        raise Refusal(660000028, "this plan has no read receipts")
    fields = ZegoFields(body, f"FromUserId {conv_field} ConvMsgSeq")
    conv = fields.identifier(conv_field)
    seqs = fields.batch("ConvMsgSeq", int, 10, too_many=660400102)
    return state.acting_user(fields.identifier("FromUserId")), conv, {str(seq) for seq in seqs}


def _acknowledge(
    state: ZegoState, reader: User, conv: ConversationKey, keys: set[str], failure_code: int
) -> Json:
    if not state.acknowledge(reader, conv, keys):
        raise Refusal(failure_code, "a message cannot take a receipt")
    return {"ReadTime": int(time.time() * (1000 if state.quirks.read_time_in_ms else 1))}


def _page(state: ZegoState, fields: ZegoFields, history: list[Message]) -> Json:
    quirks = state.quirks
    length = quirks.page_length(fields.clamped_limit(10, 100))
    with_empty = fields.optional("WithEmptyMsg", 0)
    fields.check(with_empty in (0, 1), "WithEmptyMsg is 0 or 1")
    # The cursor counts from the oldest message, so new arrivals do not shift later pages.
    position = fields.position(fields.optional("Next", 0))
    index = len(history) if position is None or quirks.stuck_cursor else min(position, len(history))
    expired = state.count_expired(history)
    oldest = 0 if with_empty else expired
    items: list[Json] = []
    while index > oldest and len(items) < length:
        index -= 1
        if with_empty or not history[index].recalled:
            items.append(quirks.spell_zeros(_item(history[index], index < expired)))
    return quirks.spell_zeros({"Next": next_cursor(index, index > oldest, quirks), "List": items})


def _item(message: Message, expired: bool) -> Json:
    emptiness = 2 if message.recalled else int(expired)
    return {
        "Sender": message.sender,
        "MsgType": 1 if message.custom is None else 200,
        "SubMsgType": 0,
        "MsgBody": "" if emptiness else message.custom or message.text,
        "MsgId": msg_id(message),
        "MsgSeq": message.seq,
        "Payload": "",
        "MsgTime": int(message.at * 1000),
        "IsEmpty": emptiness,
    }
