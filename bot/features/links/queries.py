"""Each person's chat ID."""

from collections import defaultdict

from sqlalchemy import delete, select

from bot.core.ids import User
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import links


async def of_person(db: Connection, person: str) -> User | None:
    row = (await db.execute(select(links).where(links.c.person == person))).first()
    return User(row.provider, row.user_id) if row else None


async def by_user(db: Connection) -> dict[User, list[str]]:
    people = defaultdict(list)
    for row in await db.execute(select(links).order_by(links.c.person)):
        people[User(row.provider, row.user_id)].append(row.person)
    return dict(people)


async def save(db: Connection, person: str, user: User | None) -> None:
    if user:
        row = {"person": person, "provider": user.provider, "user_id": user.id}
        await sql.upsert(db, links, [row])
    else:
        await db.execute(delete(links).where(links.c.person == person))
