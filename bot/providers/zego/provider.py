import asyncio
from collections.abc import AsyncIterator, Sequence
from datetime import datetime, timedelta

from bot.core import changes, limits
from bot.core.backlog import Backlog, Count, Presence
from bot.core.batches import batched
from bot.core.changes import Outcome, State
from bot.core.english import quoted
from bot.core.errors import ProviderError, Trouble
from bot.core.groups import Member, Roster
from bot.core.ids import Conv
from bot.core.messages import Page
from bot.core.text import is_damaged
from bot.core.traffic import ActiveGroup, Traffic
from bot.providers.base import Capabilities, Memory, Webhook
from bot.providers.client import ProviderClient
from bot.providers.concurrency import attempt
from bot.providers.zego import models, traffic, unanswered
from bot.providers.zego.api import CLEAR_UNREAD, NAME, ONLINE_STATE, USER_ID_BYTES, ZegoApi
from bot.providers.zego.errors import (
    ALREADY_SO,
    BAD_PARAMETER,
    ERRORS,
    ID_TOO_LONG,
    LOGGED_OUT,
    NO_SUCH_USER,
    TITLE,
)
from bot.providers.zego.settings import ZegoSettings
from bot.providers.zego.webhook import ZegoWebhook

_BATCH = 10
_PRESENCE = {"online": Presence.ONLINE, "offline": Presence.OFFLINE}


class Zego:
    name = NAME
    title = TITLE
    group_shape = "#"
    user_id_bytes = USER_ID_BYTES
    settings_type = ZegoSettings
    app_id_field = "app_id"
    own_accounts = frozenset[str]()
    # A user costs up to 21 calls here, against one on Tencent.
    capabilities = Capabilities(
        {},
        estimates=True,
        pins_read_time=False,
        candidates_per_sweep=10,
        mutes_per_call=_BATCH,
        reads_mutes=False,
        list_sizes=(1000,),
        calls_to_prove={
            "QueryPeerMsg": "a user who has a one-to-one conversation",
            **dict.fromkeys(("QueryGroupMemberList", "QueryGroupInfo", "QueryGroupMsg"), "--group"),
            "SilenceConvNotification": "--write",
        },
    )

    def __init__(self, settings: ZegoSettings, client: ProviderClient) -> None:
        self._api = ZegoApi(settings, client)
        secret = settings.callback_secret
        self.webhook: Webhook | None = (
            ZegoWebhook(settings.app_id, secret.get_secret_value()) if secret else None
        )

    async def check(self) -> timedelta | None:
        try:
            answer = await self._api.send(ONLINE_STATE, {"UserId[]": ["unreadbot"]})
        except ProviderError as error:
            if error.trouble is Trouble.NOT_FOUND:
                return None  # it got as far as looking the user up
            raise
        return answer.clock_skew()

    async def missing(self, users: Sequence[str]) -> dict[str, ProviderError]:
        try:
            reply = await self._api.user_infos(users)
        except ProviderError as error:
            fitting = [user for user in users if len(user.encode()) <= limits.USER_ID_BYTES]
            if error.code == ID_TOO_LONG and 0 < len(fitting) < len(users):
                too_long = {user: error for user in users if user not in fitting}
                return too_long | await self.missing(fitting)
            if error.trouble is Trouble.NOT_FOUND:
                return dict.fromkeys(users, error)
            raise
        codes = {item.id: item.SubCode for item in reply.ErrorList}
        missing = {user: ERRORS.error(code, str(reply.RequestId)) for user, code in codes.items()}

        async def settle_doubt(user: str) -> None:
            try:
                await self._api.send("QueryConversationList", {"FromUserId": user, "Limit": 1})
                del missing[user]
            except ProviderError as error:
                missing[user] = error

        # Other codes are documented as "no such user, or logged out", and logged-out users are
        # the very ones with a backlog.
        await asyncio.gather(
            *(settle_doubt(u) for u, code in codes.items() if code != NO_SUCH_USER)
        )
        return missing

    async def names(self, users: Sequence[str]) -> dict[str, str]:
        return await self._api.names(users)

    async def presence(self, users: Sequence[str]) -> dict[str, Presence]:
        reply = await self._api.call(ONLINE_STATE, {"UserId[]": list(users)}, models.OnlineStates)
        gone = {item.id: Presence.OFFLINE for item in reply.ErrorList if item.SubCode == LOGGED_OUT}
        return gone | {
            user.UserId: _PRESENCE.get(user.Status.lower(), Presence.UNKNOWN)
            for user in reply.Result
        }

    async def conversations(self, user: str, *, groups_only: bool = False) -> list[Conv]:
        return [c for c in await self._api.conversations(user) if c.is_group or not groups_only]

    async def activity(self, user: str) -> dict[Conv, int]:
        return await self._api.conversations(user)

    def history(self, user: str, conv: Conv) -> AsyncIterator[Page]:
        return self._api.pages(user, conv)

    def other_side(self, user: str, conv: Conv) -> AsyncIterator[Page]:
        return self._api.other_side(user, conv)

    async def groups(self, user: str) -> dict[str, str]:
        return await self._api.groups(user)

    async def roster(self, group: str, most: int) -> Roster:
        ids, size = await self._api.members(group, most)
        # Its name can be asked for only as one of its members, and is not worth failing for.
        body = {"FromUserId": next(iter(ids), ""), "GroupId": group}
        info = (
            await attempt(self._api.call("QueryGroupInfo", body, models.GroupInfo)) if ids else None
        )
        name = info.GroupName if isinstance(info, models.GroupInfo) else ""
        return Roster(name, size, tuple(map(Member, ids)) if size <= most else None)

    async def active_groups(self, user: str, since: int) -> list[ActiveGroup]:
        return await traffic.active_groups(self._api, user, since)

    async def named_group(self, group: str) -> ActiveGroup:
        roster = await self.roster(group, 0)
        return ActiveGroup(group, name=roster.name, size=roster.size)

    async def traffic(self, group: ActiveGroup, since: int) -> Traffic:
        return await traffic.read(self._api, group, since)

    async def total(self, user: str, memory: Memory) -> Count:
        return await unanswered.total(self._api, user, memory)

    async def check_cap(self, user: str, total: Count) -> Count:
        return total

    async def backlog(self, user: str, memory: Memory, *, brief: bool = False) -> Backlog:
        return await unanswered.backlog(self._api, user, memory, groups=not brief)

    async def backlog_of(self, user: str, convs: Sequence[Conv], memory: Memory) -> Backlog:
        return await unanswered.backlog_of(self._api, user, convs, memory)

    async def read_mutes(self, user: str, convs: Sequence[Conv]) -> dict[Conv, str]:
        return {}  # ZEGO tells only in its answer to a write

    async def write_mutes(
        self, user: str, convs: Sequence[Conv], setting: str
    ) -> dict[Conv, Outcome]:
        # One call cannot mix the two kinds, and a damaged ID must fail no other.
        alike: dict[tuple[bool, bool], list[Conv]] = {}
        for conv in sorted(convs, key=lambda conv: conv.is_group):
            alike.setdefault((conv.is_group, is_damaged(conv.id)), []).append(conv)
        batches = [batch for some in alike.values() for batch in batched(some, _BATCH)]
        results = await asyncio.gather(*(self._silence(user, b, setting) for b in batches))
        return {conv: outcome for result in results for conv, outcome in result.items()}

    async def mark_read(self, user: str, conv: Conv, as_of: datetime) -> None:
        query = {"FromUserId": user, "ConvId": conv.id, "ConvType": _conv_type(conv)}
        await self._api.send(CLEAR_UNREAD, query)

    async def receipt_keys(
        self, user: str, conv: Conv, last: int | None, memory: Memory
    ) -> list[str]:
        if not last:
            found, _ = await unanswered.sequence_numbers(self._api, user, conv, memory)
            return list(map(str, found))
        keys: list[str] = []
        async for page in self._api.history(user, conv):
            keys += [str(m.MsgSeq) for m in page.List if m.Sender != user and not m.IsEmpty]
            if len(keys) >= last:
                break
        return keys[:last]

    async def send_receipts(self, user: str, conv: Conv, keys: Sequence[str]) -> dict[str, Outcome]:
        action, field = (
            ("GroupReadReceipt", "GroupId") if conv.is_group else ("C2cReadReceipt", "ConvId")
        )
        outcomes = {
            key: Outcome(State.FAILED, f"{quoted(key)} is not a ZEGO message sequence number.")
            for key in keys
            if not (key.isascii() and key.isdigit())
        }

        async def send(batch: Sequence[str]) -> None:
            body = {"FromUserId": user, field: conv.id, "ConvMsgSeq": list(map(int, batch))}
            try:
                await self._api.send(action, body)
                outcome = Outcome(State.DONE)
            except ProviderError as error:
                outcome = Outcome.of(error)
            outcomes.update(dict.fromkeys(batch, outcome))

        await asyncio.gather(*map(send, batched([k for k in keys if k not in outcomes], _BATCH)))
        return outcomes

    async def _silence(self, user: str, convs: Sequence[Conv], setting: str) -> dict[Conv, Outcome]:
        body = {
            "FromUserId": user,
            "ConvType": _conv_type(convs[0]),
            "ConvIds": [conv.id for conv in convs],
            "Enable": setting == changes.MUTED,
        }
        try:
            answer = await self._api.send("SilenceConvNotification", body)
            reply = models.PerItem.read(answer.body, TITLE)
        except ProviderError as error:
            return dict.fromkeys(convs, Outcome.of(_never_surely_gone(error)))
        codes = {item.id: item.SubCode or reply.Code or BAD_PARAMETER for item in reply.ErrorList}

        def outcome(code: int) -> Outcome:
            if not code or code in ALREADY_SO:
                state = State.ALREADY if code else State.DONE
                return Outcome(state, repeated=answer.maybe_repeated)
            error = _never_surely_gone(ERRORS.error(code, str(reply.RequestId)))
            return Outcome(State.FAILED, str(error), error.trouble, answer.maybe_repeated)

        return {conv: outcome(codes.get(conv.id, reply.Code)) for conv in convs}


def _never_surely_gone(error: ProviderError) -> ProviderError:
    """One code covers both a user who does not exist and one who has only logged out."""
    if error.code != LOGGED_OUT:
        return error
    sentence = (
        "ZEGO says that the user has logged out or does not exist. Check the ID, or try later."
    )
    return ProviderError(
        sentence, Trouble.REJECTED, code=error.code, maybe_applied=error.maybe_applied
    )


def _conv_type(conv: Conv) -> int:
    return models.GROUP if conv.is_group else models.DIRECT
