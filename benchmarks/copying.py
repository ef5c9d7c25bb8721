"""Moving a long audit trail from SQLite to PostgreSQL."""

import sqlite3
import time
from collections.abc import AsyncIterator
from contextlib import aclosing, closing
from pathlib import Path
from tempfile import TemporaryDirectory

import asyncpg

from benchmarks.postgres import Postgres
from benchmarks.processes import python
from benchmarks.report import MB, Cost, Figure, growth, require
from bot.store import schema
from bot.store.database import Database

_ENTRIES = 1_000_000
_FLAT = 1.1
_FILL = """
WITH RECURSIVE n(id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id < {count})
INSERT INTO audit (id, at, actor, action, summary, reason, outcome, request_id, permanent)
SELECT id, '2026-01-01 00:00:00.000000', 'U' || id % 50, 'unread', 'unread tencent:u' || id, '',
    'ok', hex(randomblob(4)), 0 FROM n;
INSERT INTO audit_items (entry_id, position, provider, user_id)
SELECT id, 0, 'tencent', 'u' || id FROM audit;
"""


async def copy() -> AsyncIterator[Figure]:
    tenth, whole = await _copy(_ENTRIES // 10), await _copy(_ENTRIES)
    yield Figure(
        f"`unreadbot db copy` of {_ENTRIES:,} audit entries, each with one item",
        f"{whole.seconds:.0f} s, {whole.peak_bytes / MB:.0f} MB",
        f"at most {_FLAT}× the memory for a tenth",
        whole.peak_bytes <= _FLAT * tenth.peak_bytes,
        f"{tenth.peak_bytes / MB:.0f} MB for a tenth",
    )
    yield growth("`unreadbot db copy`", tenth, whole)


async def _copy(count: int) -> Cost:
    with Postgres() as server:
        with TemporaryDirectory(prefix="unreadbot-bench-") as folder:
            source = f"sqlite:///{folder}/bot.db"
            async with aclosing(Database(source)) as db:
                await schema.migrate(db)
            with closing(sqlite3.connect(f"{folder}/bot.db")) as file:
                file.executescript(_FILL.format(count=count))
            started, command = time.monotonic(), ["bot", "db", "copy", server.get_uri()]
            async with python(command, {"DATABASE_URL": source}, Path(folder, "log")) as child:
                require(not await child.process.wait(), child.log.read_text()[-500:])
            seconds = time.monotonic() - started
        target = await asyncpg.connect(server.get_uri())
        joined = (
            "SELECT count(*) FROM audit JOIN audit_items ON user_id = 'u' || id AND entry_id = id"
        )
        require(await target.fetchval(joined) == count, "not every row arrived")
        await target.close()
    return Cost(seconds, child.peak_bytes)
