"""Which kinds of work are due, in one statement, so that an idle bot costs its database little."""

from collections.abc import Mapping
from typing import NamedTuple

from sqlalchemy import ColumnElement, Table, bindparam, exists, false, or_, select

from bot.core import clock
from bot.core.changes import AUTOMATIC
from bot.store import replicas, tables
from bot.store.database import Database


class Due(NamedTuple):
    replaced: bool = False  # by a newer release
    rebound: bool = False
    timers: bool = False
    untold_ends: bool = False
    changes: bool = False
    windows: bool = False
    posts: bool = False
    monitors: bool = False
    alert_reminders: bool = False


class Glance:
    def __init__(self, db: Database, app_ids: Mapping[str, str]) -> None:
        self._db = db
        conditions = _conditions(app_ids)
        self._query = select(*(conditions[name] for name in Due._fields))

    async def take(self) -> Due:
        try:
            return Due(*await self._db.glance(self._query, now=clock.now()))
        except Exception:
            # A newer format may no longer have the columns that were asked about.
            if (await self._db.glance(select(replicas.replaced())))[0]:
                return Due(replaced=True)
            raise


def _conditions(app_ids: Mapping[str, str]) -> dict[str, ColumnElement[bool]]:
    now = bindparam("now", type_=tables.Moment)
    apps, holds, audit = tables.apps.c, tables.holds.c, tables.audit.c
    others = ((apps.provider == name) & (apps.app_id != id_) for name, id_ in app_ids.items())

    def monitor(table: Table, *more: ColumnElement[bool]) -> ColumnElement[bool]:
        is_open = table.c.channel.not_in(select(tables.paused_channels.c.channel))
        return exists().where(table.c.next_run <= now, is_open, *more)

    digests = monitor(tables.digests, tables.digests.c.paused.is_not(True))
    running_out = exists().where(holds.ends_at <= now, ~holds.ending)
    is_automatic = or_(*(audit.action == action for action in AUTOMATIC))
    return {
        "replaced": replicas.replaced(),
        "rebound": select(tables.apps).where(or_(false(), *others)).exists(),
        "timers": running_out | exists().where(audit.resume_at <= now, is_automatic),
        "untold_ends": select(tables.untold_ends).exists(),
        "changes": exists().where(audit.resume_at <= now, ~is_automatic),
        "windows": exists().where(tables.windows.c.due_at <= now),
        "posts": exists().where(tables.outbox.c.due_at <= now),
        "monitors": monitor(tables.alerts) | digests,
        "alert_reminders": exists().where(tables.open_alerts.c.remind_at <= now),
    }
