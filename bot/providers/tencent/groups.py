"""A group's members on Tencent, each with their notification setting and read position."""

import asyncio

from bot.core import changes
from bot.core.errors import ProviderError, Trouble
from bot.core.groups import Member, Roster
from bot.core.text import is_damaged
from bot.providers.client import Json
from bot.providers.paging import Listing, Paging, whole
from bot.providers.tencent import models
from bot.providers.tencent.api import ListCutShort, TencentApi
from bot.providers.tencent.errors import ERRORS, NO_SUCH_GROUP, TITLE

_Members = Listing[str, models.GroupMember]

FLAGS = {
    changes.MUTED: "AcceptNotNotify",
    changes.NOTIFY: "AcceptAndNotify",
    changes.NOT_RECEIVING: "Discard",
}
_SETTINGS = {flag: setting for setting, flag in FLAGS.items()}
_PAGE, _COMMUNITY_PAGE = 200, 100
_MOST_PAGES = 100  # for each stretch by offset, and for each 1,000 members of a community
_OVERLAP = 2  # pages go by position, so someone who leaves would otherwise hide someone else
TOPIC_MARK = "@TOPIC#"  # between a community's ID and the rest of its topic's
_TOPIC = "This is a topic, which has no members of its own. Name its community instead."
_LIVE = (
    "This is a live-stream group (AVChatRoom). Tencent keeps no member list for one, and sends its "
    "members no notifications, so there is nothing to mute or count."
)


def setting_of(flag: str) -> str:
    return _SETTINGS.get(flag, flag)


def is_silent(flag: str | None) -> bool | None:
    return setting_of(flag) in (changes.MUTED, changes.NOT_RECEIVING) if flag else None


async def details(api: TencentApi, group: str) -> models.GroupInfo:
    wanted = {"GroupBaseInfoFilter": ["Type", "Name", "NextMsgSeq", "MemberNum"]}
    body = {"GroupIdList": [group], "ResponseFilter": wanted}
    reply = await api.call("group_open_http_svc/get_group_info", body, models.GroupInfos)
    if not (info := next(iter(reply.GroupInfo), None)) or info.ErrorCode:
        raise ERRORS.error(info.ErrorCode if info else NO_SUCH_GROUP)
    return info


def refuse_a_topic(group: str) -> None:
    if TOPIC_MARK in group:
        raise ProviderError(_TOPIC, Trouble.REJECTED)


async def first_member(api: TencentApi, community: str) -> str | None:
    page = await _page(api, community, {"Limit": 1, "Next": ""}, Listing())
    return next((each.Member_Account for each in page.MemberList), None)


async def roster(api: TencentApi, group: str, most: int) -> Roster:
    refuse_a_topic(group)
    infos: list[models.GroupInfo] = []

    async def read() -> _Members:
        infos.append(info := await details(api, group))
        if info.Type == "AVChatRoom":
            raise ProviderError(_LIVE, Trouble.REJECTED)
        listing: _Members = Listing()
        listing.add((), info.MemberNum)
        if listing.size <= most:
            await (_by_cursor if info.Type == "Community" else _by_offset)(api, group, listing)
        return listing

    listing = await whole(
        read, TITLE, "members", is_enough=lambda some: some.size > most, needs_total=True
    )
    info = infos[-1]
    if listing.size > most:
        return Roster(info.Name, listing.size, None)
    newest = None if info.Type in ("ChatRoom", "Meeting") else info.NextMsgSeq
    members = tuple(_member(each, newest) for each in listing.items.values())
    return Roster(info.Name, len(members), members)


def _member(listed: models.GroupMember, newest: int | None) -> Member:
    if is_damaged(listed.Member_Account):  # it counts, but nothing is claimed of the altered ID
        return Member(listed.Member_Account)
    setting = setting_of(listed.MsgFlag) if listed.MsgFlag else None
    if newest is None or listed.MsgSeq is None:
        return Member(listed.Member_Account, setting)
    return Member(listed.Member_Account, setting, max(0, newest - 1 - listed.MsgSeq))


async def _page(api: TencentApi, group: str, paging: Json, listing: _Members) -> models.MemberPage:
    body = {"GroupId": group, "MemberInfoFilter": ["MsgFlag", "MsgSeq"]} | paging
    page = await api.call("group_open_http_svc/get_group_member_info", body, models.MemberPage)
    listing.add(((each.Member_Account, each) for each in page.MemberList), page.MemberNum)
    return page


async def _by_offset(api: TencentApi, group: str, listing: _Members) -> None:
    stride = _PAGE - _OVERLAP
    starts = range(0, max(1, listing.size), stride)

    async def stretch(start: int) -> _Members:
        """Reads up to the next one's start, as Tencent may give fewer than were asked for."""
        found: _Members = Listing()
        paging = Paging(start, _MOST_PAGES, ListCutShort)
        for offset in paging:
            page = await _page(api, group, {"Limit": _PAGE, "Offset": offset}, found)
            following = offset + len(page.MemberList)
            is_ours = following < start + stride or start == starts[-1]
            if page.MemberList and is_ours and following < (page.MemberNum or listing.size):
                paging.follow(following, len(found.items))
        return found

    for found in await asyncio.gather(*map(stretch, starts)):
        listing.items |= found.items
        listing.totals += found.totals


async def _by_cursor(api: TencentApi, group: str, listing: _Members) -> None:
    paging = Paging("", _MOST_PAGES * (1 + listing.size // 1000), ListCutShort)
    for cursor in paging:
        page = await _page(api, group, {"Limit": _COMMUNITY_PAGE, "Next": cursor}, listing)
        if page.Next:
            paging.follow(page.Next, len(listing.items))
