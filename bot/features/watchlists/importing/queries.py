"""Lists that wait for someone to choose between them. They are too long for a button."""

import secrets
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import insert, select

from bot.core import clock, codec
from bot.core.ids import User
from bot.features.watchlists.importing.values import Listed, ListSource
from bot.store.database import Connection
from bot.store.tables import confirmations

_LASTS = timedelta(hours=1)
_PREFIX = "list:"  # sets these apart from the previews of changes in the same table


@dataclass(frozen=True)
class _Kept:
    users: tuple[User, ...]
    sources: tuple[ListSource, ...]


async def keep(db: Connection, channel: str, users: Listed) -> str:
    token = secrets.token_urlsafe(16)
    row = {
        "token": _PREFIX + token,
        "actor": channel,
        "plan": codec.dump(_Kept(tuple(users), users.sources)),
        "expires_at": clock.now() + _LASTS,
    }
    await db.execute(insert(confirmations), row)
    return token


async def kept(db: Connection, channel: str, token: str) -> Listed | None:
    stored = await db.scalar(
        select(confirmations.c.plan).where(
            confirmations.c.token == _PREFIX + token,
            confirmations.c.actor == channel,
            confirmations.c.expires_at > clock.now(),
        )
    )
    if stored is None:
        return None
    found = codec.load(stored, _Kept)
    return Listed.of(found.users, found.sources)
