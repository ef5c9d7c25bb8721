"""The outbox as its sender reads it: which letter is next, and putting letters off."""

from dataclasses import dataclass, field, fields
from datetime import datetime

from sqlalchemy import case, select, update

from bot.commands.replies import VIEWS
from bot.core import clock, codec
from bot.core.commands import is_slack_user
from bot.store.database import Connection
from bot.store.outbox import EDIT
from bot.store.sql import is_set
from bot.store.tables import outbox

_ANNOUNCEMENTS = ("announce:", "cancelled:", "ends:", "skipped:")  # how their keys start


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

    @property
    def is_made_anew(self) -> bool:
        """Says whether a later run says the same, with newer figures, if this is not sent.

        That is so of all that a digest or an alert check posts for its author, and of `digest now`.
        """
        return bool(self.author) or self.key.startswith("digest:")

    @property
    def is_announcement(self) -> bool:
        return self.key.startswith(_ANNOUNCEMENTS) and not is_slack_user(self.channel)


_LETTER = select(*(outbox.c[column.name] for column in fields(Letter)))


async def first_waiting(db: Connection, channel: str) -> Letter | None:
    query = _LETTER.where(outbox.c.channel == channel, is_set(outbox.c.due_at))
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
    waiting = outbox.c.key == key, is_set(outbox.c.due_at)
    await db.execute(update(outbox).where(*waiting).values(due_at=until, attempts=attempts))


async def not_yet_refused(db: Connection, channel: str) -> list[Letter]:
    """Gives a channel's waiting letters, but for those that wait for it to be mended."""
    waiting = outbox.c.channel == channel, is_set(outbox.c.due_at)
    rows = await db.execute(_LETTER.where(*waiting, outbox.c.error.is_(None)))
    return [Letter(*row) for row in rows]


async def try_refused_at(db: Connection, channel: str, at: datetime) -> None:
    """Sets the next try of the letters that wait for a channel to be mended."""
    waiting = outbox.c.channel == channel, is_set(outbox.c.due_at)
    await db.execute(update(outbox).where(*waiting, outbox.c.error.is_not(None)).values(due_at=at))
