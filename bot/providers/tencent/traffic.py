"""Which of a user's Tencent groups are active, and who has written in one."""

import asyncio
import math

from bot.core.errors import ProviderError, Trouble
from bot.core.traffic import MOST_POSTS, ActiveGroup, Post, Traffic
from bot.providers.client import Json
from bot.providers.tencent import groups, models
from bot.providers.tencent.api import ListCutShort, TencentApi
from bot.providers.tencent.errors import ERRORS, TITLE
from bot.providers.wire import impossible

_HISTORY = "group_open_http_svc/group_msg_get_simple"
_TOPICS = "million_group_open_http_svc/get_topic"
_PER_PAGE = 20
_GROWTH = 4  # each round asks for this many times as much as has been read
_CUT_SHORT, _ALL_EXPIRED = 0, 2
_LIVE_STREAM = "AVChatRoom"
_NO_HISTORY = "Tencent keeps no history of a live-stream group (AVChatRoom)."


async def active_groups(api: TencentApi, user: str, since: int) -> list[ActiveGroup]:
    joined = await api.all_groups(user)
    return [_listed(group, user) for group in joined if _is_worth_reading(group, since)]


async def named_group(api: TencentApi, group: str) -> ActiveGroup:
    groups.refuse_a_topic(group)
    info = await groups.details(api, group)
    # Only a member's own list says whether a community has topics.
    if info.Type == "Community" and (member := await groups.first_member(api, group)):
        for joined in await api.all_groups(member):
            if joined.GroupId == group:
                return _listed(joined, member)
        raise ListCutShort
    keeps_history = info.Type != _LIVE_STREAM
    return ActiveGroup(group, name=info.Name, size=info.MemberNum, keeps_history=keeps_history)


def _listed(group: models.JoinedGroup, member: str) -> ActiveGroup:
    return ActiveGroup(
        group.GroupId,
        member=member,
        name=group.Name,
        size=group.MemberNum,
        last_at=group.LastMsgTime * 1000 if group.LastMsgTime else None,
        has_topics=_has_topics(group),
        keeps_history=group.Type != _LIVE_STREAM,
    )


def _has_topics(group: models.JoinedGroup) -> bool:
    return group.GrossTopicNextMsgSeq != 0


def _is_worth_reading(group: models.JoinedGroup, since: int) -> bool:
    """A community's time may not move with its topics, nor a live stream's count at all."""
    is_uncounted = group.Type == _LIVE_STREAM and not group.LastMsgTime
    return _has_topics(group) or is_uncounted or _may_be_active(group, since)


def _may_be_active(listed: models.JoinedGroup | models.TopicDetails, since: int) -> bool:
    if listed.LastMsgTime:
        return listed.LastMsgTime * 1000 >= since
    return listed.NextMsgSeq not in (0, 1)  # with no time, only one with no messages is ruled out


async def read(api: TencentApi, group: ActiveGroup, since: int) -> Traffic:
    """A community's traffic covers all of its topics."""
    if not group.keeps_history:
        raise ProviderError(_NO_HISTORY, Trouble.REJECTED)
    places: list[Json] = []
    if not group.has_topics or (group.last_at or 0) >= since:
        places.append({"GroupId": group.id})
    if group.has_topics:
        topics = await _active_topics(api, group, since)
        places += [{"GroupId": group.id, "TopicId": topic} for topic in topics]
    parts = await asyncio.gather(*(_walk(api, place, since) for place in places))
    posts = tuple(post for part in parts for post in part.posts)
    return Traffic(posts, capped=any(part.capped for part in parts))


async def _active_topics(api: TencentApi, group: ActiveGroup, since: int) -> list[str]:
    body = {"GroupId": group.id, "From_Account": group.member}
    topics = (await api.call(_TOPICS, body, models.Topics)).TopicAndSelfInfo
    for topic in topics:
        if topic.ErrorCode:
            raise ERRORS.error(topic.ErrorCode)
    return [each.TopicInfo.TopicId for each in topics if _may_be_active(each.TopicInfo, since)]


async def _walk(api: TencentApi, place: Json, since: int) -> Traffic:
    seen: dict[int, models.GroupMessage] = {}
    while len(seen) < MOST_POSTS:
        before = len(seen)
        tops = _next_tops(seen)
        pages = await asyncio.gather(*(_page(api, place, top) for top in tops))
        for top, page in zip(tops, pages, strict=True):
            if top and top < min(seen) - 1:
                break  # the page before was short, so the next round starts from its end
            seen |= {message.MsgSeq: message for message in page.RspMsgList}
            if _is_the_last(page, since):
                return Traffic(_posts(seen, since))
        if len(seen) == before:
            raise ListCutShort
    return Traffic(_posts(seen, since), capped=True)


def _next_tops(seen: dict[int, models.GroupMessage]) -> list[int | None]:
    """Gives the highest sequence number of each page to ask for next. None is the newest page.

    The numbers rise by one, so several pages can be asked for at once.
    """
    if not seen:
        return [None]
    wanted = min(_GROWTH * len(seen), MOST_POSTS - len(seen))
    every_top = range(min(seen) - 1, 0, -_PER_PAGE)
    return list(every_top[: math.ceil(wanted / _PER_PAGE)])


async def _page(api: TencentApi, place: Json, top: int | None) -> models.GroupHistory:
    # Recalled messages are asked for so that they leave no gaps.
    body = place | {"ReqMsgNumber": _PER_PAGE, "WithRecalledMsg": 1}
    if top:
        body["ReqMsgSeq"] = top
    return await api.call(_HISTORY, body, models.GroupHistory)


def _is_the_last(page: models.GroupHistory, since: int) -> bool:
    if page.IsFinished == _ALL_EXPIRED:
        return True
    if not page.RspMsgList:
        return page.IsFinished != _CUT_SHORT
    times = [message.MsgTimeStamp for message in page.RspMsgList if message.MsgTimeStamp]
    has_the_first = any(message.MsgSeq <= 1 for message in page.RspMsgList)
    return has_the_first or any(at * 1000 < since for at in times)


def _posts(seen: dict[int, models.GroupMessage], since: int) -> tuple[Post, ...]:
    posts = []
    for message in seen.values():
        if message.IsPlaceMsg or message.IsSystemMsg:
            continue
        if not message.MsgTimeStamp:
            raise impossible(TITLE, "time for a message")
        posts.append(Post(message.MsgTimeStamp * 1000, message.From_Account))
    return tuple(post for post in posts if post.at >= since)
