"""A digest of everyone whom the webhooks report, in a very large app."""

from collections.abc import AsyncIterator
from datetime import timedelta

from benchmarks.load import post_all
from benchmarks.report import MB, Cost, Figure, growth, require
from benchmarks.rig import CHANNEL, DEFAULT_SHARE, Provider, Rig, open_rig
from benchmarks.webhooks import request_for, until_written
from bot.core import clock
from bot.core.batches import batched
from bot.core.ids import User
from bot.core.webhook_events import Sighting
from bot.features.watchlists.everyone import queries as everyone_queries
from bot.sandbox.tencent import FakeTencent
from bot.sandbox.zego import FakeZego
from bot.store import schema
from bot.store.database import Database

_USERS = 1_000_000
_CROWD_MOST = 60  # two thirds of the crowd are over the default threshold
_FURTHEST_BEHIND = 120
_LISTED = 10
_SECONDS = 10


async def everyone() -> AsyncIterator[Figure]:
    for kind, conversations in ((FakeTencent, 50), (FakeZego, 5)):
        tenth, _, _ = await _digest(kind(), _USERS // 10, conversations)
        whole, calls, work = await _digest(kind(), _USERS, conversations)
        yield _figure(work, conversations, whole, calls, _SECONDS, f"{_SECONDS} s")
        yield growth(work, tenth, whole)
    # ZEGO's worst case, where the rate limit is the floor: ten users of 20 conversations each.
    zego = FakeZego()
    whole, calls, work = await _digest(zego, _USERS, 20)
    floor = _LISTED * 20 / (zego.rate_limits["QueryPeerMsg"] * DEFAULT_SHARE)
    yield _figure(work, 20, whole, calls, 1.2 * floor, f"1.2× the rate floor of {floor:.0f} s")


def _figure(
    work: str, conversations: int, cost: Cost, calls: int, most_seconds: float, in_words: str
) -> Figure:
    return Figure(
        f"{work}, {_USERS:,} users, the highest with {conversations} conversations each",
        f"{cost.seconds:.1f} s, {calls} calls, {cost.peak_bytes / MB:.0f} MB",
        f"under {in_words}, 300 calls and 250 MB",
        cost.seconds < most_seconds and calls < 300 and cost.peak_bytes < 250 * MB,
    )


async def _store_crowd(rig: Rig, size: int) -> None:
    """Through the code that stores webhooks' counts; sending as many would take minutes."""
    database, at = Database(rig.database_url), clock.now() - timedelta(hours=1)
    try:
        await schema.migrate(database)
        for numbers in batched(range(size), 50_000):
            crowd = (Sighting(User(rig.name, f"user{n:07}"), n % _CROWD_MOST, at) for n in numbers)
            async with database.write() as db:
                await everyone_queries.note(db, crowd)
    finally:
        await database.close()


def _fall_behind(rig: Rig, conversations: int) -> tuple[dict[str, int], list[bytes]]:
    """Users who are further behind than all the crowd, and the webhooks that say so."""
    totals, requests = {}, []
    for number in range(_FURTHEST_BEHIND):
        user, total = f"agent{number}", _CROWD_MOST + 1 + number
        totals[user] = total
        for sent in range(total):
            (message,) = rig.provider.send(f"peer{sent % conversations}", user)
            requests.append(request_for(rig, message))
    return totals, requests


async def _digest(provider: Provider, users: int, conversations: int) -> tuple[Cost, int, str]:
    async with open_rig(provider) as rig:
        await _store_crowd(rig, users - _FURTHEST_BEHIND)
        bot = await rig.start_bot()
        totals, requests = _fall_behind(rig, conversations)
        await post_all(bot, requests)
        await until_written(rig, bot)
        require(rig.rows("SELECT count(*) FROM sightings")[0][0] >= users, "users are missing")
        await rig.ask(bot, "/chatops watch add all", "everyone")

        answer = await rig.ask(bot, "/chatops digest now", "digest is posted", timeout=60)
        checked = {user: int(n) for user, n in rig.rows("SELECT user_id, counts FROM trends")}
        highest = sorted(totals, key=totals.__getitem__, reverse=True)[: max(len(checked), _LISTED)]
        require(checked == {user: totals[user] for user in highest}, "it missed the highest")
        posted = rig.slack.posted(CHANNEL)[0].content
        require(all(f"*{totals[user]} un" in posted for user in highest[:_LISTED]), "wrong counts")
        require(not provider.throttled, "calls were throttled")
        work = f"`watch add all` digest on {rig.title}"
        return Cost(answer.seconds, bot.peak_bytes), len(provider.calls), work
