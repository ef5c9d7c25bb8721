"""The outbox as its sender reads it: which letter is next, and putting letters off."""

from dataclasses import dataclass, field, fields
from datetime import datetime

from sqlalchemy import case, select, update

from bot.commands.replies import VIEWS
from bot.core import clock, codec
from bot.store.database import Connection
from bot.store.outbox import EDIT
from bot.store.tables import outbox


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

    def content(self) -> object:
        return codec.load_one_of(self.post or "", VIEWS)


_LETTER = select(*(outbox.c[column.name] for column in fields(Letter)))


async def first_waiting(db: Connection, channel: str) -> Letter | None:
    query = _LETTER.where(outbox.c.channel == channel, outbox.c.due_at.is_not(None))
    # Edits go last: Slack allows few of them, and none may hold up news.
    in_turn = query.order_by(outbox.c.key.startswith(EDIT), outbox.c.id)
    row = (await db.execute(in_turn.limit(1))).first()
    return Letter(*row) if row else None


async def get(db: Connection, key: str) -> Letter | None:
    row = (await db.execute(_LETTER.where(outbox.c.key == key))).first()
    return Letter(*row) if row else None


async def postpone_all(db: Connection, until: datetime) -> None:
    """Puts off every waiting letter. Each counts as held up, as if it had been tried."""
    tried = case((outbox.c.attempts == 0, 1), else_=outbox.c.attempts)
    sooner = outbox.c.due_at < until
    await db.execute(update(outbox).where(sooner).values(due_at=until, attempts=tried))


async def put_off(db: Connection, key: str, until: datetime, attempts: int) -> None:
    """Puts off a letter, unless it was withdrawn while it was being tried."""
    waiting = outbox.c.key == key, outbox.c.due_at.is_not(None)
    await db.execute(update(outbox).where(*waiting).values(due_at=until, attempts=attempts))
