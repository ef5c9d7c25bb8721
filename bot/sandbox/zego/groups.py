"""ZEGO's actions for a group's own details and its members."""

from bot.sandbox.chat import Group
from bot.sandbox.wire import Json
from bot.sandbox.zego.rules import ZegoFields, next_cursor
from bot.sandbox.zego.state import ZegoState

NO_SUCH_GROUP = 660600001
ORDINARY_MEMBER = 3


def _group(state: ZegoState, fields: ZegoFields) -> Group:
    group_id = fields.identifier("GroupId")
    fields.check(group_id in state.groups, "no such group", NO_SUCH_GROUP)
    return state.groups[group_id]


def query_group_member_list(state: ZegoState, body: Json) -> Json:
    fields, quirks = (
        ZegoFields(body, "GroupId Limit Next", state.quirks.max_user_id_bytes),
        state.quirks,
    )
    members = list(_group(state, fields).members.values())
    position = fields.position(fields.optional("Next", 0)) or 0
    start = 0 if quirks.stuck_cursor else position
    end = start + quirks.page_length(fields.clamped_limit(1000, 1000))
    return {
        "TotalCount": len(members),
        "Next": next_cursor(end, end < len(members), quirks),
        "MemberList": [
            {"UserId": user.id, "UserName": user.name, "UserNickName": "", "Role": ORDINARY_MEMBER}
            for user in members[start:end]
        ],
    }


def query_group_info(state: ZegoState, body: Json) -> Json:
    fields = ZegoFields(body, "FromUserId GroupId", state.quirks.max_user_id_bytes)
    state.acting_user(fields.identifier("FromUserId"))
    group = _group(state, fields)
    return {"GroupName": group.name, "GroupCreateTime": int(group.created * 1000)}
