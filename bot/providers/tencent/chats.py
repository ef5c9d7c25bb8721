"""A user's conversations on Tencent, and the times of their one-to-one messages."""

import asyncio
import time
from collections.abc import AsyncIterator

from bot.core.ids import Conv
from bot.core.messages import Message, Page
from bot.providers import history
from bot.providers.tencent.api import TencentApi, sent_at

RECALLED = 8


async def listed(api: TencentApi, user: str) -> dict[Conv, int]:
    """Lists conversations with their last-activity times, the most recent first."""
    sessions = [item async for page in api.session_pages(user) for item in page]
    return history.most_recent_first(
        (Conv(item.GroupId or item.To_Account, item.Type == 2), item.MsgTime) for item in sessions
    )


async def activity(api: TencentApi, user: str) -> dict[Conv, int]:
    found = await listed(api, user)
    newest = max((at for conv, at in found.items() if not conv.is_group), default=0)
    # Times are whole seconds. History read within that second could miss a message for good.
    await asyncio.sleep(min(1, max(0, newest + 1 - time.time())))
    return found


async def pages(api: TencentApi, user: str, peer: str) -> AsyncIterator[Page]:
    async for newest_first, more in api.history_pages(user, peer):
        messages, at = [], 0
        for each in reversed(newest_first):
            at = max(at + 1, sent_at(each) * 1000)  # so that one second's messages keep apart
            if not each.MsgFlagBits & RECALLED:
                messages.append(Message(at, each.From_Account == user, each.MsgKey))
        yield Page(messages[::-1], len(newest_first), more)
