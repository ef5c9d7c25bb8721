"""A group's members on Tencent, each with their notification setting and read position."""

import asyncio

from bot.core import changes
from bot.core.errors import ProviderError, Trouble
from bot.core.groups import Member, Roster
from bot.providers.client import Json
from bot.providers.tencent import models
from bot.providers.tencent.api import ListCutShort, TencentApi
from bot.providers.tencent.errors import ERRORS, NO_SUCH_GROUP

FLAGS = {
    changes.MUTED: "AcceptNotNotify",
    changes.NOTIFY: "AcceptAndNotify",
    changes.NOT_RECEIVING: "Discard",
}
_SETTINGS = {flag: setting for setting, flag in FLAGS.items()}
_PAGE, _COMMUNITY_PAGE = 200, 100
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


async def roster(api: TencentApi, group: str, most: int) -> Roster:
    if TOPIC_MARK in group:
        raise ProviderError(_TOPIC, Trouble.REJECTED)
    info = await details(api, group)
    if info.Type == "AVChatRoom":
        raise ProviderError(_LIVE, Trouble.REJECTED)
    if info.MemberNum > most:
        return Roster(info.Name, info.MemberNum, None)
    listed = await (_by_cursor if info.Type == "Community" else _by_offset)(api, group, info)
    newest = None if info.Type in ("ChatRoom", "Meeting") else info.NextMsgSeq
    members = {
        each.Member_Account: Member(
            each.Member_Account,
            setting_of(each.MsgFlag) if each.MsgFlag else None,
            None if newest is None or each.MsgSeq is None else max(0, newest - 1 - each.MsgSeq),
        )
        for each in listed
    }
    return Roster(info.Name, len(members), tuple(members.values()))


async def _page(api: TencentApi, group: str, paging: Json) -> models.MemberPage:
    body = {"GroupId": group, "MemberInfoFilter": ["MsgFlag", "MsgSeq"]} | paging
    return await api.call("group_open_http_svc/get_group_member_info", body, models.MemberPage)


async def _by_offset(
    api: TencentApi, group: str, info: models.GroupInfo
) -> list[models.GroupMember]:
    async def from_offset(start: int) -> list[models.GroupMember]:
        """Reads up to the next page's start, as Tencent may give fewer than were asked for."""
        found: list[models.GroupMember] = []
        while len(found) < _PAGE - _OVERLAP or start + _PAGE - _OVERLAP >= info.MemberNum:
            page = await _page(api, group, {"Limit": _PAGE, "Offset": start + len(found)})
            if page.MemberList and page.MemberList[0] in found:
                raise ListCutShort
            found += page.MemberList
            if not page.MemberList or start + len(found) >= page.MemberNum:
                break
        return found

    starts = range(0, max(1, info.MemberNum), _PAGE - _OVERLAP)
    return [each for some in await asyncio.gather(*map(from_offset, starts)) for each in some]


async def _by_cursor(
    api: TencentApi, group: str, info: models.GroupInfo
) -> list[models.GroupMember]:
    found: list[models.GroupMember] = []
    cursors = [""]
    while len(found) <= 2 * info.MemberNum + _COMMUNITY_PAGE:
        page = await _page(api, group, {"Limit": _COMMUNITY_PAGE, "Next": cursors[-1]})
        found += page.MemberList
        if not page.Next:
            return found
        if page.Next in cursors:
            break
        cursors.append(page.Next)
    raise ListCutShort
