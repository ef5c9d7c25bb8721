import asyncio
from collections.abc import AsyncIterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

from bot.core import changes, limits
from bot.core.backlog import Backlog, Count, Presence
from bot.core.batches import batched
from bot.core.changes import Action, Outcome, State
from bot.core.errors import ProviderError, Trouble
from bot.core.groups import Roster
from bot.core.ids import Conv
from bot.core.messages import Page
from bot.core.traffic import ActiveGroup, Traffic
from bot.providers.base import Capabilities, Memory, Webhook
from bot.providers.client import Json, ProviderClient
from bot.providers.concurrency import attempt
from bot.providers.tencent import chats, group_receipts, groups, models, traffic, unread
from bot.providers.tencent.api import ACCOUNT_CHECK, NAME, TencentApi
from bot.providers.tencent.errors import ERRORS, NO_SUCH_USER, TITLE
from bot.providers.tencent.settings import TencentSettings
from bot.providers.tencent.webhook import TencentWebhook

_PRESENCE = {
    "Online": Presence.ONLINE,
    "PushOnline": Presence.PUSH_ONLY,
    "Offline": Presence.OFFLINE,
}
_RECEIPTS_PER_CALL = 30
_RECEIPT_WINDOW = 100
_NO_DIRECT_MUTE = (
    "Tencent has no server API to mute or unmute a one-to-one conversation. The user can do it in "
    "their own app. If this is a group, write it as `group:ID`."
)


class Tencent:
    name = NAME
    title = TITLE
    group_shape = "@TGS#"
    user_id_bytes = limits.USER_ID_BYTES
    settings_type = TencentSettings
    app_id_field = "sdk_app_id"
    capabilities = Capabilities(
        lacks={
            (Action.MUTE, False): _NO_DIRECT_MUTE,
            (Action.UNMUTE, False): _NO_DIRECT_MUTE,
            (Action.READ, True): "Tencent has no server API for marking a group read. The user "
            "can open it in their own app.",
        },
        estimates=False,
        pins_read_time=True,
        candidates_per_sweep=100,
        calls_per_second=200,
        lists_settings=True,
        list_sizes=(100, 500),
        lowest_cap=unread.LOW_CAP,
        calls_to_prove={
            "admin_getroammsg": "a user who has a one-to-one conversation",
            "get_group_info": "--group",
            "get_group_member_info": "a --group that has a member list",
            "group_msg_get_simple": "a --group that is not a community or a live stream",
            "get_topic": "a community's topic as --group",
            "modify_group_member_info": "--write",
        },
    )

    def __init__(self, settings: TencentSettings, client: ProviderClient) -> None:
        self._api = TencentApi(settings, client)
        self._admin = settings.admin
        self.own_accounts = frozenset([settings.admin, "administrator"])  # which every app has
        token, near_limit = settings.webhook_token, partial(client.near_limit, NAME)
        self.webhook: Webhook | None = (
            TencentWebhook(settings.sdk_app_id, token.get_secret_value(), near_limit)
            if token
            else None
        )

    async def check(self) -> timedelta | None:
        answer = await self._api.send(ACCOUNT_CHECK, {"CheckItem": [{"UserID": self._admin}]})
        return answer.clock_skew()

    async def missing(self, users: Sequence[str]) -> dict[str, ProviderError]:
        body = {"CheckItem": [{"UserID": user} for user in users]}
        reply = await self._api.call(ACCOUNT_CHECK, body, models.Accounts)
        return {
            account.UserID: ERRORS.error(account.ResultCode or NO_SUCH_USER)
            for account in reply.ResultItem
            if account.AccountStatus != "Imported"
        }

    async def names(self, users: Sequence[str]) -> dict[str, str]:
        return await self._api.names(users)

    async def presence(self, users: Sequence[str]) -> dict[str, Presence]:
        body = {"To_Account": list(users)}
        reply = await self._api.call("openim/query_online_status", body, models.OnlineStates)
        return {
            state.To_Account: _PRESENCE.get(state.Status, Presence.UNKNOWN)
            for state in reply.QueryResult
        }

    async def conversations(self, user: str, *, groups_only: bool = False) -> list[Conv]:
        if groups_only:
            joined = await self._api.all_groups(user)
            return [Conv(group.GroupId, True) for group in joined if group.Type != "AVChatRoom"]
        return list(await chats.listed(self._api, user))

    async def activity(self, user: str) -> dict[Conv, int]:
        return await chats.activity(self._api, user)

    def history(self, user: str, conv: Conv) -> AsyncIterator[Page]:
        return chats.pages(self._api, user, conv.id)

    def other_side(self, user: str, conv: Conv) -> AsyncIterator[Page]:
        return chats.pages(self._api, user, conv.id, as_the_peer=True)

    async def groups(self, user: str) -> dict[str, str]:
        return {group.GroupId: group.Name for group in await self._api.all_groups(user)}

    async def roster(self, group: str, most: int) -> Roster:
        return await groups.roster(self._api, group, most)

    async def active_groups(self, user: str, since: int) -> list[ActiveGroup]:
        return await traffic.active_groups(self._api, user, since)

    async def named_group(self, group: str) -> ActiveGroup:
        return await traffic.named_group(self._api, group)

    async def traffic(self, group: ActiveGroup, since: int) -> Traffic:
        return await traffic.read(self._api, group, since)

    async def total(self, user: str, memory: Memory) -> Count:
        return await unread.total(self._api, user)

    async def check_cap(self, user: str, total: Count) -> Count:
        return await unread.check_cap(self._api, user, total)

    async def backlog(self, user: str, memory: Memory, *, brief: bool = False) -> Backlog:
        return await (unread.brief_backlog if brief else unread.backlog)(self._api, user)

    async def backlog_of(self, user: str, convs: Sequence[Conv], memory: Memory) -> Backlog:
        return await unread.backlog_of(self._api, user, convs)

    async def read_mutes(self, user: str, convs: Sequence[Conv]) -> dict[Conv, str]:
        wanted = {conv.id for conv in convs}
        joined = await self._api.joined_groups(user, wanted)
        if wanted - {group.GroupId for group in joined}:
            joined = await self._api.all_groups(user)  # twice the calls, so only when needed
        flags = {g.GroupId: g.SelfInfo.MsgFlag for g in joined if g.Type != "AVChatRoom"}
        return {conv: groups.setting_of(flag) for conv in convs if (flag := flags.get(conv.id))}

    async def write_mutes(
        self, user: str, convs: Sequence[Conv], setting: str
    ) -> dict[Conv, Outcome]:
        outcomes = await asyncio.gather(*(self._set_flag(user, c.id, setting) for c in convs))
        by_conv = dict(zip(convs, outcomes, strict=True))
        # The code for a non-member is undocumented and has other meanings, so ask.
        if refused := [conv for conv in convs if by_conv[conv].trouble is Trouble.REJECTED]:
            joined = await attempt(self._api.all_groups(user))
            if not isinstance(joined, ProviderError):
                for conv in set(refused) - {Conv(group.GroupId, True) for group in joined}:
                    by_conv[conv] = replace(by_conv[conv], trouble=Trouble.NOT_FOUND)
        return by_conv

    async def mark_read(self, user: str, conv: Conv, as_of: datetime) -> None:
        body = {
            "Report_Account": user,
            "Peer_Account": conv.id,
            "MsgReadTime": int(as_of.timestamp()),
        }
        await self._api.send("openim/admin_set_msg_read", body)

    async def receipt_keys(
        self, user: str, conv: Conv, last: int | None, memory: Memory
    ) -> list[str]:
        if conv.is_group:
            return await group_receipts.received(self._api, user, conv.id, last or _RECEIPT_WINDOW)
        received = []
        async for message in self._api.history(user, conv.id):
            if message.From_Account != user and not message.MsgFlagBits & chats.RECALLED:
                received.append(message)
                if len(received) == (last or _RECEIPT_WINDOW):
                    break
        return [message.MsgKey for message in received if last or not message.IsPeerRead]

    async def send_receipts(self, user: str, conv: Conv, keys: Sequence[str]) -> dict[str, Outcome]:
        if conv.is_group:
            return await group_receipts.send(self._api, user, conv.id, keys)

        async def send(batch: Sequence[str]) -> dict[str, Outcome]:
            messages = [{"From_Account": conv.id, "To_Account": user, "MsgKey": k} for k in batch]
            body = {"Operator_Account": user, "Peer_Account": conv.id, "C2CMsgInfo": messages}
            return dict.fromkeys(batch, await self._write("openim/c2c_msg_read_receipt", body))

        sent = await asyncio.gather(*map(send, batched(keys, _RECEIPTS_PER_CALL)))
        return {key: outcome for batch in sent for key, outcome in batch.items()}

    async def _set_flag(self, user: str, group: str, setting: str) -> Outcome:
        flag = groups.FLAGS.get(setting, setting)
        body = {"GroupId": group, "Member_Account": user, "MsgFlag": flag}
        outcome = await self._write("group_open_http_svc/modify_group_member_info", body)
        if outcome.trouble is not Trouble.REJECTED or setting in groups.FLAGS:
            return outcome
        plain = await self._set_flag(user, group, changes.NOTIFY)
        why = f"Tencent refused their earlier setting ({flag}), so they get normal notifications."
        return replace(plain, detail=why) if plain.state is State.DONE else plain

    async def _write(self, path: str, body: Json) -> Outcome:
        try:
            await self._api.send(path, body)
        except ProviderError as error:
            return Outcome.of(error)
        return Outcome(State.DONE)
