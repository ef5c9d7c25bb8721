"""Each channel's ignored users, and its ignored groups with their members as last listed."""

import json
from collections.abc import Iterable

from sqlalchemy import select, update

from bot.core.groups import Roster
from bot.core.ids import Group, User
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import ignored


async def of_channel(db: Connection, channel: str) -> tuple[list[User], dict[Group, list[str]]]:
    query = select(ignored).where(ignored.c.channel == channel).order_by(*ignored.primary_key)
    rows = (await db.execute(query)).all()
    users = [User(row.provider, row.id) for row in rows if not row.is_group]
    return users, {Group(r.provider, r.id): json.loads(r.members) for r in rows if r.is_group}


def _key(channel: str, sender: User | Group) -> sql.Values:
    is_group = isinstance(sender, Group)
    return {"channel": channel, "provider": sender.provider, "is_group": is_group, "id": sender.id}


def _members(roster: Roster) -> sql.Values:
    return {"members": json.dumps([member.id for member in roster.members or ()])}


async def add_users(db: Connection, channel: str, users: Iterable[User]) -> None:
    await sql.upsert(db, ignored, [_key(channel, user) for user in users])


async def add_group(db: Connection, channel: str, group: Group, roster: Roster) -> None:
    await sql.upsert(db, ignored, [_key(channel, group) | _members(roster)])


async def refresh(db: Connection, channel: str, group: Group, roster: Roster) -> None:
    same = (ignored.c[name] == value for name, value in _key(channel, group).items())
    await db.execute(update(ignored).where(*same).values(_members(roster)))


async def remove(db: Connection, channel: str, senders: Iterable[User | Group]) -> None:
    await sql.delete_each(db, ignored, [_key(channel, sender) for sender in senders])
