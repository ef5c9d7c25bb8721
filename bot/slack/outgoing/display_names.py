"""People's names, for lasting messages: there, every mention would notify its person."""

import asyncio
import re
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace

from bot.slack.outgoing.blocks import Json
from bot.views import text
from bot.views.reply import Entry, Mention, Note, Reply, Span, Text

_PERSON = re.compile(r"[UW][A-Z0-9_]+")
_REMEMBERED_SECONDS = 3600  # names seldom change, and an old one does no harm
_LOOK_UP_SECONDS = 2  # after which the message goes out with the bare ID


class Names:
    def __init__(self, look_up: Callable[[str], Awaitable[Json | None]]) -> None:
        self._look_up = look_up
        self._known: dict[str, tuple[float, str]] = {}

    def learn(self, user: Json) -> None:
        profile = user.get("profile") or {}
        name = profile.get("display_name") or profile.get("real_name") or user.get("name")
        self._known[user["id"]] = time.time(), name or user["id"]

    async def without_pings(self, reply: Reply, *, direct: bool) -> Reply:
        """A user group stays a link in a `direct` message, which its members cannot see."""
        spans = (span for line in text.lines(reply) for span in line)
        people = {s.id for s in spans if isinstance(s, Mention) and _PERSON.fullmatch(s.id)}
        with suppress(TimeoutError):
            async with asyncio.timeout(_LOOK_UP_SECONDS):
                await asyncio.gather(*map(self._refresh, people))

        def quiet(span: Span) -> Span:
            if not isinstance(span, Mention) or span.ping:
                return span
            if span.id in people:
                return self._known[span.id][1] if span.id in self._known else span.id
            return f"user group {span.id}" if span.id.startswith("S") and not direct else span

        return [
            replace(part, spans=[quiet(span) for span in part.spans])
            if isinstance(part, Text | Entry | Note)
            else part
            for part in reply
        ]

    async def _refresh(self, user_id: str) -> None:
        known = self._known.get(user_id)
        is_fresh = known and abs(time.time() - known[0]) < _REMEMBERED_SECONDS
        if not is_fresh and (user := await self._look_up(user_id)):
            self.learn(user)
