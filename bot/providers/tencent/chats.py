"""A user's conversations on Tencent, and the times of their one-to-one messages."""

from collections.abc import AsyncIterator

from bot.core.ids import Conv
from bot.core.messages import Message, Page
from bot.providers import history
from bot.providers.tencent.api import TencentApi, sent_at
from bot.providers.tencent.signals import Signal

RECALLED = 8


async def listed(api: TencentApi, user: str) -> dict[Conv, int]:
    """Lists conversations with their last-activity times, the most recent first."""
    sessions = [item async for page in api.session_pages(user) for item in page]
    return history.most_recent_first(
        (Conv(item.GroupId or item.To_Account, item.Type == 2), item.MsgTime) for item in sessions
    )


async def activity(api: TencentApi, user: str) -> dict[Conv, int]:
    return await listed(api, user)


async def pages(
    api: TencentApi, user: str, peer: str, *, as_the_peer: bool = False
) -> AsyncIterator[Page]:
    viewer, other = (peer, user) if as_the_peer else (user, peer)
    async for newest_first, more in api.history_pages(viewer, other):
        messages, at, recalled = [], 0, 0
        for each in reversed(newest_first):
            at = max(at + 1, sent_at(each) * 1000)  # so that one second's messages keep apart
            own = each.From_Account == user
            # The order within a second is not reliable, so a reply goes at the end of its own.
            end_of_second = sent_at(each) * 1000 + 999
            if each.MsgFlagBits & RECALLED:
                recalled = recalled if own else end_of_second
            elif each.signal is Signal.CALL_TAKEN or (own and each.signal is Signal.NONE):
                messages.append(Message(end_of_second, True, each.MsgKey))
            elif not own and each.signal is not Signal.OTHER:
                messages.append(Message(at, False, each.MsgKey))
        messages.sort(key=lambda message: message.at, reverse=True)
        yield Page(messages, len(newest_first), more, recalled)
