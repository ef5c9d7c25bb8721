"""Messages that the bot owes to Slack.

One is added in the same transaction as the fact that it reports, under a key that can be used only
once. That is what makes it neither lost nor doubled by a crash.
"""

from datetime import datetime
from typing import Any

from sqlalchemy import delete, select, update

from bot.core import clock, codec
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import outbox

EDIT = "edit:"  # how the key of a change to a posted message starts
FAILING = "failing:"  # with a channel, the key of the record that its last post failed


async def add(
    db: Connection,
    key: str,
    channel: str,
    post: object,
    *,
    thread_key: str | None = None,
    author: str | None = None,
) -> bool:
    """Queues a post, or returns False if the key has been used."""
    now = clock.now()
    statement = sql.insert_into(db, outbox).values(
        key=key,
        channel=channel,
        post=codec.dump_tagged(post),
        thread_key=thread_key,
        author=author,
        created_at=now,
        due_at=now,
        attempts=0,
    )
    return bool((await db.execute(statement.on_conflict_do_nothing())).rowcount)


async def channels_due(db: Connection) -> list[str]:
    query = select(outbox.c.channel).where(outbox.c.due_at <= clock.now()).distinct()
    return list(await db.scalars(query))


async def amend(db: Connection, key: str, **values: Any) -> None:
    await db.execute(update(outbox).where(outbox.c.key == key).values(values))


async def withdraw(db: Connection, key: str) -> None:
    """Gives up a letter that has not gone yet."""
    await db.execute(update(outbox).where(outbox.c.key == key).values(due_at=None))


async def forget(db: Connection, key: str) -> None:
    """Frees the key of a letter that has gone, so that it can be used again."""
    await db.execute(delete(outbox).where(outbox.c.key == key, outbox.c.due_at.is_(None)))


async def sent_since(db: Connection, channel: str, key_start: str, since: datetime) -> list[str]:
    """Gives the keys of a channel's recent letters, whether or not Slack has taken them yet."""
    theirs = outbox.c.channel == channel, outbox.c.key.startswith(key_start)
    return list(await db.scalars(select(outbox.c.key).where(*theirs, outbox.c.created_at > since)))


async def is_used(db: Connection, key: str) -> bool:
    return bool(await sql.count(db, outbox, outbox.c.key == key))
