"""What an ID that the provider does not know may have been meant as.

It may be on the other provider, in another letter case, pasted with something around it, a
display name, or the ID or name of one of the user's groups.
"""

import asyncio
import difflib
import itertools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from bot.core.asking import MOST_READINGS
from bot.core.changes import Action
from bot.core.commands import Command, Mute, Unmute, Unread
from bot.core.describe import users_in
from bot.core.errors import Trouble
from bot.core.ids import Conv, User, ids_by_provider
from bot.core.limits import USER_ID_BYTES
from bot.services import people
from bot.services.context import Context
from bot.store import watches

MOST_IDS = 12  # a longer list was pasted, not typed, and its spellings would not fit one call


async def corrected(ctx: Context, command: Command, channel: str | None) -> list[Command]:
    """The command itself if all that it names exists. Otherwise what may have been meant, which
    can be nothing. Raises `ProviderError` if a provider cannot say.
    """
    users, convs = users_in(command), _convs_in(command)
    if not users or len(users) + len(convs) > MOST_IDS:
        return [command]
    peers = [User(users[0].provider, conv.id) for conv in convs if not conv.is_group]
    spellings = {user: _spellings(ctx, user) for user in (*users, *peers)}
    real = await _existing(ctx, list(itertools.chain(*spellings.values())))

    def known_as(user: User) -> list[User]:
        return [user] if user in real else [each for each in spellings[user] if each in real]

    choices = [known_as(user) for user in users]
    if users[0] not in real and len(users) == 1:
        typed = " ".join(
            [users[0].id, *(conv.id for conv in convs)]
            if isinstance(command, Unread)
            else [users[0].id]
        )
        if named := await _named(ctx, typed, choices[0], channel):
            if convs and isinstance(command, Unread):
                return [Unread(user) for user in named[:MOST_READINGS]]
            choices[0] = list(dict.fromkeys(choices[0] + named))
    found: list[Command] = []
    for chosen in itertools.islice(itertools.product(*choices), MOST_READINGS):
        ways = await _conversations(ctx, command, chosen[0], convs, spellings, real)
        found += [_with(command, chosen, way) for way in ways]
    return found[:MOST_READINGS]


def _convs_in(command: Command) -> tuple[Conv, ...]:
    conv = getattr(command, "conv", None)
    return (conv,) if conv else getattr(command, "convs", ())


def _with(command: Command, users: Sequence[User], convs: Sequence[Conv]) -> Command:
    parts: dict[str, Any] = {"user": users[0], "users": tuple(dict.fromkeys(users))}
    parts |= {"conv": next(iter(convs), None), "convs": tuple(dict.fromkeys(convs))}
    return replace(command, **{name: new for name, new in parts.items() if hasattr(command, name)})


def _bare(text: str) -> str:
    """Without what a keyboard, a log or Slack's habits put around it."""
    return re.sub(r"^(?:[\w.-]+=|[@#])|(?:[.?!]|['’]s)$", "", unicodedata.normalize("NFKC", text))


def _spellings(ctx: Context, user: User) -> list[User]:
    bare = _bare(user.id)
    ids = [id_ for id_ in (user.id, bare, bare.lower(), bare.capitalize(), bare.upper()) if id_]
    providers = sorted(ctx.providers, key=lambda name: name != user.provider)
    fitting = [id_ for id_ in dict.fromkeys(ids) if len(id_.encode()) <= USER_ID_BYTES]
    return [User(provider, id_) for provider in providers for id_ in fitting]


async def _existing(ctx: Context, users: list[User]) -> set[User]:
    async def on(name: str, ids: list[str]) -> set[User]:
        missing = await ctx.provider(name).missing(ids)
        for error in missing.values():
            if error.trouble not in (Trouble.NOT_FOUND, Trouble.REJECTED):
                raise error
        return {User(name, id_) for id_ in ids if id_ not in missing}

    asked = ids_by_provider(dict.fromkeys(users))
    return set().union(*await asyncio.gather(*itertools.starmap(on, asked.items())))


async def _named(ctx: Context, name: str, likely: list[User], channel: str | None) -> list[User]:
    """Neither provider can search by name, so only those near at hand are compared."""
    async with ctx.db.read() as db:
        watched = await watches.users(db, channel, size=people.USERS_PER_CALL) if channel else []
    names = await people.names(ctx, dict.fromkeys([*likely, *watched]))
    wanted = _bare(name).casefold()
    return [
        user
        for user, shown in names.items()
        if wanted in (shown.casefold(), *shown.casefold().split())
    ]


async def _conversations(
    ctx: Context,
    command: Command,
    user: User,
    convs: Sequence[Conv],
    spellings: dict[User, list[User]],
    real: set[User],
) -> list[tuple[Conv, ...]]:
    provider = ctx.provider(user.provider)
    groups = await provider.groups(user.id) if convs else {}
    muting = isinstance(command, Mute | Unmute)

    def known_as(conv: Conv) -> list[Conv]:
        bare = _bare(conv.id).casefold()
        same = [
            id_ for id_, name in groups.items() if bare in (_bare(id_).casefold(), name.casefold())
        ]
        typed = [each for each in spellings if each.id == conv.id and not conv.is_group]
        peers = [
            Conv(s.id)
            for t in typed
            for s in spellings[t]
            if s in real and s.provider == user.provider
        ]
        if muting and provider.capabilities.why_not(Action.MUTE, Conv(conv.id)):
            peers = []
        if conv in peers or (conv.is_group and conv.id in groups):
            return [conv]
        near = [] if same or peers else difflib.get_close_matches(conv.id, groups, n=2, cutoff=0.75)
        return list(dict.fromkeys([*(Conv(id_, True) for id_ in same + near), *peers]))

    return list(itertools.islice(itertools.product(*map(known_as, convs)), MOST_READINGS))
