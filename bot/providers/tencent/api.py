"""Tencent's REST calls: the address, the envelope and the paging."""

import asyncio
import random
import time
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from typing import TypeVar
from urllib.parse import urlencode

import httpx

from bot.core.errors import ProviderError, Trouble
from bot.providers.client import Answer, Json, ProviderClient
from bot.providers.concurrency import attempt
from bot.providers.tencent import models
from bot.providers.tencent.errors import ERRORS, TITLE, WORTH_A_FRESH_SIGNATURE
from bot.providers.tencent.settings import TencentSettings
from bot.providers.tencent.signing import Signer
from bot.providers.wire import WireModel

M = TypeVar("M", bound=WireModel)

NAME = "tencent"
ACCOUNT_CHECK = "im_open_login_svc/account_check"
_MOST_PAGES = 100
_MOST_HISTORY_PAGES = 1000  # a page holds 13 KB, which may be only a few messages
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
        body = {"To_Account": list(users), "TagList": ["Tag_Profile_IM_Nick"]}
        reply = await self.call("profile/portrait_get", body, models.Profiles)
        return {
            profile.To_Account: field.Value
            for profile in reply.UserProfileItem
            for field in profile.ProfileItem
            if isinstance(field.Value, str)
        }

    async def session_pages(self, user: str) -> AsyncIterator[list[models.Session]]:
        cursor = 0, 0, 0, 0
        seen: set[tuple[int, ...]] = set()
        while cursor not in seen and len(seen) < _MOST_PAGES:
            seen.add(cursor)
            body = {"From_Account": user, "AssistFlags": 63} | dict(
                zip(_CURSORS, cursor, strict=True)
            )
            page = await self.call("recentcontact/get_list", body, models.SessionPage)
            yield page.SessionItem
            if page.CompleteFlag:
                return
            cursor = page.TimeStamp, page.StartIndex, page.TopTimeStamp, page.TopStartIndex
        raise ListCutShort

    async def joined_groups(self, user: str) -> list[models.JoinedGroup]:
        """Tencent leaves out live-stream groups, and perhaps communities that have topics."""
        return await self._joined(user, {})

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

    async def _joined(self, user: str, which: Json) -> list[models.JoinedGroup]:
        groups: dict[str, models.JoinedGroup] = {}
        offset = 0
        for _ in range(_MOST_PAGES):
            body = {
                "Member_Account": user,
                "Limit": _GROUPS_PER_PAGE,
                "Offset": offset,
                "WithNoActiveGroups": 1,
                "ResponseFilter": {
                    "GroupBaseInfoFilter": ["Type", "Name", "NextMsgSeq"],
                    "SelfInfoFilter": ["MsgFlag", "MsgSeq"],
                },
            }
            page = await self.call(
                "group_open_http_svc/get_joined_group_list", body | which, models.JoinedGroups
            )
            known = len(groups)
            groups.update((group.GroupId, group) for group in page.GroupIdList)
            offset += len(page.GroupIdList)
            if offset >= page.TotalCount or len(groups) == known:
                break
        return list(groups.values())

    async def history(self, user: str, peer: str) -> AsyncIterator[models.Message]:
        """Newest first, in both directions."""
        async for messages, _ in self.history_pages(user, peer):
            for message in messages:
                yield message

    async def history_pages(
        self, user: str, peer: str
    ) -> AsyncIterator[tuple[list[models.Message], bool]]:
        """Yields each page and whether there are more. An empty one need not be the last."""
        # A minute ahead, in case our clock is behind Tencent's.
        cursors: list[Json] = [{"MaxTime": int(time.time()) + 60}]
        seen: set[str] = set()
        body = {"Operator_Account": user, "Peer_Account": peer, "MaxCnt": 100, "MinTime": 0}
        while len(cursors) <= _MOST_HISTORY_PAGES:
            page = await self.call(
                "openim/admin_getroammsg", body | cursors[-1], models.HistoryPage
            )
            fresh = [message for message in page.MsgList if message.MsgKey not in seen]
            seen.update(message.MsgKey for message in fresh)
            fresh.sort(key=lambda message: (message.MsgTimeStamp, message.MsgSeq), reverse=True)
            yield fresh, not page.Complete
            if page.Complete:
                return
            following = {"MaxTime": page.LastMsgTime, "LastMsgKey": page.LastMsgKey}
            if not page.LastMsgTime or following in cursors:
                break
            cursors.append(following)
        raise ListCutShort
