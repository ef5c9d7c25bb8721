"""ZEGO reports no unread count, so the bot counts what a user has not answered.

Unanswered messages are from others, not recalled, and newer than both the user's own last message
and the last time that this bot marked the conversation read.
"""

import asyncio
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from bot.core.backlog import Backlog, Count, Measure, Row, ranked
from bot.core.errors import ProviderError, Trouble
from bot.core.ids import Conv
from bot.providers import history
from bot.providers.base import Memory
from bot.providers.concurrency import attempt
from bot.providers.names import PeerNames, patience
from bot.providers.zego.api import ZegoApi
from bot.providers.zego.errors import NO_ACTING_USER

_CONVERSATIONS = 20
_NOT_A_MEMBER = "The user is not a member of this group."
_Groups = dict[str, str] | None  # names by ID; None if ZEGO did not say


async def sequence_numbers(
    api: ZegoApi, user: str, conv: Conv, memory: Memory
) -> tuple[list[int], bool]:
    """Returns the unanswered messages, newest first, and whether there may be more."""
    found, more = await history.walk(api.pages(user, conv), memory.marked_read.get(conv))
    return [int(message.key) for message in found], more


async def total(api: ZegoApi, user: str, memory: Memory) -> Count:
    direct = {conv: at for conv, at in (await api.conversations(user)).items() if not conv.is_group}
    answers, unread_convs = await _recent(api, user, memory, direct)
    for answer in answers.values():
        # A deleted peer may be passed over, but a total with other gaps could pass for a recovery.
        if isinstance(answer, ProviderError) and not _is_deleted_peer(answer):
            raise answer
    return _sum(answers, unread_convs)


async def backlog(api: ZegoApi, user: str, memory: Memory, *, groups: bool) -> Backlog:
    with PeerNames(api.names) as names, _joined(api, user, wanted=groups) as joined:
        versions = await api.conversations(user)
        theirs = await joined() if any(conv.is_group for conv in versions) else {}
        # ZEGO goes on listing a group that the user was removed from.
        versions = {conv: at for conv, at in versions.items() if not _is_out(conv, theirs)}
        names.ask(conv.id for conv in list(versions)[:_CONVERSATIONS] if not conv.is_group)
        answers, unread_convs = await _recent(api, user, memory, versions)
        rows = await names.added_to(_rows(answers, theirs))
    direct = [answer for conv, answer in answers.items() if not conv.is_group]
    known = any(isinstance(answer, Count) for answer in direct) or all(
        map(_is_deleted_peer, direct)
    )
    count = _sum(answers, unread_convs) if known else None
    return Backlog(count, ranked(rows), left_out=len(unread_convs))


async def backlog_of(api: ZegoApi, user: str, convs: Sequence[Conv], memory: Memory) -> Backlog:
    any_group = any(conv.is_group for conv in convs)
    with PeerNames(api.names) as names, _joined(api, user, wanted=any_group) as joined:
        names.ask(conv.id for conv in convs if not conv.is_group)
        counts = await asyncio.gather(*(attempt(_count(api, user, c, None, memory)) for c in convs))
        answers, theirs = dict(zip(convs, counts, strict=True)), await joined()
        for conv, answer in answers.items():
            if isinstance(answer, Count) and _is_out(conv, theirs):
                answers[conv] = ProviderError(_NOT_A_MEMBER, Trouble.NOT_FOUND)
        return Backlog(None, ranked(await names.added_to(_rows(answers, theirs))))


@contextmanager
def _joined(api: ZegoApi, user: str, *, wanted: bool) -> Iterator[Callable[[], Awaitable[_Groups]]]:
    """Asks for the user's groups now, and gives a way to wait for them later."""
    task = asyncio.create_task(attempt(api.groups(user))) if wanted else None

    async def answer() -> _Groups:
        if not task:
            return {}
        await asyncio.wait([task], timeout=patience())
        found = task.result() if task.done() else None
        return found if isinstance(found, dict) else None

    try:
        yield answer
    finally:
        if task:
            task.cancel()


def _is_deleted_peer(answer: Count | ProviderError) -> bool:
    """ZEGO has a code of its own for when it is the user who is gone."""
    if isinstance(answer, Count):
        return False
    return answer.trouble is Trouble.NOT_FOUND and answer.code != NO_ACTING_USER


def _is_out(conv: Conv, theirs: _Groups) -> bool:
    return conv.is_group and theirs is not None and conv.id not in theirs


async def _recent(
    api: ZegoApi, user: str, memory: Memory, versions: dict[Conv, int]
) -> tuple[dict[Conv, Count | ProviderError], list[Conv]]:
    """Counts for the most recent conversations, and the conversations left out."""
    chosen = list(versions)[:_CONVERSATIONS]
    counts = await asyncio.gather(
        *(attempt(_count(api, user, conv, versions[conv], memory)) for conv in chosen)
    )
    return dict(zip(chosen, counts, strict=True)), list(versions)[_CONVERSATIONS:]


async def _count(api: ZegoApi, user: str, conv: Conv, version: int | None, memory: Memory) -> Count:
    count = (await history.reading(api.pages(user, conv), conv, version, memory)).count
    return replace(count, capped=count.at_least and count.value >= history.MOST_MESSAGES)


def _sum(answers: dict[Conv, Count | ProviderError], left_out: list[Conv]) -> Count:
    direct = [answer for conv, answer in answers.items() if not conv.is_group]
    counts = [answer for answer in direct if isinstance(answer, Count)]
    partial = len(counts) < len(direct) or any(not conv.is_group for conv in left_out)
    at_least = partial or any(count.at_least for count in counts)
    return Count(
        sum(count.value for count in counts),
        Measure.UNANSWERED,
        at_least,
        any(count.capped for count in counts),
    )


def _rows(answers: dict[Conv, Count | ProviderError], groups: _Groups) -> list[Row]:
    names = {Conv(group, True): name for group, name in (groups or {}).items()}
    return [
        Row(conv, answer, names.get(conv, ""))
        if isinstance(answer, Count)
        else Row(conv, None, names.get(conv, ""), str(answer))
        for conv, answer in answers.items()
    ]
