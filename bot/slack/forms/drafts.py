"""The users typed in an open mute form, which Slack leaves out of a type-ahead request.

They are kept in the database, so that a keystroke costs no call to Slack.
"""

from contextlib import suppress
from datetime import UTC, datetime

from bot.core.errors import StoreUnavailable
from bot.slack.forms import modals
from bot.slack.incoming import queries as incoming_queries
from bot.slack.outgoing.blocks import Json
from bot.store.database import Database
from bot.views.text import printable

_PATIENCE_SECONDS = 0.5  # of the 3 that Slack waits; without a draft, IDs can still be typed
_KEPT_CHARACTERS = 200  # only the first user matters


async def save(db: Database, view: Json, keystroke: Json) -> None:
    typed = printable(keystroke.get("value") or "")[:_KEPT_CHARACTERS]
    at = datetime.fromtimestamp(float(keystroke["action_ts"]), UTC)

    async def write() -> None:
        async with db.write() as connection:
            await incoming_queries.save_draft(connection, view["id"], typed, at)

    with suppress(StoreUnavailable):
        await db.within(_PATIENCE_SECONDS, write())


async def restored(db: Database, view: Json) -> Json:
    async def read() -> str | None:
        async with db.read() as connection:
            return await incoming_queries.draft(connection, view["id"])

    with suppress(StoreUnavailable):
        if (typed := await db.within(_PATIENCE_SECONDS, read())) is not None:
            return view | modals.remembering_users(view, typed)
    return view
