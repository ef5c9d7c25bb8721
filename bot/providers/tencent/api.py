"""Tencent's REST calls: the address, the envelope and the paging."""

import asyncio
import random
import time
from collections.abc import AsyncIterator, Sequence, Set
from dataclasses import dataclass
from typing import TypeVar
from urllib.parse import urlencode

import httpx

from bot.core.errors import ProviderError, Trouble
from bot.core.text import is_damaged
from bot.providers.client import Answer, Json, ProviderClient
from bot.providers.concurrency import attempt
from bot.providers.paging import Listing, Paging, whole
from bot.providers.tencent import models
from bot.providers.tencent.errors import ERRORS, TITLE, WORTH_A_FRESH_SIGNATURE
from bot.providers.tencent.settings import TencentSettings
from bot.providers.tencent.signing import Signer
from bot.providers.wire import WireModel, check_intact, impossible

M = TypeVar("M", bound=WireModel)

NAME = "tencent"
ACCOUNT_CHECK = "im_open_login_svc/account_check"
_JOINED = "group_open_http_svc/get_joined_group_list"
_MOST_PAGES = 100
_MOST_HISTORY_PAGES = 1000  # a page holds 13 KB, which may be only a few messages
_CLOCKS_DIFFER_BY = 366 * 86_400  # at most. A message beyond the range that is read goes unseen.
_GROUPS_PER_PAGE = 1000
_CURSORS = ("TimeStamp", "StartIndex", "TopTimeStamp", "TopStartIndex")


class ListCutShort(ProviderError):
    def __init__(self) -> None:
        super().__init__("Tencent's paging did not finish, so the list is partial.", Trouble.OUTAGE)


@dataclass(frozen=True)
class _Call:
    settings: TencentSettings
    signer: Signer
    path: str
    body: Json
    repeatable = True  # every write sets a state, and mark-read names its time

    @property
    def endpoint(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def limit(self) -> float:
        return 100 if self.path == ACCOUNT_CHECK else 200

    def request(self) -> httpx.Request:
        query = {
            "sdkappid": self.settings.sdk_app_id,
            "identifier": self.settings.admin,
            "usersig": self.signer.current(),
            "random": random.getrandbits(32),
            "contenttype": "json",
        }
        url = f"{self.settings.address}/v4/{self.path}?{urlencode(query, safe='*')}"
        return httpx.Request("POST", url, json=self.body)

    def check(self, body: Json) -> None:
        code = int(body["ErrorCode"])
        if code:
            error = ERRORS.error(code)
            if not (body.get("ErrorList") and error.trouble.is_about_the_request):
                raise error


class TencentApi:
    def __init__(self, settings: TencentSettings, client: ProviderClient) -> None:
        self._settings = settings
        self._client = client
        key = settings.secret_key.get_secret_value()
        self._signer = Signer(settings.sdk_app_id, key, settings.admin)

    async def send(self, path: str, body: Json) -> Answer:
        check_intact(body, TITLE)
        call = _Call(self._settings, self._signer, path, body)
        try:
            return await self._client.send(NAME, TITLE, call)
        except ProviderError as error:
            if error.code not in WORTH_A_FRESH_SIGNATURE or error.maybe_applied:
                raise
        self._signer.discard()
        return await self._client.send(NAME, TITLE, call)

    async def call(self, path: str, body: Json, reply: type[M]) -> M:
        return reply.read((await self.send(path, body)).body, TITLE)

    async def names(self, users: Sequence[str]) -> dict[str, str]:
        if not (intact := [user for user in users if not is_damaged(user)]):
            return {}
        body = {"To_Account": intact, "TagList": ["Tag_Profile_IM_Nick"]}
        reply = await self.call("profile/portrait_get", body, models.Profiles)
        return {
            profile.To_Account: field.Value
            for profile in reply.UserProfileItem
            for field in profile.ProfileItem
            if isinstance(field.Value, str)
        }

    async def session_pages(self, user: str) -> AsyncIterator[list[models.Session]]:
        async for sessions, _ in self.sessions_and_more(user):
            yield sessions

    async def sessions_and_more(
        self, user: str
    ) -> AsyncIterator[tuple[list[models.Session], bool]]:
        """Yields each page and whether there are more."""
        seen: set[tuple[str, str]] = set()
        paging = Paging((0, 0, 0, 0), _MOST_PAGES, ListCutShort)
        for cursor in paging:
            body = {"From_Account": user, "AssistFlags": 63} | dict(
                zip(_CURSORS, cursor, strict=True)
            )
            page = await self.call("recentcontact/get_list", body, models.SessionPage)
            seen.update((item.To_Account, item.GroupId) for item in page.SessionItem)
            yield page.SessionItem, not page.CompleteFlag
            if not page.CompleteFlag:
                following = page.TimeStamp, page.StartIndex, page.TopTimeStamp, page.TopStartIndex
                paging.follow(following, len(seen))

    async def joined_groups(
        self, user: str, wanted: Set[str] = frozenset()
    ) -> list[models.JoinedGroup]:
        """Tencent leaves out live-stream groups, and perhaps communities that have topics.

        If any are `wanted`, a list that has them all need not be whole.
        """
        return await self._joined(user, {}, wanted)

    async def all_groups(self, user: str) -> list[models.JoinedGroup]:
        plain, with_topics = await asyncio.gather(
            attempt(self._joined(user, {"WithHugeGroups": 1})),
            attempt(self._joined(user, {"GroupType": "Community", "SupportTopic": 1})),
        )
        if isinstance(plain, ProviderError):
            raise plain
        if isinstance(with_topics, ProviderError):
            if with_topics.trouble in (Trouble.OUTAGE, Trouble.THROTTLED):
                raise with_topics
            return plain  # an app without topics may refuse the question
        return list({group.GroupId: group for group in plain + with_topics}.values())

    async def _joined(
        self, user: str, which: Json, wanted: Set[str] = frozenset()
    ) -> list[models.JoinedGroup]:
        body = which | {
            "Member_Account": user,
            "Limit": _GROUPS_PER_PAGE,
            "WithNoActiveGroups": 1,
            "ResponseFilter": {
                "GroupBaseInfoFilter": ["Type", "Name", "NextMsgSeq", "LastMsgTime", "MemberNum"],
                "SelfInfoFilter": ["MsgFlag", "MsgSeq"],
            },
        }

        async def read() -> Listing[str, models.JoinedGroup]:
            listing: Listing[str, models.JoinedGroup] = Listing()
            paging = Paging(0, _MOST_PAGES, ListCutShort)
            for offset in paging:
                page = await self.call(_JOINED, body | {"Offset": offset}, models.JoinedGroups)
                listing.add(((group.GroupId, group) for group in page.GroupIdList), page.TotalCount)
                following = offset + len(page.GroupIdList)
                # With no total, only an empty page shows the end.
                if page.GroupIdList and (page.TotalCount is None or following < page.TotalCount):
                    paging.follow(following, len(listing.items))
            return listing

        def has_the_wanted(listing: Listing[str, models.JoinedGroup]) -> bool:
            return bool(wanted) and wanted <= listing.items.keys()

        return list((await whole(read, TITLE, "groups", is_enough=has_the_wanted)).items.values())

    async def history(self, user: str, peer: str) -> AsyncIterator[models.Message]:
        """Newest first, in both directions."""
        async for messages, _ in self.history_pages(user, peer):
            for message in messages:
                yield message

    async def history_pages(
        self, user: str, peer: str
    ) -> AsyncIterator[tuple[list[models.Message], bool]]:
        """Yields each page and whether there are more. An empty one need not be the last."""
        first: Json = {"MaxTime": int(time.time()) + _CLOCKS_DIFFER_BY}
        seen: set[str] = set()
        body = {"Operator_Account": user, "Peer_Account": peer, "MaxCnt": 100, "MinTime": 0}
        paging = Paging(first, _MOST_HISTORY_PAGES, ListCutShort)
        for cursor in paging:
            page = await self.call("openim/admin_getroammsg", body | cursor, models.HistoryPage)
            if len(page.MsgList) < (page.MsgCnt or 0):
                raise ListCutShort
            fresh = [message for message in page.MsgList if message.MsgKey not in seen]
            seen.update(message.MsgKey for message in fresh)
            fresh.sort(key=lambda message: (sent_at(message), message.MsgSeq), reverse=True)
            yield fresh, not page.Complete
            if page.Complete:
                return
            if not page.LastMsgTime:
                raise ListCutShort
            paging.follow({"MaxTime": page.LastMsgTime, "LastMsgKey": page.LastMsgKey}, len(seen))


def sent_at(message: models.Message) -> int:
    """Without one message's time, the order of its whole conversation is unknown."""
    if not message.MsgTimeStamp:
        raise impossible(TITLE, "time for a message")
    return message.MsgTimeStamp
