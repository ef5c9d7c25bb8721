"""The groups on each channel's watch list, with their members as last listed."""

import json
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import ColumnElement, delete, select, update

from bot.core import clock
from bot.core.groups import NamedGroup, Roster
from bot.core.ids import Group
from bot.store import sql
from bot.store.database import Connection
from bot.store.sql import Values
from bot.store.tables import watched_groups

_c = watched_groups.c


class Watched(NamedTuple):
    named: NamedGroup
    members: list[str]
    listed_at: datetime


async def of_channel(db: Connection, channel: str) -> list[Watched]:
    query = select(watched_groups).where(_c.channel == channel).order_by(_c.provider, _c.group_id)
    return [
        Watched(
            NamedGroup(Group(r.provider, r.group_id), r.name), json.loads(r.members), r.listed_at
        )
        for r in await db.execute(query)
    ]


async def add(db: Connection, channel: str, group: Group, roster: Roster) -> None:
    key = {"channel": channel, "provider": group.provider, "group_id": group.id}
    await sql.upsert(db, watched_groups, [key | _listing(roster)])


async def refresh(db: Connection, channel: str, group: Group, roster: Roster) -> None:
    await db.execute(update(watched_groups).where(*_is(channel, group)).values(_listing(roster)))


async def remove(db: Connection, channel: str, group: Group) -> bool:
    return bool((await db.execute(delete(watched_groups).where(*_is(channel, group)))).rowcount)


def _is(channel: str, group: Group) -> list[ColumnElement[bool]]:
    on_provider = [_c.provider == group.provider] if group.provider else []
    return [_c.channel == channel, _c.group_id == group.id, *on_provider]


def _listing(roster: Roster) -> Values:
    members = json.dumps([member.id for member in roster.members or ()])
    return {"name": roster.name, "members": members, "listed_at": clock.now()}
