"""Read receipts in Tencent's groups, where a message's key is its sequence number."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from bot.core.batches import batched
from bot.core.changes import Outcome, State
from bot.core.english import quoted
from bot.core.errors import ProviderError, Trouble
from bot.providers.client import Json
from bot.providers.paging import Paging
from bot.providers.tencent import groups, models
from bot.providers.tencent.api import ListCutShort, TencentApi

_HISTORY = "group_open_http_svc/group_msg_get_simple"
_PER_PAGE, _PER_CALL = 20, 50
_MOST_PAGES = 250  # five times what the longest receipt needs, for the user's own messages
_CUT_SHORT, _ALL_EXPIRED = 0, 2
_PLAN_CODES = (10059, 60020)
_PLAN = (
    "Group read receipts need Tencent's Pro plan or above, and their switch in the Chat console."
)
_WRONG_KIND = "Tencent has no read receipts in communities, their topics or live-stream groups."


async def received(api: TencentApi, user: str, group: str, most: int) -> list[str]:
    """Newest first."""
    if await _has_none(api, group):
        raise ProviderError(_WRONG_KIND, Trouble.REJECTED)
    found: dict[int, None] = {}
    seen: set[int] = set()
    body: Json = {"GroupId": group, "ReqMsgNumber": _PER_PAGE, "WithRecalledMsg": 1}
    paging: Paging[Json] = Paging({}, _MOST_PAGES, ListCutShort)
    for cursor in paging:
        page = await api.call(_HISTORY, body | cursor, models.GroupHistory)
        if not page.RspMsgList and page.IsFinished == _CUT_SHORT:
            raise ListCutShort
        for each in sorted(page.RspMsgList, key=lambda message: -message.MsgSeq):
            seen.add(each.MsgSeq)
            if each.From_Account != user and not (each.IsPlaceMsg or each.IsSystemMsg):
                found[each.MsgSeq] = None
        older = min(seen) - 1 if page.RspMsgList else 0
        if len(found) < most and older >= 1 and page.IsFinished != _ALL_EXPIRED:
            paging.follow({"ReqMsgSeq": older}, len(seen))
    return list(map(str, found))[:most]


async def send(api: TencentApi, user: str, group: str, keys: Sequence[str]) -> dict[str, Outcome]:
    outcomes = {
        key: Outcome(State.FAILED, f"{quoted(key)} is not a group message's sequence number.")
        for key in keys
        if not (key.isascii() and key.isdigit() and len(key) < 20)
    }

    async def send_some(batch: Sequence[str]) -> None:
        numbers = [{"MsgSeq": int(key)} for key in batch]
        body = {"GroupId": group, "From_Account": user, "MsgSeqList": numbers}
        try:
            await api.send("group_open_http_svc/group_msg_receipt", body)
            outcome = Outcome(State.DONE)
        except ProviderError as error:
            outcome = Outcome.of(await _explained(api, group, error))
        outcomes.update(dict.fromkeys(batch, outcome))

    await asyncio.gather(
        *map(send_some, batched([k for k in keys if k not in outcomes], _PER_CALL))
    )
    return outcomes


async def _has_none(api: TencentApi, group: str) -> bool:
    is_topic = groups.TOPIC_MARK in group
    return is_topic or (await groups.details(api, group)).Type in ("Community", "AVChatRoom")


async def _explained(api: TencentApi, group: str, error: ProviderError) -> ProviderError:
    if error.code in _PLAN_CODES:
        return ProviderError(
            _PLAN, Trouble.SETUP, code=error.code, maybe_applied=error.maybe_applied
        )
    if error.trouble.is_about_the_request:
        with suppress(ProviderError):
            if await _has_none(api, group):
                return ProviderError(_WRONG_KIND, Trouble.REJECTED, code=error.code)
    return error
