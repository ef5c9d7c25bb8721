"""Read receipts in Tencent's groups, where a message's key is its sequence number."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from bot.core.batches import batched
from bot.core.changes import Outcome, State
from bot.core.english import quoted
from bot.core.errors import ProviderError, Trouble
from bot.providers.client import Json
from bot.providers.tencent import groups, models
from bot.providers.tencent.api import ListCutShort, TencentApi

_PER_PAGE, _PER_CALL = 20, 50
_MOST_PAGES = 250  # five times what the longest receipt needs, for the user's own messages
_ALL_EXPIRED = 2
_PLAN_CODES = (10059, 60020)
_PLAN = (
    "Group read receipts need Tencent's Ultimate or Enterprise plan, and their switch in the Chat "
    "console."
)
_WRONG_KIND = "Tencent has no read receipts in communities, their topics or live-stream groups."


async def received(api: TencentApi, user: str, group: str, most: int) -> list[str]:
    """Newest first."""
    if await _has_none(api, group):
        raise ProviderError(_WRONG_KIND, Trouble.REJECTED)
    found: dict[int, None] = {}
    body: Json = {"GroupId": group, "ReqMsgNumber": _PER_PAGE, "WithRecalledMsg": 1}
    for _ in range(_MOST_PAGES):
        page = await api.call("group_open_http_svc/group_msg_get_simple", body, models.GroupHistory)
        messages = sorted(page.RspMsgList, key=lambda message: -message.MsgSeq)
        for each in messages:
            if each.From_Account != user and not (each.IsPlaceMsg or each.IsSystemMsg):
                found[each.MsgSeq] = None
        older = messages[-1].MsgSeq - 1 if messages else 0
        if len(found) >= most or older < 1 or page.IsFinished == _ALL_EXPIRED:
            return list(map(str, found))[:most]
        if older >= body.get("ReqMsgSeq", older + 1):
            break
        body = body | {"ReqMsgSeq": older}
    raise ListCutShort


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
