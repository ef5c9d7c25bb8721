"""What an ID that the provider does not know may have been meant as.

It may be on the other provider, in another letter case, pasted with something around it, a
display name, or the ID or name of one of the user's groups.
"""

import asyncio
import difflib
import itertools
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from bot.core.changes import Action
from bot.core.commands import Command, Mute, Unmute, Unread, UnreadGroup, WatchGroup, users_in
from bot.core.errors import ProviderError, Trouble
from bot.core.ids import Conv, Group, User, ids_by_provider
from bot.features import people
from bot.features.context import Context
from bot.features.watchlists import queries as watchlist_queries
from bot.language.doubt import MOST_READINGS
from bot.providers.concurrency import attempt

MOST_IDS = 12  # a longer list was pasted, not typed, and its spellings would not fit one call


async def corrected(ctx: Context, command: Command, channel: str | None) -> list[Command]:
    """Gives the command itself if all that it names exists.

    Otherwise it gives what may have been meant, which can be nothing. Raises `ProviderError` if a
    provider cannot say.
    """
    users, convs = users_in(command), _convs_in(command)
    if isinstance(command, Mute | UnreadGroup | WatchGroup) and command.group:
        alike = await groups(ctx, command.group, channel)
        if isinstance(command, UnreadGroup) and not alike:
            as_user = _shaped_like_groups(ctx, command.group.provider, [command.group.id])
            return list(map(Unread, await _existing(ctx, as_user)))
        return [replace(command, group=each) for each in alike]
    means_all = [user.id.lower() for user in users] in (["all"], ["everyone"]) and len(convs) == 1
    if means_all and isinstance(command, Mute) and not await _existing(ctx, list(users)):
        whole = Group(users[0].provider, convs[0].id)
        return await corrected(ctx, replace(command, users=(), convs=(), group=whole), channel)
    if not users or len(users) + len(convs) > MOST_IDS:
        return [command]
    peers = [User(users[0].provider, conv.id) for conv in convs if not conv.is_group]
    spellings = {user: _spellings(ctx, user) for user in (*users, *peers)}
    shaped = _shaped_like_groups(ctx, users[0].provider, (conv.id for conv in convs))
    real = await _existing(ctx, list(itertools.chain(shaped, *spellings.values())))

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
    if isinstance(command, Unread) and not (convs or choices[0]):  # it may be a group's ID
        return list(map(UnreadGroup, await groups(ctx, Group(*command.user), channel)))
    for chosen in itertools.islice(itertools.product(*choices), MOST_READINGS):
        ways = await _conversations(ctx, command, chosen[0], convs, spellings, real)
        found += [_with(command, chosen, way) for way in ways]
    return found[:MOST_READINGS]


async def groups(ctx: Context, group: Group, channel: str | None) -> list[Group]:
    """Gives the groups that may be meant.

    Neither provider can search for one, so the names compared are those of a watched user's groups.
    """

    async def exists(each: Group) -> bool:
        found = await attempt(ctx.provider(each.provider).roster(each.id, 0))
        if isinstance(found, ProviderError) and not found.trouble.is_about_the_request:
            raise found
        return not (isinstance(found, ProviderError) and found.trouble is Trouble.NOT_FOUND)

    if await exists(group):
        return [group]
    spelt = [Group(*each) for each in _spellings(ctx, User(*group)) if Group(*each) != group]
    real = list(itertools.compress(spelt, await asyncio.gather(*map(exists, spelt))))
    async with ctx.db.read() as db:
        watched = await watchlist_queries.users(db, channel, size=1) if channel and not real else []
    for user in watched:
        theirs = await ctx.provider(user.provider).groups(user.id)
        real += [Group(user.provider, id_) for id_ in _groups_like(group.id, theirs, near=True)]
    return real[:MOST_READINGS]


def _groups_like(typed: str, names: Mapping[str, str], *, near: bool) -> list[str]:
    bare = _bare(typed).casefold()
    same = [id_ for id_, name in names.items() if bare in (_bare(id_).casefold(), name.casefold())]
    return same or (difflib.get_close_matches(typed, names, n=2, cutoff=0.75) if near else [])


def _convs_in(command: Command) -> tuple[Conv, ...]:
    conv = getattr(command, "conv", None)
    return (conv,) if conv else getattr(command, "convs", ())


def _with(command: Command, users: Sequence[User], convs: Sequence[Conv]) -> Command:
    parts: dict[str, Any] = {"user": users[0], "users": tuple(dict.fromkeys(users))}
    parts |= {"conv": next(iter(convs), None), "convs": tuple(dict.fromkeys(convs))}
    return replace(command, **{name: new for name, new in parts.items() if hasattr(command, name)})


def _bare(text: str) -> str:
    """Strips what a keyboard, a log or Slack's habits put around an ID."""
    return re.sub(
        r"^(?:[\w.-]+=|user:|[@#])|(?:[.?!]|['’]s)$", "", unicodedata.normalize("NFKC", text)
    )


def _spellings(ctx: Context, user: User) -> list[User]:
    bare = _bare(user.id)
    ids = [id_ for id_ in (user.id, bare, bare.lower(), bare.capitalize(), bare.upper()) if id_]
    providers = sorted(ctx.providers, key=lambda name: name != user.provider)
    spelt = (User(provider, id_) for provider in providers for id_ in dict.fromkeys(ids))
    return [each for each in spelt if _fits(ctx, each)]


def _fits(ctx: Context, user: User) -> bool:
    return len(user.id.encode()) <= ctx.naming.longest_user_id(user.provider)


def _shaped_like_groups(ctx: Context, provider: str, ids: Iterable[str]) -> list[User]:
    """Gives the users that these would be, had their first characters not made them groups."""
    shape = ctx.naming.group_shapes[provider]
    users = (User(provider, id_) for id_ in ids if id_.startswith(shape))
    return [user for user in users if _fits(ctx, user)]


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
        watched = (
            await watchlist_queries.users(db, channel, size=people.USERS_PER_CALL)
            if channel
            else []
        )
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
        typed = [each for each in spellings if each.id == conv.id and not conv.is_group]
        peers = [
            Conv(s.id)
            for t in typed
            for s in spellings[t]
            if s in real and s.provider == user.provider
        ]
        if conv.is_group and User(user.provider, conv.id) in real:
            peers = [Conv(conv.id)]
        if muting and provider.capabilities.why_not(Action.MUTE, Conv(conv.id)):
            peers = []
        if conv in peers or (conv.is_group and conv.id in groups):
            return [conv]
        alike = _groups_like(conv.id, groups, near=not peers)
        return list(dict.fromkeys([*(Conv(id_, True) for id_ in alike), *peers]))

    return list(itertools.islice(itertools.product(*map(known_as, convs)), MOST_READINGS))
