"""Reading the audit trail."""

import json
from collections.abc import AsyncIterator
from itertools import chain

from bot.core.commands import Audit, Caller
from bot.features.audit import queries
from bot.features.audit.rules import lines_of
from bot.features.audit.values import AuditReport
from bot.features.context import Context
from bot.store.database import Database
from bot.views.csv_text import BYTE_ORDER_MARK, csv_line

_PAGE = 10  # lines
_MOST_ENTRIES = 500


async def page(ctx: Context, command: Audit, caller: Caller) -> AuditReport:
    async with ctx.db.read() as db:
        found = await queries.page(db, _MOST_ENTRIES + 1, **vars(command))
    shown = list(chain(*lines_of(found)[:_PAGE]))[:_MOST_ENTRIES]
    return AuditReport(command.user, tuple(shown), len(found) > len(shown), command)


async def export(database: Database, *, as_csv: bool) -> AsyncIterator[str]:
    if as_csv:
        yield BYTE_ORDER_MARK + ",".join(queries.EXPORT_COLUMNS) + "\r\n"
    async with database.read() as db:
        async for row in queries.export(db):
            row["at"] = row["at"].isoformat(timespec="seconds")
            yield csv_line(row.values()) if as_csv else json.dumps(row, ensure_ascii=False) + "\n"
