"""Moving a long audit trail from SQLite to PostgreSQL."""

import time
from collections.abc import AsyncIterator
from pathlib import Path
from tempfile import TemporaryDirectory

import asyncpg

from benchmarks.long_trail import write_look_ups
from benchmarks.postgres import Postgres
from benchmarks.processes import python
from benchmarks.report import MB, Cost, Figure, growth, require

_ENTRIES = 1_000_000
_FLAT = 1.1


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
            await write_look_ups(Path(folder, "bot.db"), count)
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
