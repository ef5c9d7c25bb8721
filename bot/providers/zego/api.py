"""ZEGO's actions: the address, the envelope and the paging."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from typing import TypeVar
from urllib.parse import quote, urlencode

import httpx

from bot.core.errors import ProviderError, Trouble
from bot.core.ids import Conv
from bot.core.messages import Message, Page
from bot.providers.client import Answer, Json, ProviderClient
from bot.providers.wire import WireModel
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
        return {user.UserId: user.UserName for user in (await self.user_infos(users)).Result}

    async def conversations(self, user: str) -> dict[Conv, int]:
        """Gives update times, newest first. ZEGO lists the oldest first, so a partial
        list would lack exactly the ones that matter, and is an error.
        """
        found: dict[Conv, int] = {}
        cursors = [0]
        while len(cursors) <= _MOST_PAGES:
            body = {"FromUserId": user, "Limit": 500, "Next": cursors[-1]}
            page = await self.call("QueryConversationList", body, models.ConversationPage)
            for item in page.List:
                if item.ConvType in (models.DIRECT, models.GROUP):
                    found[Conv(item.ConvId, item.ConvType == models.GROUP)] = item.UpdateTime
            if not page.Next:
                return dict(sorted(found.items(), key=lambda entry: entry[1])[::-1])
            if page.Next in cursors:
                break
            cursors.append(page.Next)
        raise _cut_short()

    async def groups(self, user: str) -> dict[str, str]:
        found: dict[str, str] = {}
        cursors = [""]
        while len(cursors) <= _MOST_PAGES:
            body = {"FromUserId": user, "Limit": 100, "Next": cursors[-1]}
            page = await self.call("QueryGroupsInfoOfUser", body, models.GroupPage)
            found.update((group.GroupId, group.GroupName) for group in page.GroupInfoList)
            if (following := str(page.NextRsp)) in ("", "0"):
                return found
            if following in cursors:
                break
            cursors.append(following)
        raise _cut_short()

    async def members(self, group: str, most: int) -> tuple[list[str], int]:
        """Returns the members and their number. If that is over `most`, only the first few."""
        found: dict[str, None] = {}
        cursors = [0]
        while len(found) <= 2 * most or len(cursors) == 1:
            body = {"GroupId": group, "Limit": 1000, "Next": cursors[-1]}
            page = await self.call("QueryGroupMemberList", body, models.MemberPage)
            found |= dict.fromkeys(member.UserId for member in page.MemberList)
            if page.TotalCount > most or not page.Next:
                return list(found), max(len(found), page.TotalCount if page.Next else 0)
            if page.Next in cursors:
                break
            cursors.append(page.Next)
        raise _cut_short()

    async def history(self, user: str, conv: Conv) -> AsyncIterator[models.MessagePage]:
        """Newest first."""
        action, who = (
            ("QueryGroupMsg", {"GroupId": conv.id})
            if conv.is_group
            else ("QueryPeerMsg", {"FromUserId": user, "ToUserId": conv.id})
        )
        cursors = [0]
        while len(cursors) <= _MOST_PAGES:
            body = {**who, "Limit": 100, "Next": cursors[-1]}
            page = await self.call(action, body, models.MessagePage)
            if page.Next in cursors[1:]:
                break
            yield page
            if not page.Next:
                return
            cursors.append(page.Next)
        raise _cut_short()

    async def pages(self, user: str, conv: Conv) -> AsyncIterator[Page]:
        async for page in self.history(user, conv):
            messages = [
                Message(each.MsgTime, each.Sender == user, str(each.MsgSeq))
                for each in page.List
                if not each.IsEmpty
            ]
            yield Page(messages, len(page.List), more=bool(page.Next))


def _cut_short() -> ProviderError:
    return ProviderError("ZEGO's paging did not finish, so the list is partial.", Trouble.OUTAGE)
