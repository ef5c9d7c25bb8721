"""The one walk back through a conversation, which serves both estimates and waits."""

import math
from collections.abc import AsyncIterator, Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from bot.core import clock
from bot.core.backlog import Count, Measure, Reading
from bot.core.ids import Conv
from bot.core.messages import (
    NEAR_EXPIRY,
    Message,
    Page,
    Unanswered,
    milliseconds,
    since_the_last_answer,
)
from bot.providers.base import Memory
from bot.providers.wire import is_possible_time

MOST_MESSAGES = 100
READING_LASTS = timedelta(days=1)  # a message or a recall need not move the last-activity time


class _Walk(NamedTuple):
    found: Unanswered
    more: bool  # the wait may have begun further back
    read: int  # messages
    recalled: int


async def walk(pages: AsyncIterator[Page], marked: datetime | None) -> tuple[list[Message], bool]:
    """Returns the unanswered messages, newest first, and whether there may be more."""
    walked = await _walk(pages, marked)
    return walked.found.messages, walked.more


async def _walk(pages: AsyncIterator[Page], marked: datetime | None, auto_reply: int = 0) -> _Walk:
    seen: list[Message] = []
    found, read, recalled = Unanswered([], None), 0, 0
    async for page in pages:
        seen += page.messages
        read, recalled = read + page.size, max(recalled, page.recalled)
        found = since_the_last_answer(seen, milliseconds(marked), auto_reply, more=page.more)
        if found.answered is not None:
            return _Walk(found, False, read, recalled)
        if read >= MOST_MESSAGES and (page.more or len(found.messages) > MOST_MESSAGES):
            return _Walk(Unanswered(found.messages[:MOST_MESSAGES], None), True, read, recalled)
    return _Walk(found, any(map(_may_have_expired, (m.at for m in found.messages))), read, recalled)


def _may_have_expired(at: int) -> bool:
    return at < milliseconds(clock.now() - NEAR_EXPIRY)


def last_reading(conv: Conv, memory: Memory) -> Reading | None:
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
    known = last_reading(conv, memory)
    if not (known and version) or known.version != version or known.settled is None:
        return None
    was_automatic = known.last_reply and 0 < memory.auto_reply >= known.last_reply[1]
    return None if was_automatic or known.at < clock.now() - READING_LASTS else known


async def reading(
    pages: AsyncIterator[Page], conv: Conv, version: int | None, memory: Memory
) -> Reading:
    """`version` is the conversation's last-activity time. While that stands, no page is read."""
    return remembered(conv, version, memory) or await fresh_reading(pages, conv, version, memory)


async def fresh_reading(
    pages: AsyncIterator[Page], conv: Conv, version: int | None, memory: Memory
) -> Reading:
    """Reads the conversation, and remembers that unless a wait has vanished from it unexplained."""
    started, last = clock.now(), last_reading(conv, memory)
    found, more, read, recalled = await _walk(
        pages, memory.marked_read.get(conv), memory.auto_reply
    )
    times, settled = tuple(message.at for message in found.messages), found.answered or 0
    count = Count(len(times), Measure.UNANSWERED, at_least=more)
    earlier = last.times if last and last.times else ()
    if not times:
        settled = max(settled, recalled, last.settled or 0 if last else 0)
    elif found.answered is None and _began_earlier(earlier, times, more=more):
        times += earlier[-1:]
    lost = bool(earlier and not times and settled < earlier[-1])
    fresh = Reading(version or 0, count, started, times, settled, found.last_reply, lost)
    # ZEGO gives no count for a history, so an empty one that was lately active may be a lost page.
    is_doubtful = not (read or _may_have_expired(version or 0))
    if (version or (version == 0 and last)) and not (lost or is_doubtful):
        memory.readings[conv] = fresh
    return fresh


def _began_earlier(earlier: tuple[int, ...], times: tuple[int, ...], *, more: bool) -> bool:
    """A start that was seen still holds when it is too far back to read again, or has expired."""
    if not earlier or earlier[-1] >= times[-1]:
        return False
    return (more and times[-1] <= earlier[0]) or _may_have_expired(earlier[-1])


def most_recent_first(active: Iterable[tuple[Conv, int | None]]) -> dict[Conv, int]:
    """Gives each conversation's version.

    One whose time is unknown may be the most recent. Its version is 0, which is never remembered.
    """
    found: dict[Conv, int] = {}
    for conv, at in sorted(active, key=lambda each: -math.inf if each[1] is None else -each[1]):
        found.setdefault(conv, at or 0)
    return found
