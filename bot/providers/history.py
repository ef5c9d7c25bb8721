"""The one walk back through a conversation, which serves both estimates and waits."""

import math
from collections.abc import AsyncIterator, Iterable
from datetime import datetime

from bot.core import clock
from bot.core.backlog import Count, Measure, Reading
from bot.core.ids import Conv
from bot.core.messages import NEAR_EXPIRY, Message, Page, milliseconds, unanswered
from bot.providers.base import Memory
from bot.providers.wire import is_possible_time

MOST_MESSAGES = 100


async def walk(pages: AsyncIterator[Page], marked: datetime | None) -> tuple[list[Message], bool]:
    """Returns the unanswered messages, newest first, and whether there may be more."""
    found, more, _ = await _walk(pages, marked)
    return found, more


async def _walk(
    pages: AsyncIterator[Page], marked: datetime | None
) -> tuple[list[Message], bool, int]:
    """Also says how many messages were read."""
    found: list[Message] = []
    read = 0
    async for page in pages:
        some, is_whole = unanswered(page.messages, milliseconds(marked))
        found += some
        read += page.size
        if is_whole:
            return found, False, read
        if read >= MOST_MESSAGES and (page.more or len(found) > MOST_MESSAGES):
            return found[:MOST_MESSAGES], True, read
    return found, bool(found) and found[-1].at < milliseconds(clock.now() - NEAR_EXPIRY), read


def _last_reading(conv: Conv, memory: Memory) -> Reading | None:
    """Passes over what earlier releases stored with no times, or with impossible ones."""
    known = memory.readings.get(conv)
    if not known or known.times is None:
        return None
    extremes = min(known.times, default=0), max(known.times, default=0)
    return known if all(_is_possible(at) for at in extremes) else None


def _is_possible(at: int) -> bool:
    # In whole seconds, as the messages of one second are set a millisecond apart.
    return is_possible_time(at // 1000, 1)


def remembered(conv: Conv, version: int | None, memory: Memory) -> Reading | None:
    known = _last_reading(conv, memory)
    return known if known and known.version == version else None


async def reading(
    pages: AsyncIterator[Page], conv: Conv, version: int | None, memory: Memory
) -> Reading:
    """`version` is the conversation's last-activity time. While that stands, no page is read."""
    if known := remembered(conv, version, memory):
        return known
    started = clock.now()
    found, more, read = await _walk(pages, memory.marked_read.get(conv))
    count = Count(len(found), Measure.UNANSWERED, at_least=more)
    times = tuple(message.at for message in found)
    # Where this walk reaches the last one, that one's start still holds. Without it, the wait of
    # a customer who keeps writing would never grow.
    earlier = last.times if (last := _last_reading(conv, memory)) else None
    if more and times and earlier and earlier[-1] < times[-1] <= earlier[0]:
        times += earlier[-1:]
    fresh = Reading(version or 0, count, started, times)
    # ZEGO gives no count for a history, so an empty one that was lately active may be a lost page.
    is_doubtful = not read and (version or 0) > milliseconds(started - NEAR_EXPIRY)
    if version and not is_doubtful:
        memory.readings[conv] = fresh
    return fresh


def most_recent_first(active: Iterable[tuple[Conv, int | None]]) -> dict[Conv, int]:
    """Gives each conversation's version.

    One whose time is unknown may be the most recent. Its version is 0, which is never remembered.
    """
    found: dict[Conv, int] = {}
    for conv, at in sorted(active, key=lambda each: -math.inf if each[1] is None else -each[1]):
        found.setdefault(conv, at or 0)
    return found
