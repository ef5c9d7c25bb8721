"""Whether commands slow down as the audit trail grows."""

import sqlite3
from collections.abc import AsyncIterator
from contextlib import aclosing, closing
from pathlib import Path
from statistics import median

from benchmarks.report import Figure, milliseconds
from benchmarks.rig import open_rig
from bot.sandbox.tencent import FakeTencent
from bot.store import schema
from bot.store.database import Database

_ENTRIES = 1_000_000
_ROUNDS = 15
_MOST_ADDED_SECONDS = 0.025
_FILL = """
WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < {count})
INSERT INTO audit (id, at, actor, action, summary, reason, outcome, request_id, permanent)
SELECT id, datetime('now') || '.000000', 'U' || id % 50, 'unread', 'unread tencent:u' || id, '',
    'ok', hex(randomblob(4)), 0 FROM n;
INSERT INTO audit_items (entry_id, position, provider, user_id)
SELECT id, 0, 'tencent', 'u' || id FROM audit;
"""
_SCRIPT = {  # what is typed, and what its reply must hold
    "/mute-chat ana group:sales for 1h": "Muted",
    "/chatops extend 1h": "sales",
    "/chatops mutes": "sales",
    "/chatops mutes ana": "sales",
    "/unmute-chat ana group:sales": "Unmuted",
    "/chatops undo": "sales",
    "/chatops unmute all group:sales": "sales",
    "/chatops audit ana": "sales",
    "/chatops status": "Database",
}


async def write_look_ups(file: Path, count: int) -> None:
    """Makes a database whose audit trail has that many entries, each about a user of its own."""
    async with aclosing(Database(f"sqlite:///{file}")) as db:
        await schema.migrate(db)
    with closing(sqlite3.connect(file)) as connection:
        connection.executescript(_FILL.format(count=count))


async def _times(entries: int) -> dict[str, float]:
    times: dict[str, list[float]] = {typed: [] for typed in _SCRIPT}
    async with open_rig(FakeTencent(), round_trip=0) as rig:
        await write_look_ups(rig.database, entries)
        rig.provider.add_user("ana")
        rig.provider.add_group("sales", ["ana"])
        bot = await rig.start_bot()
        for _ in range(_ROUNDS):
            for typed, expected in _SCRIPT.items():
                times[typed].append((await rig.ask(bot, typed, expected)).seconds)
    return {typed: median(taken) for typed, taken in times.items()}


async def long_trail() -> AsyncIterator[Figure]:
    short, long = await _times(1), await _times(_ENTRIES)
    added, typed = max((long[typed] - short[typed], typed) for typed in _SCRIPT)
    yield Figure(
        f"The most that {_ENTRIES:,} audit entries add to one of {len(_SCRIPT)} commands",
        f"{milliseconds(added)}, to `{typed}`",
        f"at most {milliseconds(_MOST_ADDED_SECONDS)}",
        added <= _MOST_ADDED_SECONDS,
    )
