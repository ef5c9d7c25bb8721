"""ZEGO's actions that list, mute and clear conversations."""

from bot.sandbox.chat import Conversation, User
from bot.sandbox.wire import Json, Refusal
from bot.sandbox.zego.rules import (
    BAD_PARAMETER,
    UNREGISTERED,
    ZegoFields,
    batch_outcome,
    next_cursor,
)
from bot.sandbox.zego.state import ZegoState

NO_CONVERSATION = 660800002


def silence_conv_notification(state: ZegoState, body: Json) -> Json:
    fields = ZegoFields(body, "FromUserId ConvType ConvIds Enable", state.quirks.max_user_id_bytes)
    group = fields.is_group(fields.required("ConvType", int))
    convs = fields.identifiers("ConvIds", 10, too_many=660800019)
    fields.check(len(set(convs)) == len(convs), "ConvIds repeats an ID")
    mute = fields.required("Enable", bool)
    user = state.acting_user(fields.identifier("FromUserId"))
    errors = []
    for conv in convs:
        try:
            _silence(state, user, conv, group, mute)
        except Refusal as refusal:
            errors.append({"ConvId": conv, "SubCode": refusal.code, "SubMessage": refusal.reason})
    return batch_outcome({"ErrorList": state.quirks.batch_order(errors)}, len(convs), state.quirks)


def query_conversation_list(state: ZegoState, body: Json) -> Json:
    fields, quirks = (
        ZegoFields(body, "FromUserId Limit Next", state.quirks.max_user_id_bytes),
        state.quirks,
    )
    length = quirks.page_length(fields.clamped_limit(100, 500))
    offset = fields.position(fields.optional("Next", 0)) or 0
    user = state.acting_user(fields.identifier("FromUserId"))

    reachable = _reachable(state, user)
    if not quirks.newest_page_first:
        reachable.reverse()
    start = 0 if quirks.stuck_cursor else offset
    end = start + length
    page = reachable[start - 1 if start and quirks.repeats_across_pages else start : end]
    if quirks.newest_page_first:
        page.reverse()
    return quirks.spell_zeros(
        {
            "TotalCount": len(user.conversations if quirks.total_counts_unreachable else reachable),
            "Next": next_cursor(end, end < len(reachable), quirks),
            "List": [_item(state, conversation) for conversation in page],
        }
    )


def clear_conversation_unread(state: ZegoState, query: Json) -> Json:
    fields = ZegoFields(query, "FromUserId ConvId ConvType", state.quirks.max_user_id_bytes)
    group = fields.is_group({"0": 0, "2": 2}.get(fields.required("ConvType", str)))
    conv = fields.identifier("ConvId")
    user = state.acting_user(fields.identifier("FromUserId"))
    if not any((each.id, each.group) == (conv, group) for each in _reachable(state, user)):
        raise Refusal(NO_CONVERSATION, "no such conversation")
    state.mark_read(user.id, conv, group)
    state.note_change(user, (conv, group))
    return {}


def _silence(state: ZegoState, user: User, conv: str, group: bool, mute: bool) -> None:
    quirks, key = state.quirks, (conv, group)
    if group:
        state.require_member(user, conv)
    elif conv == user.id:
        raise Refusal(BAD_PARAMETER, "a user has no conversation with themselves")
    else:
        state.require_peer(conv, UNREGISTERED)
    if quirks.mute_needs_conversation and key not in user.conversations:
        raise Refusal(NO_CONVERSATION, "no such conversation")
    was_muted = user.mutes.get(key)
    if mute and was_muted:
        raise Refusal(660800051, "already muted")
    if not mute and not was_muted:
        if was_muted is None and quirks.unmuting_never_muted_succeeds:
            return
        raise Refusal(660800052, "already unmuted")
    if mute and not group and _muted_peers(user) >= quirks.max_muted_peers:
        raise Refusal(660800030, "the mute list is full")
    state.set_muted(user.id, conv, mute, group)
    state.note_change(user, key)


def _muted_peers(user: User) -> int:
    return sum(muted and not group for (_, group), muted in user.mutes.items())


def _reachable(state: ZegoState, user: User) -> list[Conversation]:
    return user.newest_conversations()[: state.quirks.max_conversations]


def _item(state: ZegoState, conversation: Conversation) -> Json:
    item: Json = {"ConvId": conversation.id, "UpdateTime": int(conversation.updated[0] * 1000)}
    if conversation.group or not state.quirks.conv_type_omitted:
        item["ConvType"] = 2 if conversation.group else 0
    return item
