"""How far behind a user is in Tencent's groups, communities and topics."""

import asyncio
from collections.abc import Sequence

from bot.core.backlog import Count, Measure, Row
from bot.core.errors import ProviderError, Trouble
from bot.core.ids import Conv
from bot.core.text import is_damaged
from bot.providers.concurrency import attempt
from bot.providers.tencent import groups, models
from bot.providers.tencent.api import TencentApi
from bot.providers.tencent.errors import ERRORS, NO_SUCH_GROUP, TITLE
from bot.providers.wire import DamagedId

_UNCOUNTED = ("ChatRoom", "Meeting", "AVChatRoom")
_ABSENT = "The user is not in a group with this ID."
_LIVE = "This is a live-stream group (AVChatRoom), for which Tencent keeps no read position."


async def every(api: TencentApi, user: str) -> list[Row]:
    return [_row(group) for group in await api.all_groups(user) if group.Type not in _UNCOUNTED]


async def named(api: TencentApi, user: str, convs: Sequence[Conv]) -> list[Row]:
    joined = await attempt(api.all_groups(user)) if convs else []
    if isinstance(joined, ProviderError):
        return [Row(conv, None, problem=str(joined)) for conv in convs]
    rows = {group.GroupId: _row(group) for group in joined}

    async def one(conv: Conv) -> Row:
        if conv.id in rows:
            return rows[conv.id]
        community, is_topic, _ = conv.id.partition(groups.TOPIC_MARK)
        try:
            if is_topic and community in rows:
                return await _topic_row(api, user, conv, community)
            # Tencent's list of a user's live-stream groups may be incomplete.
            if not is_topic and (info := await groups.details(api, conv.id)).Type == "AVChatRoom":
                return Row(conv, None, info.Name, _LIVE)
        except ProviderError as error:
            if is_topic or error.trouble is not Trouble.NOT_FOUND:
                return Row(conv, None, problem=str(error))
        return Row(conv, None, problem=_ABSENT)

    return list(await asyncio.gather(*map(one, convs)))


async def _topic_row(api: TencentApi, user: str, conv: Conv, community: str) -> Row:
    body = {"GroupId": community, "From_Account": user, "TopicIdList": [conv.id]}
    reply = await api.call("million_group_open_http_svc/get_topic", body, models.Topics)
    if not (topic := next(iter(reply.TopicAndSelfInfo), None)) or topic.ErrorCode:
        raise ERRORS.error(topic.ErrorCode if topic else NO_SUCH_GROUP)
    info, own = topic.TopicInfo, topic.SelfInfo
    return _behind(conv, info.TopicName, info.NextMsgSeq, own.MsgSeq, own.MsgFlag)


def _row(group: models.JoinedGroup) -> Row:
    conv, own = Conv(group.GroupId, is_group=True), group.SelfInfo
    if is_damaged(conv.id):
        return Row(conv, None, group.Name, str(DamagedId(TITLE)))
    if group.Type == "AVChatRoom":
        return Row(conv, None, group.Name, _LIVE)
    if group.GrossTopicNextMsgSeq != 0:  # it has topics, even if the figure is impossible
        following, read_to = group.GrossTopicNextMsgSeq, own.GrossTopicReadSeq
        return _behind(conv, group.Name, following, read_to, own.MsgFlag)
    read_to = None if group.Type in _UNCOUNTED else own.MsgSeq
    return _behind(conv, group.Name, group.NextMsgSeq, read_to, own.MsgFlag)


def _behind(
    conv: Conv, name: str, following: int | None, read_to: int | None, flag: str | None
) -> Row:
    if following is None or read_to is None:
        return Row(conv, None, name, "Tencent gives no read position for this group.")
    count = Count(max(0, following - 1 - read_to), Measure.APPROXIMATE)
    return Row(conv, count, name, muted=groups.is_silent(flag))
