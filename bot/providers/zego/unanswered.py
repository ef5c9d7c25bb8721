"""ZEGO reports no unread count, so the bot counts what a user has not answered.

Unanswered messages are from others, not recalled, and newer than both the user's own last message
and the last time that this bot marked the conversation read.
"""

import asyncio
from collections.abc import Sequence

from bot.core.backlog import Backlog, Count, Measure, Row, ranked
from bot.core.errors import ProviderError, Trouble
from bot.core.ids import Conv
from bot.providers import history
from bot.providers.base import Memory
from bot.providers.concurrency import attempt
from bot.providers.zego.api import ZegoApi

_CONVERSATIONS = 20


async def sequence_numbers(
    api: ZegoApi, user: str, conv: Conv, memory: Memory
) -> tuple[list[int], bool]:
    """The unanswered messages, newest first, and whether there may be more."""
    found, more = await history.walk(api.pages(user, conv), memory.marked_read.get(conv))
    return [int(message.key) for message in found], more


async def total(api: ZegoApi, user: str, memory: Memory) -> Count:
    answers, unread_convs = await _recent(api, user, memory, groups=False)
    failures = [answer for answer in answers.values() if isinstance(answer, ProviderError)]
    for failure in failures:
        # A deleted peer may be passed over, but a total with other gaps could pass for a recovery.
        if failure.trouble is not Trouble.NOT_FOUND or len(failures) == len(answers):
            raise failure
    return _sum(answers, unread_convs)


async def backlog(api: ZegoApi, user: str, memory: Memory, *, groups: bool) -> Backlog:
    answers, unread_convs = await _recent(api, user, memory, groups=groups)
    direct = [answer for conv, answer in answers.items() if not conv.is_group]
    known = not direct or any(isinstance(answer, Count) for answer in direct)
    count = _sum(answers, unread_convs) if known else None
    return Backlog(count, _rows(answers), left_out=len(unread_convs))


async def backlog_of(api: ZegoApi, user: str, convs: Sequence[Conv], memory: Memory) -> Backlog:
    counts = await asyncio.gather(*(attempt(_count(api, user, c, None, memory)) for c in convs))
    return Backlog(None, _rows(dict(zip(convs, counts, strict=True))))


async def _recent(
    api: ZegoApi, user: str, memory: Memory, *, groups: bool
) -> tuple[dict[Conv, Count | ProviderError], list[Conv]]:
    """Counts for the most recent conversations, and the conversations left out."""
    versions = await api.conversations(user)
    newest_first = [conv for conv in versions if groups or not conv.is_group]
    chosen = newest_first[:_CONVERSATIONS]
    counts = await asyncio.gather(
        *(attempt(_count(api, user, conv, versions[conv], memory)) for conv in chosen)
    )
    return dict(zip(chosen, counts, strict=True)), newest_first[_CONVERSATIONS:]


async def _count(api: ZegoApi, user: str, conv: Conv, version: int | None, memory: Memory) -> Count:
    return (await history.reading(api.pages(user, conv), conv, version, memory)).count


def _sum(answers: dict[Conv, Count | ProviderError], left_out: list[Conv]) -> Count:
    direct = [answer for conv, answer in answers.items() if not conv.is_group]
    counts = [answer for answer in direct if isinstance(answer, Count)]
    partial = len(counts) < len(direct) or any(not conv.is_group for conv in left_out)
    at_least = partial or any(count.at_least for count in counts)
    return Count(sum(count.value for count in counts), Measure.UNANSWERED, at_least)


def _rows(answers: dict[Conv, Count | ProviderError]) -> tuple[Row, ...]:
    return ranked(
        [
            Row(conv, answer) if isinstance(answer, Count) else Row(conv, None, problem=str(answer))
            for conv, answer in answers.items()
        ]
    )
