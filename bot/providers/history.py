"""The one walk back through a conversation, which serves both estimates and waits."""

from collections.abc import AsyncIterator
from datetime import datetime

from bot.core import clock
from bot.core.backlog import Count, Measure, Reading
from bot.core.ids import Conv
from bot.core.messages import NEAR_EXPIRY, Message, Page, milliseconds, unanswered
from bot.providers.base import Memory

MOST_MESSAGES = 100


async def walk(pages: AsyncIterator[Page], marked: datetime | None) -> tuple[list[Message], bool]:
    """Returns the unanswered messages, newest first, and whether there may be more."""
    found: list[Message] = []
    read = 0
    async for page in pages:
        some, is_whole = unanswered(page.messages, milliseconds(marked))
        found += some
        read += page.size
        if is_whole:
            return found, False
        if read >= MOST_MESSAGES and (page.more or len(found) > MOST_MESSAGES):
            return found[:MOST_MESSAGES], True
    return found, bool(found) and found[-1].at < milliseconds(clock.now() - NEAR_EXPIRY)


def remembered(conv: Conv, version: int | None, memory: Memory) -> Reading | None:
    known = memory.readings.get(conv)
    return known if known and known.version == version and known.times is not None else None


async def reading(
    pages: AsyncIterator[Page], conv: Conv, version: int | None, memory: Memory
) -> Reading:
    """`version` is the conversation's last-activity time. While that stands, no page is read."""
    if known := remembered(conv, version, memory):
        return known
    started = clock.now()
    found, more = await walk(pages, memory.marked_read.get(conv))
    count = Count(len(found), Measure.UNANSWERED, at_least=more)
    times = tuple(message.at for message in found)
    # Where this walk reaches the last one, that one's start still holds. Without it, the wait of
    # a customer who keeps writing would never grow.
    earlier = memory.readings[conv].times if conv in memory.readings else None
    if more and times and earlier and earlier[-1] < times[-1] <= earlier[0]:
        times += earlier[-1:]
    fresh = Reading(version or 0, count, started, times)
    if version:
        memory.readings[conv] = fresh
    return fresh
