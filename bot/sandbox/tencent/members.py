"""Tencent's endpoints for a group's own details and its members."""

from bot.sandbox.tencent.groups import BASE_FIELDS, GROUP_ID, base_info, self_info, wanted
from bot.sandbox.tencent.state import TencentState
from bot.sandbox.wire import Fields, Json, is_decimal

MEMBER_FIELDS = "Role JoinTime MsgSeq MsgFlag LastSendMsgTime NameCard MuteUntil"
CURSOR_MARK = "next-"


def get_group_info(state: TencentState, body: Json) -> Json:
    fields = Fields(body, "GroupIdList ResponseFilter", 10004)
    filters = Fields(fields.required("ResponseFilter", dict), "GroupBaseInfoFilter", 10004)
    names = wanted(filters, "GroupBaseInfoFilter", BASE_FIELDS)
    items = []
    for group_id in fields.batch("GroupIdList", str, 50):
        code = 0 if group_id in state.groups else 10010 if GROUP_ID.fullmatch(group_id) else 10015
        base = {} if code else base_info(state, state.groups[group_id])
        item = {"GroupId": group_id, "ErrorCode": code, "ErrorInfo": ""}
        items.append(item | {name: base[name] for name in names if base})
    return {"GroupInfo": items}


def get_group_member_info(state: TencentState, body: Json) -> Json:
    fields = Fields(body, "GroupId Limit Offset Next MemberInfoFilter", 10004)
    group_id = fields.required("GroupId", str)
    fields.check(group_id in state.groups, "no such group", 10010)
    group, kind = state.groups[group_id], state.group_types[group_id]
    fields.check(kind != "AVChatRoom", "not possible in this type of group", 10007)
    names = wanted(fields, "MemberInfoFilter", MEMBER_FIELDS) or MEMBER_FIELDS.split()
    if kind == "Community":
        cursor, limit = fields.required("Next", str), fields.optional("Limit", 100)
        position = cursor.removeprefix(CURSOR_MARK) or "0"
        fields.check("Offset" not in body and 0 < limit <= 100, "Limit is up to 100, and no Offset")
        fields.check(is_decimal(position), "Next is not from an earlier reply")
        start = int(position)
    else:
        start, limit = fields.optional("Offset", 0), fields.optional("Limit", len(group.members))
        fields.check(start >= 0 and ("Limit" not in body or 0 < limit <= 200), "Limit or Offset")
    unused = {"LastSendMsgTime": 0, "NameCard": "", "MuteUntil": 0}
    listed = []
    for user in list(group.members.values())[start : start + limit]:
        info = self_info(state, group, user) | unused
        listed.append({"Member_Account": user.id} | {name: info[name] for name in names})
    result: Json = {"MemberNum": len(group.members), "MemberList": listed}
    if kind == "Community":
        result["Next"] = (
            f"{CURSOR_MARK}{start + limit}" if start + limit < len(group.members) else ""
        )
    return result
