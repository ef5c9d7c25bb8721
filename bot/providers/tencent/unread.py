"""Unread counts on Tencent: its own for one-to-one conversations, approximate for groups."""

import asyncio
from collections.abc import Collection, Sequence
from dataclasses import replace

from bot.core.backlog import Backlog, Count, Measure, Row, ranked, with_caps
from bot.core.batches import batched
from bot.core.errors import ProviderError, Trouble
from bot.core.ids import Conv
from bot.providers.concurrency import attempt
from bot.providers.names import PeerNames
from bot.providers.pacing import giving_way
from bot.providers.tencent import group_counts, models
from bot.providers.tencent.api import TencentApi
from bot.providers.tencent.errors import ERRORS, TITLE
from bot.providers.wire import DamagedId, impossible

_UNREAD = "openim/get_c2c_unread_msg_num"
_PEERS_PER_CALL = 10
_BRIEF_PEERS = 50
_OUT_OF_THE_WAY = 0.012  # seconds, or a page's counts arrive while the next page's are being sent
LOW_CAP, _HIGH_CAP = 100, 250  # Tencent's sites disagree on where a conversation's count stops


async def total(api: TencentApi, user: str) -> Count:
    reply = await api.call(_UNREAD, {"To_Account": user}, models.UnreadTotal)
    if reply.AllC2CUnreadMsgNum is None:
        raise impossible(TITLE, "unread total")
    return Count(reply.AllC2CUnreadMsgNum, Measure.UNREAD)


async def check_cap(api: TencentApi, user: str, count: Count) -> Count:
    """Stops as soon as too little of the total is left to fill a conversation."""
    rows: dict[str, Row] = {}
    rest = count.value
    async for page in api.session_pages(user):
        newest_first = sorted(page, key=lambda item: -(item.MsgTime or 0))
        listed = dict.fromkeys(item.To_Account for item in newest_first if item.Type == 1)
        for batch in batched([peer for peer in listed if peer not in rows], _PEERS_PER_CALL):
            for row in await _peer_rows(api, user, batch, strict=True):
                rows[row.conv.id] = row
                rest -= row.count.value if row.count else 0
            if rest < LOW_CAP:
                return with_caps(count, _marked(rows.values()))
    return with_caps(count, _marked(rows.values()))


def _marked(rows: Collection[Row]) -> list[Row]:
    """One count above the low cap shows that this app has the high one."""
    cap = _HIGH_CAP if any(row.count and row.count.value > LOW_CAP for row in rows) else LOW_CAP
    full = Count(cap, Measure.UNREAD, at_least=True, capped=True)
    return [
        replace(row, count=full) if row.count and row.count.value == cap else row for row in rows
    ]


async def brief_backlog(api: TencentApi, user: str) -> Backlog:
    rows, _ = await _recent_rows(api, user, most=_BRIEF_PEERS)
    return Backlog(None, ranked(rows))


async def backlog(api: TencentApi, user: str) -> Backlog:
    with giving_way():
        others = asyncio.gather(attempt(total(api, user)), attempt(group_counts.every(api, user)))
    (rows, list_error), (count, groups) = await asyncio.gather(_recent_rows(api, user), others)
    problems = []
    if isinstance(count, ProviderError):
        if count.trouble is Trouble.NOT_FOUND or not any(row.count for row in rows):
            raise count
        problems.append(f"The total is unknown. {count}")
    if list_error:
        problems.append(f"Some conversations could not be listed. {list_error}")
    listed = sum(row.count.value for row in rows if row.count)
    if isinstance(groups, ProviderError):
        problems.append(f"Groups could not be checked. {groups}")
    else:
        rows += groups
    if isinstance(count, ProviderError):
        return Backlog(None, ranked(rows), problems=tuple(problems))
    remainder = max(0, count.value - listed)
    return Backlog(with_caps(count, rows), ranked(rows), remainder, problems=tuple(problems))


async def backlog_of(api: TencentApi, user: str, convs: Sequence[Conv]) -> Backlog:
    peers = [conv.id for conv in convs if not conv.is_group]
    with PeerNames(api.names) as names:
        names.ask(peers)
        groups, *found = await asyncio.gather(
            group_counts.named(api, user, [conv for conv in convs if conv.is_group]),
            *(_peer_rows(api, user, batch) for batch in batched(peers, _PEERS_PER_CALL)),
        )
        direct = await names.added_to(_marked([row for rows in found for row in rows]))
    return Backlog(None, ranked(direct + groups))


async def _recent_rows(
    api: TencentApi, user: str, most: int | None = None
) -> tuple[list[Row], ProviderError | None]:
    with PeerNames(api.names) as names:
        rows, failure = await _counted_pages(api, user, most, names)
        return await names.added_to(_marked(rows)), failure


async def _counted_pages(
    api: TencentApi, user: str, most: int | None, names: PeerNames
) -> tuple[list[Row], ProviderError | None]:
    """Each page's counts and names are asked for while the next page is on its way."""
    seen: set[str] = set()
    counting, failure = [], None
    async with asyncio.TaskGroup() as group:
        try:
            async for page, has_more in api.sessions_and_more(user):
                listed = dict.fromkeys(item.To_Account for item in page if item.Type == 1)
                peers = [peer for peer in listed if peer not in seen]
                peers = peers[: most - len(seen)] if most else peers
                seen.update(peers)
                with giving_way(_OUT_OF_THE_WAY if has_more else 0):
                    names.ask(peers)
                    for batch in batched(peers, _PEERS_PER_CALL):
                        counting.append(group.create_task(_peer_rows(api, user, batch)))
                if most and len(seen) >= most:
                    break
        except ProviderError as error:
            failure = error
    return [row for task in counting for row in task.result()], failure


async def _peer_rows(
    api: TencentApi, user: str, peers: Sequence[str], *, strict: bool = False
) -> list[Row]:
    """With `strict`, any failure but a deleted peer is raised."""
    body = {"To_Account": user, "Peer_Account": list(peers)}
    try:
        reply = await api.call(_UNREAD, body, models.UnreadByPeer)
    except ProviderError as error:
        if strict and error.trouble is not Trouble.NOT_FOUND:
            raise
        is_one_peer = error.trouble is Trouble.NOT_FOUND or isinstance(error, DamagedId)
        if is_one_peer and len(peers) > 1:
            # One peer may fail the whole call; the others still have counts.
            singly = await asyncio.gather(
                *(_peer_rows(api, user, [peer], strict=strict) for peer in peers)
            )
            return [only for (only,) in singly]
        return [Row(Conv(peer), None, problem=str(error)) for peer in peers]
    counts = {item.Peer_Account: item.C2CUnreadMsgNum for item in reply.C2CUnreadMsgNumList}
    errors = {item.Peer_Account: ERRORS.error(item.ErrorCode) for item in reply.ErrorList}

    def row(peer: str) -> Row:
        if peer in errors:
            return Row(Conv(peer), None, problem=str(errors[peer]))
        if (count := counts.get(peer, 0)) is not None:
            return Row(Conv(peer), Count(count, Measure.UNREAD))
        unknown = impossible(TITLE, "unread count")
        if strict:
            raise unknown
        return Row(Conv(peer), None, problem=str(unknown))

    return list(map(row, peers))
