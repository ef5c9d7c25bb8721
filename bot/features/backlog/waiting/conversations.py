"""Reads one user's conversations: those that have changed, and those that were waiting."""

import asyncio
from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from bot.core import clock
from bot.core.backlog import Count, Measure, Reading
from bot.core.errors import ProviderError, Trouble
from bot.core.ids import Conv, Target, User
from bot.core.messages import milliseconds
from bot.features import people
from bot.features.backlog.waiting import queries
from bot.features.backlog.waiting.findings import Found
from bot.features.backlog.waiting.rules import hidden_since, is_a_robot, wait_in
from bot.features.context import Context
from bot.providers import history
from bot.providers.base import Memory, WaitReader
from bot.providers.concurrency import attempt

_NOTHING = Reading(0, Count(0, Measure.UNANSWERED), clock.from_unix(0), (), 0)


class Conversations:
    def __init__(self, ctx: Context, user: User, found: Found) -> None:
        self._ctx, self._user, self._found = ctx, user, found
        self._provider = ctx.provider(user.provider)
        self._memory = Memory()
        self._no_reply: dict[Conv, int] = {}

    async def search(self, also: Collection[Conv], walks: int, read_since: datetime) -> None:
        """Adds to the findings. At most `walks` conversations that have changed are read."""
        ctx, user = self._ctx, self._user
        listed = await self._provider.activity(user.id)
        if len(listed) in self._provider.capabilities.list_sizes:
            self._found.full.add(user)
        async with ctx.db.read() as db:
            known = await people.remembered(db, user)
            self._no_reply = await queries.no_reply_needed(db, user)
        self._memory = memory = replace(known, auto_reply=ctx.auto_reply_seconds)
        before, versions = dict(memory.readings), self._versions(listed, also)

        readings = {c: r for c, v in versions.items() if (r := history.remembered(c, v, memory))}
        changed = [conv for conv in versions if conv not in readings][:walks]
        confirmed = {conv for conv, reading in readings.items() if reading.at >= read_since}
        again = (c for c, r in before.items() if c in versions and self._must_confirm(c, r))
        # New activity comes first, in case time runs out.
        chosen = [conv for conv in dict.fromkeys([*changed, *again]) if conv not in confirmed]
        results = await asyncio.gather(*(attempt(self._read(c, versions[c])) for c in chosen))
        await people.remember(ctx, user, memory, before)

        outcomes: dict[Conv, Reading | ProviderError] = {**readings}
        outcomes.update(zip(chosen, results, strict=True))
        for conv in versions:
            if isinstance(outcome := outcomes.get(conv), Reading):
                self._note(conv, outcome, is_asked_about=conv in also)
            elif not self._is_ignored(conv):
                self._found.unread.add(Target(user, conv))
        errors = [result for result in results if isinstance(result, ProviderError)]
        if errors and len(errors) == len(results):
            raise errors[0]

    def _versions(self, listed: dict[Conv, int], also: Collection[Conv]) -> dict[Conv, int]:
        """What was seen waiting is followed, whether or not it is still listed."""
        versions = dict(listed)
        for conv, reading in self._memory.readings.items():
            if reading.lost or self._is_open(conv, reading) or conv in also:
                versions.setdefault(conv, reading.version)
        for conv in also:
            versions.setdefault(conv, 0)
            if not self._is_a_customer(conv):  # an earlier release took it for one
                self._found.ignored.add(User(self._user.provider, conv.id))
        return {conv: version for conv, version in versions.items() if self._is_a_customer(conv)}

    def _is_a_customer(self, conv: Conv) -> bool:
        provider = self._provider
        is_the_app = isinstance(provider, WaitReader) and conv.id in provider.own_accounts
        return not (conv.is_group or is_the_app or is_a_robot(conv.id))

    def _is_ignored(self, conv: Conv) -> bool:
        return User(self._user.provider, conv.id) in self._found.ignored

    def _is_open(self, conv: Conv, reading: Reading) -> bool:
        return bool(reading.times and reading.times[0] > self._no_reply.get(conv, 0))

    def _must_confirm(self, conv: Conv, reading: Reading) -> bool:
        return self._is_open(conv, reading) and not self._is_ignored(conv)

    async def _read(self, conv: Conv, version: int) -> Reading:
        provider, memory = self._provider, self._memory
        last = history.last_reading(conv, memory)
        try:
            pages = provider.history(self._user.id, conv)
            reading = await history.fresh_reading(pages, conv, version, memory)
            if reading.lost and isinstance(provider, WaitReader):  # it may only have been cleared
                pages = provider.other_side(self._user.id, conv)
                reading = await history.fresh_reading(pages, conv, version, memory)
        except ProviderError as error:
            if error.trouble is not Trouble.NOT_FOUND:
                raise
            reading = replace(
                _NOTHING, at=clock.now(), version=version, lost=bool(last and last.times)
            )
        if reading.lost:
            memory.readings[conv] = reading
        return reading

    def _note(self, conv: Conv, reading: Reading, *, is_asked_about: bool) -> None:
        found, target = self._found, Target(self._user, conv)
        no_reply_to = self._no_reply.get(conv, 0)
        wait = wait_in(target, reading, no_reply_to, clock.now())
        if self._is_ignored(conv):
            found.left_out += bool(wait)
            return
        if wait:
            found.waits.append(wait)
        elif reading.lost:
            found.lost.add(target)
        elif since := hidden_since(reading, no_reply_to):
            found.hidden[target] = since
        if is_asked_about:
            marked = milliseconds(self._memory.marked_read.get(conv))
            found.settled[target] = max(reading.settled or 0, no_reply_to, marked)
