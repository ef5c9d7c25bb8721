"""Tencent's endpoints for a group's history and read receipts."""

from bot.sandbox.chat import Group, Message
from bot.sandbox.tencent.messages import msg_body
from bot.sandbox.tencent.state import TencentState
from bot.sandbox.wire import Fields, Json

MAX_PAGE, MAX_RECEIPTS, MAX_RECEIPT_MEMBERS = 20, 50, 200
EXPIRED, RECALLED = 1, 2


def group_msg_get_simple(state: TencentState, body: Json) -> Json:
    fields = Fields(body, "GroupId ReqMsgNumber ReqMsgSeq WithRecalledMsg TopicId", 10004)
    group = _group(state, fields, "AVChatRoom")
    if "TopicId" in body:
        group = _topic(state, fields, group)
    asked = fields.required("ReqMsgNumber", int)
    fields.check(asked > 0, "ReqMsgNumber must be positive")
    highest = fields.optional("ReqMsgSeq", len(group.history))
    with_recalled = fields.optional("WithRecalledMsg", 0)
    older = [
        message
        for message in sorted(group.history, key=lambda message: -message.seq)
        if (message.seq <= highest or state.quirks.stuck_cursor)
        and (with_recalled or not message.recalled)
    ]
    page = older[: min(asked, MAX_PAGE)]
    return {
        "IsFinished": int(len(page) == len(older[:asked])),
        "RspMsgList": [_item(state, message) for message in page],
    }


def group_msg_receipt(state: TencentState, body: Json) -> Json:
    fields = Fields(body, "GroupId From_Account MsgSeqList", 10004)
    fields.check(not state.quirks.plan_without_receipts, "this plan has no read receipts", 10059)
    group = _group(state, fields, "AVChatRoom", "Community")
    fields.check(len(group.members) <= MAX_RECEIPT_MEMBERS, "the group is too large", 10060)
    reader = state.account(fields.required("From_Account", str), 10019)
    fields.check(reader.id in group.members, "not a member", state.quirks.non_member_code)
    items = fields.batch("MsgSeqList", dict, MAX_RECEIPTS)
    numbers = {Fields(item, "MsgSeq", 10004).required("MsgSeq", int) for item in items}
    keys = {message.seq: message.key for message in group.history}
    taken = state.acknowledge(reader, (group.id, True), {keys.get(seq, "") for seq in numbers})
    fields.check(taken, "no such receipt", 10062)
    return {}


def _group(state: TencentState, fields: Fields, *refused_types: str) -> Group:
    group_id = fields.required("GroupId", str)
    fields.check(group_id in state.groups, "no such group", 10010)
    fields.check(state.group_types[group_id] not in refused_types, "wrong type of group", 10007)
    return state.groups[group_id]


def _topic(state: TencentState, fields: Fields, community: Group) -> Group:
    topic_id = fields.required("TopicId", str)
    topics = {topic.id: topic for topic in state.topics.get(community.id, ())}
    fields.check(topic_id in topics, "no such topic", 10010)
    return topics[topic_id]


def _item(state: TencentState, message: Message) -> Json:
    expired = message.at < state.retained_since()
    return {
        "From_Account": message.sender,
        "MsgSeq": message.seq,
        "MsgTimeStamp": int(message.at),
        "IsPlaceMsg": EXPIRED if expired else RECALLED * message.recalled,
        "MsgBody": [] if expired else msg_body(message),
    }
