"""Asks the providers, and the bot's record, which of a line's words name something.

The first round trip settles a line whose names are all as typed. Only the words that it leaves are
then compared with what is near at hand, as neither provider can search.
"""

import asyncio
import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Awaitable, Iterable, Sequence
from contextlib import suppress

from bot.commands import queries
from bot.commands.parser import Readings
from bot.core.batches import batched
from bot.core.commands import users_in
from bot.core.errors import ProviderError, StoreUnavailable, Trouble
from bot.core.ids import User, ids_by_provider
from bot.core.text import is_damaged
from bot.features import people
from bot.features.context import Context
from bot.language.names import Known, Name
from bot.language.vocabulary import LIMITS, LOOKING
from bot.providers.concurrency import attempt

_PLAIN_WORDS = LIMITS | LOOKING  # which are no slip for an ID that looks like them
_MOST_GUESSED = 12  # a longer list was pasted, not typed
_MOST_LISTED = 3  # users whose groups are read, and words that are tried as groups


async def find(ctx: Context, readings: Readings, channel: str | None) -> Known:
    """Raises `ProviderError` if a provider that the line is about cannot say."""
    return await _Search(ctx, readings, channel).run()


class _Search:
    def __init__(self, ctx: Context, readings: Readings, channel: str | None) -> None:
        self._ctx, self._readings, self._channel = ctx, readings, channel
        self._typed = [Name.read(word, ctx.naming) for word in readings.names]
        usual = [ctx.naming.default] if ctx.naming.default else ctx.providers
        words = re.findall(r"\w+", " ".join([readings.text, *readings.names]).lower())
        said = set(words) & ctx.providers.keys()
        meant = {user.provider for each in readings.options for user in users_in(each.value)}
        is_prefixed = said and all(name.provider for name in self._typed[:1])
        self._providers = sorted(said.union(meant & set(usual) if is_prefixed else usual))
        self._found: set[Name] = set()
        self._shown: dict[Name, str] = {}  # display names
        self._listed: dict[User, set[Name]] = {}  # each one's groups

    async def run(self) -> Known:
        typed = [name for name in self._typed if name.id and not is_damaged(name.id)]
        first = [user for each in self._readings.options[:1] for user in users_in(each.value)]
        has_others = len(typed) > len(first)
        await asyncio.gather(
            self._ask_for_users(
                User(p, n.id) for n in typed if not n.is_group for p in self._on(n)
            ),
            self._list_groups(first if has_others else ()),
            self._read_the_record(typed),
        )
        await self._list_groups(self._users() if self._left(typed) else ())
        if left := self._left(typed)[:_MOST_GUESSED]:
            await self._look_further(left)
        alike: dict[str, list[Name]] = defaultdict(list)
        for name in sorted(self._found):
            alike[name.id].append(name)
        for name in (each for each in left if each.id.lower() not in _PLAIN_WORDS):
            alike[name.id] = list(dict.fromkeys([*alike[name.id], *self._like(name.id)]))
        for name, shown in self._shown.items():
            pattern = rf"(?i)(?<!\w)(?:{re.escape(shown or name.id)}|{re.escape(name.id)})(?!\w)"
            if left and (several := re.search(pattern, self._readings.text)) and " " in several[0]:
                alike[several[0]] = list(dict.fromkeys([*alike[several[0]], name]))
        return Known(dict(alike), frozenset(() if self._readings.on_record else self._not_joined()))

    def _not_joined(self) -> set[Name]:
        listed = {user: self._listed[user] for user in self._users() if user in self._listed}
        others = self._found.difference(*listed.values())
        providers = {user.provider for user in listed}
        return {name for name in others if name.is_group and name.provider in providers}

    def _on(self, name: Name) -> Sequence[str]:
        return [name.provider] if name.provider in self._ctx.providers else self._providers

    def _users(self) -> list[User]:
        names = (Name(typed.id, p) for typed in self._typed for p in self._on(typed))
        return [User(name.provider, name.id) for name in names if name in self._found]

    def _left(self, typed: Sequence[Name]) -> list[Name]:
        ids = {(name.id, kind) for name in self._found for kind in (False, name.is_group)}
        return [name for name in typed if (name.id, name.is_group) not in ids]

    async def _ask_for_users(self, users: Iterable[User]) -> None:
        async def ask(provider: str, ids: Sequence[str]) -> None:
            missing = await self._ctx.provider(provider).missing(ids)
            for error in missing.values():
                if not error.trouble.is_about_the_request:
                    raise error
            self._found |= {Name(id_, provider) for id_ in ids if id_ not in missing}

        longest = self._ctx.naming.longest_user_id
        fitting = (u for u in dict.fromkeys(users) if 0 < len(u.id.encode()) <= longest(u.provider))
        await asyncio.gather(
            *(
                ask(provider, some)
                for provider, ids in ids_by_provider(fitting).items()
                for some in batched(ids, people.USERS_PER_CALL)
            )
        )

    async def _list_groups(self, users: Sequence[User]) -> None:
        async def ask(user: User) -> None:
            groups = await attempt(self._ctx.provider(user.provider).groups(user.id))
            if isinstance(groups, dict):
                named = {Name(id_, user.provider, True): shown for id_, shown in groups.items()}
                # No list has a group's topics, whose IDs begin with the group's.
                topics = (
                    n for n in self._typed if n.is_group and n.id.rpartition("@")[0] in groups
                )
                named |= {Name(topic.id, user.provider, True): "" for topic in topics}
                self._listed[user], self._shown = set(named), self._shown | named
                self._found |= named.keys()
            elif not groups.trouble.is_about_the_request:
                raise groups

        await asyncio.gather(*(ask(u) for u in users[:_MOST_LISTED] if u not in self._listed))

    async def _read_names(self, users: Sequence[User]) -> None:
        names = await people.names(self._ctx, users)
        self._shown |= {Name(user.id, user.provider): shown for user, shown in names.items()}

    async def _read_the_record(self, typed: Sequence[Name]) -> None:
        with suppress(StoreUnavailable):
            if self._readings.on_record:
                ids = [name.id for name in typed]
                found = await self._ctx.db.within(1, queries.on_record(self._ctx, ids))
                self._found |= found

    async def _look_further(self, left: Sequence[Name]) -> None:
        spellings = [each for name in left for each in _spellings(name.id)]
        await asyncio.gather(
            self._if_able(self._read_the_watch_list()),
            *(
                self._if_able(self._ask_for_users([User(provider, id_) for id_ in spellings]))
                for provider in self._ctx.providers
            ),
            *(
                self._ask_for_a_group(name._replace(id=id_, provider=provider))
                for name in left[:_MOST_LISTED]
                for provider in self._on(name)
                for id_ in _spellings(name.id)[:2]
            ),
        )
        alike = (name for typed in left for name in self._like(typed.id))
        likely = [User(name.provider, name.id) for name in alike if not name.is_group]
        await asyncio.gather(self._if_able(self._list_groups(likely)), self._read_names(likely))

    @staticmethod
    async def _if_able(search: Awaitable[None]) -> None:
        """A look-alike is only ever offered, so a line does not wait on one."""
        with suppress(ProviderError, StoreUnavailable):
            await search

    async def _ask_for_a_group(self, typed: Name) -> None:
        try:
            await self._ctx.provider(typed.provider).roster(typed.id, 0)
        except ProviderError as error:
            if not typed.is_group or error.trouble is Trouble.NOT_FOUND:
                return
            if error.trouble is not Trouble.REJECTED:  # as when a live group will not be listed
                raise
        self._found.add(typed._replace(is_group=True))

    async def _read_the_watch_list(self) -> None:
        users = await self._ctx.db.within(1, queries.watched(self._ctx, self._channel or ""))
        self._found |= {Name(user.id, user.provider) for user in users}
        first = [] if self._listed else users[:1]
        await asyncio.gather(self._read_names(users), self._list_groups(first))

    def _like(self, typed: str) -> list[Name]:
        bare, near = _bare(typed).casefold(), sorted(self._found)
        shown = {name: self._shown.get(name, "").casefold() for name in near}
        same = [
            n for n in near if bare in (_bare(n.id).casefold(), shown[n], *shown[n].split()[:1])
        ]
        close = difflib.get_close_matches(bare, {name.id for name in near}, n=2, cutoff=0.75)
        return same or [name for name in near if name.id in close]


def _bare(text: str) -> str:
    """Strips what a keyboard, a log or Slack's habits put around an ID."""
    return re.sub(r"^(?:[\w.-]+=|user:|[@#+])", "", unicodedata.normalize("NFKC", text))


def _spellings(typed: str) -> list[str]:
    bare = _bare(typed)
    return list(dict.fromkeys([typed, bare.lower(), bare, bare.capitalize(), bare.upper()]))
