"""ZEGO's actions for who exists, who is online and which groups they are in."""

from bot.sandbox.wire import Json, is_decimal
from bot.sandbox.zego.rules import ZegoFields, batch_outcome, next_cursor
from bot.sandbox.zego.state import ZegoState

TOO_MANY_USERS = 660000011


def query_user_infos(state: ZegoState, body: Json) -> Json:
    user_ids = ZegoFields(body, "UserIds", state.quirks.max_user_id_bytes).identifiers(
        "UserIds", 100, TOO_MANY_USERS
    )
    quirks = state.quirks
    found, errors = [], []
    for user_id in quirks.batch_order(user_ids):
        user = state.users.get(user_id)
        if user and (user.online or not quirks.offline_users_not_found):
            found.append({"UserId": user_id, "UserName": user.name, "UserAvatar": "", "Extra": ""})
        else:
            errors.append({"UserId": user_id, "SubCode": quirks.not_found_code})
    return batch_outcome({"Result": found, "ErrorList": errors}, len(user_ids), quirks)


def query_user_online_state(state: ZegoState, query: Json) -> Json:
    user_ids = ZegoFields(query, "UserId[]", state.quirks.max_user_id_bytes).identifiers(
        "UserId[]", 100, TOO_MANY_USERS
    )
    quirks = state.quirks
    found, errors = [], []
    for user_id in quirks.batch_order(user_ids):
        user = state.users.get(user_id)
        if user and (user.online or not quirks.offline_as_logged_out):
            status = "Online" if user.online else "Offline"
            spelt = status.lower() if quirks.lowercase_online else status
            found.append({"UserId": user_id, "Status": spelt})
        else:
            errors.append({"UserId": user_id, "SubCode": 660200001})
    return batch_outcome({"Result": found, "ErrorList": errors}, len(user_ids), quirks)


def query_groups_info_of_user(state: ZegoState, body: Json) -> Json:
    fields, quirks = (
        ZegoFields(body, "FromUserId Limit Next", state.quirks.max_user_id_bytes),
        state.quirks,
    )
    limit, cursor = fields.required("Limit", int), fields.optional("Next", "")
    fields.check(1 <= limit <= 100, "Limit is 1 to 100")
    fields.check(not cursor or is_decimal(cursor), "Next is not from an earlier reply")
    offset = fields.position(int(cursor or 0)) or 0
    groups = list(state.acting_user(fields.identifier("FromUserId")).groups.values())
    start = 0 if quirks.stuck_cursor else offset
    end = start + quirks.page_length(limit)
    result: Json = {
        "HasJoinGroupNum": len(groups),
        "GroupInfoList": [
            {"GroupId": group.id, "GroupName": group.name, "GroupAvatar": ""}
            for group in groups[start:end]
        ],
    }
    if following := next_cursor(end, end < len(groups), quirks):
        result["NextRsp"] = str(following)
    elif quirks.last_group_cursor is not None:
        result["NextRsp"] = quirks.last_group_cursor
    return result
