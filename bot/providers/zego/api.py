"""ZEGO's actions: the address, the envelope and the paging."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from typing import TypeVar
from urllib.parse import quote, urlencode

import httpx

from bot.core.errors import ProviderError, Trouble
from bot.core.ids import Conv
from bot.core.messages import Message, Page
from bot.core.text import is_damaged
from bot.providers.client import Answer, Json, ProviderClient
from bot.providers.history import most_recent_first
from bot.providers.paging import Listing, Paging, whole
from bot.providers.wire import WireModel, check_intact, impossible
from bot.providers.zego import models
from bot.providers.zego.errors import ALREADY_SO, ERRORS, SIGNATURE_EXPIRED, TITLE
from bot.providers.zego.settings import ZegoSettings
from bot.providers.zego.signing import signed_parameters

M = TypeVar("M", bound=WireModel)

NAME = "zego"
CLEAR_UNREAD = "ClearConversationUnread"
ONLINE_STATE = "QueryUserOnlineState"
USER_ID_BYTES = 64  # on apps for which ZEGO has raised its usual 32
_MOST_PAGES = 40
_CONVERSATIONS_LISTED = 1000  # the latest. The total may count older ones too.


@dataclass(frozen=True)
class _Call:
    settings: ZegoSettings
    endpoint: str
    parameters: Json
    limit = 20

    @property
    def repeatable(self) -> bool:
        # It takes no time argument, so a second one would clear messages that came in between.
        return self.endpoint != CLEAR_UNREAD

    def request(self) -> httpx.Request:
        secret = self.settings.server_secret.get_secret_value()
        query = {"Action": self.endpoint} | signed_parameters(self.settings.app_id, secret)
        is_get = self.endpoint in (CLEAR_UNREAD, ONLINE_STATE)
        query |= self.parameters if is_get else {}
        url = f"{self.settings.address}/?{urlencode(query, True, '[]', quote_via=quote)}"
        if is_get:
            return httpx.Request("GET", url)
        return httpx.Request("POST", url, json=self.parameters)

    def check(self, body: Json) -> None:
        code = int(body["Code"])
        error = ERRORS.error(code, str(body.get("RequestId") or ""))
        # With an ErrorList the reasons are per item, and the caller reads them. Only if they are
        # all passing faults is the call as a whole worth another try.
        reasons = (ERRORS.error(item.get("SubCode", 0)) for item in body.get("ErrorList") or ())
        per_item = any(reason.trouble.is_about_the_request for reason in reasons)
        if code and code not in ALREADY_SO and not per_item:
            raise error


class ZegoApi:
    def __init__(self, settings: ZegoSettings, client: ProviderClient) -> None:
        self._settings = settings
        self._client = client

    async def send(self, action: str, parameters: Json) -> Answer:
        check_intact(parameters, TITLE)
        call = _Call(self._settings, action, parameters)
        try:
            return await self._client.send(NAME, TITLE, call)
        except ProviderError as error:
            if error.code != SIGNATURE_EXPIRED or error.maybe_applied:
                raise
        return await self._client.send(NAME, TITLE, call)

    async def call(self, action: str, parameters: Json, reply: type[M]) -> M:
        return reply.read((await self.send(action, parameters)).body, TITLE)

    async def user_infos(self, users: Sequence[str]) -> models.Users:
        return await self.call("QueryUserInfos", {"UserIds": list(users)}, models.Users)

    async def names(self, users: Sequence[str]) -> dict[str, str]:
        if not (intact := [user for user in users if not is_damaged(user)]):
            return {}
        return {user.UserId: user.UserName for user in (await self.user_infos(intact)).Result}

    async def conversations(self, user: str) -> dict[Conv, int]:
        """Gives update times, newest first. ZEGO lists the oldest first, so a partial
        list would lack exactly the ones that matter, and is an error.
        """

        async def read() -> Listing[tuple[str, int], int | None]:
            listing: Listing[tuple[str, int], int | None] = Listing()
            paging = Paging(0, _MOST_PAGES, _cut_short)
            for cursor in paging:
                body = {"FromUserId": user, "Limit": 500, "Next": cursor}
                page = await self.call("QueryConversationList", body, models.ConversationPage)
                items = (((item.ConvId, item.ConvType), item.UpdateTime) for item in page.List)
                listing.add(items, page.TotalCount and min(page.TotalCount, _CONVERSATIONS_LISTED))
                if page.Next:
                    paging.follow(page.Next, len(listing.items))
            return listing

        listed = (await whole(read, TITLE, "conversations")).items
        return most_recent_first(
            (Conv(conv_id, kind == models.GROUP), at)
            for (conv_id, kind), at in reversed(listed.items())
            if kind in (models.DIRECT, models.GROUP)
        )

    async def groups(self, user: str) -> dict[str, str]:
        async def read() -> Listing[str, str]:
            listing: Listing[str, str] = Listing()
            paging = Paging("", _MOST_PAGES, _cut_short)
            for cursor in paging:
                body = {"FromUserId": user, "Limit": 100, "Next": cursor}
                page = await self.call("QueryGroupsInfoOfUser", body, models.GroupPage)
                names = ((group.GroupId, group.GroupName) for group in page.GroupInfoList)
                listing.add(names, page.HasJoinGroupNum)
                if (following := str(page.NextRsp)) not in ("", "0"):
                    paging.follow(following, len(listing.items))
            return listing

        return (await whole(read, TITLE, "groups")).items

    async def members(self, group: str, most: int) -> tuple[list[str], int]:
        """Returns the members and their number. If that is over `most`, only the first few."""

        async def read() -> Listing[str, None]:
            listing: Listing[str, None] = Listing()
            paging = Paging(0, _MOST_PAGES, _cut_short)
            for cursor in paging:
                body = {"GroupId": group, "Limit": 1000, "Next": cursor}
                page = await self.call("QueryGroupMemberList", body, models.MemberPage)
                listing.add(((member.UserId, None) for member in page.MemberList), page.TotalCount)
                if page.Next and listing.size <= most:
                    paging.follow(page.Next, len(listing.items))
            return listing

        listing = await whole(
            read, TITLE, "members", is_enough=lambda some: some.size > most, needs_total=True
        )
        return list(listing.items), listing.size

    async def history(
        self, user: str, conv: Conv, *, recalled_too: bool = False
    ) -> AsyncIterator[models.MessagePage]:
        """Newest first."""
        action, who = (
            ("QueryGroupMsg", {"GroupId": conv.id})
            if conv.is_group
            else ("QueryPeerMsg", {"FromUserId": user, "ToUserId": conv.id})
        )
        read = 0
        paging = Paging(0, _MOST_PAGES, _cut_short)
        for cursor in paging:
            body = {**who, "Limit": 100, "Next": cursor} | (
                {"WithEmptyMsg": 1} if recalled_too else {}
            )
            page = await self.call(action, body, models.MessagePage)
            read += len(page.List)
            if page.Next:  # first, so that a page that comes again is not counted again
                paging.follow(page.Next, read)
            yield page

    async def pages(self, user: str, conv: Conv) -> AsyncIterator[Page]:
        async for page in self.history(user, conv):
            messages = [_message(each, user, conv) for each in page.List if not each.IsEmpty]
            yield Page(messages, len(page.List), more=bool(page.Next))

    async def other_side(self, user: str, conv: Conv) -> AsyncIterator[Page]:
        async for page in self.history(conv.id, Conv(user), recalled_too=True):
            messages = [_message(each, user, conv) for each in page.List if not each.IsEmpty]
            theirs = (each for each in page.List if each.Sender != user)
            recalled = (each.MsgTime or 0 for each in theirs if each.IsEmpty == models.RECALLED)
            yield Page(messages, len(page.List), bool(page.Next), max(recalled, default=0))


def _message(listed: models.Message, user: str, conv: Conv) -> Message:
    if not listed.MsgTime:
        raise impossible(TITLE, "time for a message")
    # Neither side's ID is damaged, or the bot would not have asked.
    if not conv.is_group and is_damaged(listed.Sender):
        raise impossible(TITLE, "sender for a message")
    return Message(listed.MsgTime, listed.Sender == user, str(listed.MsgSeq))


def _cut_short() -> ProviderError:
    return ProviderError("ZEGO's paging did not finish, so the list is partial.", Trouble.OUTAGE)
