"""Tencent's endpoints for a member's groups and their message flags."""

import json
import re

from bot.sandbox.chat import Group, User
from bot.sandbox.tencent.state import (
    DISCARD,
    GROUP_TYPES,
    MENTIONS_ONLY,
    NOTIFY,
    SILENT,
    TOPIC_MARK,
    TencentState,
)
from bot.sandbox.wire import Fields, Json, Refusal

GROUP_ID = re.compile(r"[ -~]{1,48}")
MAX_GROUPS = 5000
MAX_REPLY_BYTES = 1024 * 1024
BASE_FIELDS = (
    "Type Name Introduction Notification FaceUrl CreateTime Owner_Account LastInfoTime "
    "LastMsgTime NextMsgSeq MemberNum MaxMemberNum ApplyJoinOption MuteAllMember"
)
SELF_FIELDS = "Role JoinTime MsgFlag MsgSeq"


def modify_group_member_info(state: TencentState, body: Json) -> Json:
    fields = Fields(body, "GroupId Member_Account MsgFlag MuteTime Role NameCard", 10004)
    group_id, member = fields.required("GroupId", str), fields.required("Member_Account", str)
    flag = fields.optional("MsgFlag", NOTIFY)
    is_known = flag in (NOTIFY, SILENT, DISCARD, MENTIONS_ONLY) or state.quirks.other_flags_accepted
    is_refused = flag == MENTIONS_ONLY and state.quirks.mentions_only_refused
    fields.check(is_known and not is_refused, "no such MsgFlag")
    fields.check(bool(GROUP_ID.fullmatch(group_id)), "invalid group ID", 10015)
    fields.check(group_id in state.groups, "no such group", 10010)
    if state.group_types[group_id] == "AVChatRoom":
        raise Refusal(state.quirks.non_member_code, "not possible in this type of group")
    if member not in state.groups[group_id].members:
        raise Refusal(state.quirks.non_member_code, "not a member of the group")
    if "MsgFlag" in body:
        state.set_flag(member, group_id, flag)
    return {}


def get_joined_group_list(state: TencentState, body: Json) -> Json:
    fields = Fields(
        body,
        "Member_Account Limit Offset GroupType WithHugeGroups WithNoActiveGroups SupportTopic "
        "ResponseFilter",
        10004,
    )
    member = fields.required("Member_Account", str)
    limit, offset = fields.optional("Limit", MAX_GROUPS), fields.optional("Offset", 0)
    fields.check(0 < limit <= MAX_GROUPS and offset >= 0, "Limit or Offset is out of range")
    filters = Fields(
        fields.optional("ResponseFilter", {}), "GroupBaseInfoFilter SelfInfoFilter", 10004
    )
    base_names = wanted(filters, "GroupBaseInfoFilter", BASE_FIELDS)
    self_names = wanted(filters, "SelfInfoFilter", SELF_FIELDS)
    if member not in state.users and state.quirks.unknown_user_has_no_groups:
        return {"TotalCount": 0, "GroupIdList": []}
    user = state.account(member, 10019)

    joined = _joined(state, user, fields)
    items = []
    for group in joined[offset : offset + limit if "Limit" in body else None]:
        base, own = base_info(state, group), self_info(state, group, user)
        item: Json = {"GroupId": group.id} | {name: base[name] for name in base_names}
        if self_names:
            item["SelfInfo"] = {name: own[name] for name in self_names}
        if body.get("SupportTopic"):
            topics = state.topics[group.id]
            item["GrossTopicNextMsgSeq"] = sum(len(topic.history) for topic in topics) + 1
            read = sum(self_info(state, topic, user)["MsgSeq"] for topic in topics)
            item.setdefault("SelfInfo", {})["GrossTopicReadSeq"] = read
        items.append(item)
    fields.check(len(json.dumps(items)) <= MAX_REPLY_BYTES, "the reply is over 1 MB", 10018)
    return {"TotalCount": len(joined), "GroupIdList": items}


def get_topic(state: TencentState, body: Json) -> Json:
    fields = Fields(body, "GroupId From_Account TopicIdList", 10004)
    community = fields.required("GroupId", str)
    fields.check(community in state.groups, "no such group", 10010)
    fields.check(community in state.topics, "topics are not enabled", 11000)
    user = state.account(fields.required("From_Account", str), 10019)
    fields.check(community in user.groups, "not a member", state.quirks.non_member_code)
    topics = {topic.id: topic for topic in state.topics[community]}

    def item(topic_id: str) -> Json:
        if not (topic := topics.get(topic_id)):
            return {"ErrorCode": 10010}
        base, own = base_info(state, topic), self_info(state, topic, user)
        info = {"TopicId": topic.id, "TopicName": topic.name}
        return {
            "ErrorCode": 0,
            "TopicInfo": info | {name: base[name] for name in ("NextMsgSeq", "LastMsgTime")},
            "SelfInfo": {name: own[name] for name in ("MsgSeq", "MsgFlag")},
        }

    asked: list[str] = fields.optional("TopicIdList", [])
    return {"TopicAndSelfInfo": list(map(item, asked or topics))}


def wanted(filters: Fields, name: str, offered: str) -> list[str]:
    names: list[str] = filters.optional(name, [])
    filters.check(all(each in offered.split() for each in names), f"unknown field in {name}")
    return names


def _joined(state: TencentState, user: User, fields: Fields) -> list[Group]:
    only = fields.optional("GroupType", "")
    fields.check(only in ("", *GROUP_TYPES), "no such GroupType")
    with_huge = fields.optional("WithHugeGroups", 0)
    with_inactive = fields.optional("WithNoActiveGroups", 0)
    topics_only = fields.optional("SupportTopic", 0)
    fields.check({with_huge, with_inactive, topics_only} <= {0, 1}, "a switch is 0 or 1")
    fields.check(not topics_only or only == "Community", "SupportTopic needs type Community")
    if topics_only:
        fields.check(not state.quirks.topics_switched_off, "topics are not enabled", 11000)
        return [group for group in user.groups.values() if group.id in state.topics]
    return [
        group
        for group in user.groups.values()
        if only in ("", kind := state.group_types[group.id])
        and TOPIC_MARK not in group.id
        and (group.id not in state.topics or state.quirks.topic_communities_listed_plainly)
        and (kind != "AVChatRoom" or (with_huge and not state.quirks.live_groups_unlisted))
        and (kind != "Private" or group.history or with_inactive)
    ]


def base_info(state: TencentState, group: Group) -> Json:
    return {
        "Type": state.group_types[group.id],
        "Name": group.name,
        "Introduction": "",
        "Notification": "",
        "FaceUrl": "",
        "CreateTime": int(group.created),
        "Owner_Account": "",
        "LastInfoTime": int(group.created),
        "LastMsgTime": int(group.history[-1].at) if group.history else 0,
        "NextMsgSeq": len(group.history) + 1,
        "MemberNum": len(group.members),
        "MaxMemberNum": max(2000, len(group.members)),
        "ApplyJoinOption": "FreeAccess",
        "MuteAllMember": "Off",
    }


def self_info(state: TencentState, group: Group, user: User) -> Json:
    conversation = user.conversations.get((group.id, True))
    unread = conversation.unread if conversation else []
    return {
        "Role": "Member",
        "JoinTime": int(group.created),
        "MsgFlag": state.flag(user.id, group.id),
        "MsgSeq": min(message.seq for message in unread) - 1 if unread else len(group.history),
    }
