"""Messages that the bot owes to Slack.

One is added in the same transaction as the fact that it reports, under a key that can be used only
once. That is what makes it neither lost nor doubled by a crash.
"""

from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, case, delete, func, select, update

from bot.core import clock, codec
from bot.core.results import Post
from bot.store import sql
from bot.store.database import Connection
from bot.store.tables import outbox

EDIT = "edit:"  # how the key of a change to a posted message starts
SUPERSEDED = "superseded"  # the error of a digest that gave way to a newer one
FAILING = "failing:"  # with a channel, the key of the record that its last post failed


@dataclass(frozen=True)
class Letter:
    key: str
    channel: str  # or a user ID, for a direct message
    post: str | None
    thread_key: str | None
    author: str | None
    due_at: datetime | None
    attempts: int
    maybe_sent_at: datetime | None
    ts: str | None
    error: str | None
    created_at: datetime = field(default_factory=clock.now)

    def content(self) -> Post:
        post: Post = codec.load_tagged(self.post or "", Post)
        return post


_LETTER = select(*(outbox.c[column.name] for column in fields(Letter)))


async def add(
    db: Connection,
    key: str,
    channel: str,
    post: Post,
    *,
    thread_key: str | None = None,
    author: str | None = None,
) -> bool:
    """False if the key has been used."""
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


async def first_waiting(db: Connection, channel: str) -> Letter | None:
    query = _LETTER.where(outbox.c.channel == channel, outbox.c.due_at.is_not(None))
    # Edits go last: Slack allows few of them, and none may hold up news.
    in_turn = query.order_by(outbox.c.key.startswith(EDIT), outbox.c.id)
    row = (await db.execute(in_turn.limit(1))).first()
    return Letter(*row) if row else None


async def get(db: Connection, key: str) -> Letter | None:
    row = (await db.execute(_LETTER.where(outbox.c.key == key))).first()
    return Letter(*row) if row else None


async def amend(db: Connection, key: str, **values: Any) -> None:
    await db.execute(update(outbox).where(outbox.c.key == key).values(values))


async def postpone_all(db: Connection, until: datetime) -> None:
    """Each counts as held up, as if it had been tried."""
    tried = case((outbox.c.attempts == 0, 1), else_=outbox.c.attempts)
    sooner = outbox.c.due_at < until
    await db.execute(update(outbox).where(sooner).values(due_at=until, attempts=tried))


async def withdraw_digests(db: Connection, channel: str, made_before: datetime) -> None:
    await _supersede(db, *_unsent_digests(channel), outbox.c.created_at < made_before)


async def supersede_digests(db: Connection, channel: str, *, not_found: str = "") -> set[str]:
    """Leave only the newest scheduled digest waiting, and return the keys of the others.

    One that may have been sent stays until it has been looked for, and is named as `not_found`.
    """
    scheduled = *_unsent_digests(channel), outbox.c.author.is_not(None)
    newest = await db.scalar(select(func.max(outbox.c.id)).where(*scheduled))
    not_sent = outbox.c.maybe_sent_at.is_(None) | (outbox.c.key == not_found)
    return await _supersede(db, *scheduled, outbox.c.id < (newest or 0), not_sent)


def _unsent_digests(channel: str) -> tuple[ColumnElement[bool], ...]:
    unsent = outbox.c.due_at.is_not(None), outbox.c.ts.is_(None)
    return outbox.c.channel == channel, outbox.c.key.startswith("digest:"), *unsent


async def _supersede(db: Connection, *where: ColumnElement[bool]) -> set[str]:
    statement = update(outbox).where(*where).values(due_at=None, post=None, error=SUPERSEDED)
    return set(await db.scalars(statement.returning(outbox.c.key)))


async def put_off(db: Connection, key: str, until: datetime, attempts: int) -> None:
    """Unless it was withdrawn while it was being tried."""
    waiting = outbox.c.key == key, outbox.c.due_at.is_not(None)
    await db.execute(update(outbox).where(*waiting).values(due_at=until, attempts=attempts))


async def forget(db: Connection, key: str) -> None:
    """Free the key of a letter that has gone, so that it can be used again."""
    await db.execute(delete(outbox).where(outbox.c.key == key, outbox.c.due_at.is_(None)))


def cannot_post_key(channel: str, author: str = "") -> str:
    return f"cannot-post:{channel}" + (f":{author}" if author else "")


async def note_failure(db: Connection, channel: str, cause: str) -> None:
    """Kept as a letter that is never due, until a post in that channel works."""
    row = sql.insert_into(db, outbox).values(
        key=FAILING + channel, channel=channel, created_at=clock.now(), attempts=0, error=cause
    )
    await db.execute(row.on_conflict_do_update(index_elements=["key"], set_={"error": cause}))


async def failure(db: Connection, channel: str) -> str | None:
    noted = await get(db, FAILING + channel)
    return noted.error if noted else None


async def failures(db: Connection) -> dict[str, str]:
    query = select(outbox.c.channel, outbox.c.error).where(outbox.c.key.startswith(FAILING))
    return {row.channel: row.error for row in await db.execute(query)}


async def channels_waiting(db: Connection) -> set[str]:
    posts = outbox.c.due_at.is_not(None), ~outbox.c.key.startswith(EDIT)
    return set(await db.scalars(select(outbox.c.channel).where(*posts)))


async def forget_failure(db: Connection, channel: str) -> None:
    """Its authors will be told of the next one."""
    await forget(db, cannot_post_key(channel))  # the first release had one for all authors
    if (await db.execute(delete(outbox).where(outbox.c.key == FAILING + channel))).rowcount:
        told = outbox.c.key.startswith(f"{cannot_post_key(channel)}:", autoescape=True)
        await db.execute(delete(outbox).where(told, outbox.c.due_at.is_(None)))


async def sent_since(db: Connection, channel: str, key_start: str, since: datetime) -> list[str]:
    """The keys, whether or not Slack has taken them yet."""
    theirs = outbox.c.channel == channel, outbox.c.key.startswith(key_start)
    return list(await db.scalars(select(outbox.c.key).where(*theirs, outbox.c.created_at > since)))
