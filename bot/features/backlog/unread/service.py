"""Looking up how far behind users are."""

import asyncio
from collections.abc import Sequence
from dataclasses import replace

from bot.core import clock, limits
from bot.core.backlog import Backlog, Count, Measure, Presence, Total, highest_first
from bot.core.commands import Caller, Unread, UnreadGroup, UnreadTotals, UnreadWatched
from bot.core.errors import ProviderError, StoreUnavailable, Trouble, UsageError
from bot.core.groups import NamedGroup
from bot.core.ids import Conv, User
from bot.core.results import Notice
from bot.features import people
from bot.features.backlog.sweep import Sweep
from bot.features.backlog.unread.values import GroupReport, MutedUntil, TotalsReport, UnreadReport
from bot.features.changes.mutes import queries as mute_queries
from bot.features.context import Context
from bot.features.watchlists import queries as watchlist_queries
from bot.features.watchlists.groups import queries as group_queries
from bot.features.watchlists.views import NOBODY_WATCHED
from bot.providers.base import Memory
from bot.providers.concurrency import attempt, for_each
from bot.providers.pacing import DEADLINE, HEAD_START, Priority, giving_way, urgency

_USERS_AT_ONCE = 20
_CAPS_CHECKED = 30  # the totals that a reply has room for
_MEMORY_SECONDS = 0.8
_HOLDS_SECONDS = 0.1  # once the counts are there, a mark is not worth a wait that anyone would feel
_WITHOUT_MARKS = (
    "The bot's database did not answer, so estimates may include messages that it has marked read."
)

_FURTHEST = 10


async def unread(ctx: Context, command: Unread, caller: Caller) -> UnreadReport:
    user, provider = command.user, ctx.provider(command.user.provider)
    holding = ctx.db.in_background(_held(ctx, user))
    with urgency(Priority.PERSON, within=DEADLINE):
        with giving_way():
            details = asyncio.gather(people.names(ctx, [user]), people.presence(ctx, [user]))
        backlog, (names, presence) = await asyncio.gather(attempt(_backlog(ctx, command)), details)
    if isinstance(backlog, ProviderError):
        raise backlog
    await asyncio.wait([holding], timeout=_HOLDS_SECONDS)
    held = holding.result() if holding.done() else {}
    # The provider's word comes first: the user may have lifted the bot's mute.
    rows = [
        replace(r, muted=True) if r.muted is None and r.conv in held else r for r in backlog.rows
    ]
    return UnreadReport(
        user,
        names.get(user, ""),
        presence.get(user, Presence.UNKNOWN),
        replace(backlog, rows=tuple(rows)),
        command.convs,
        direct=provider.capabilities.abilities(group=False),
        group=provider.capabilities.abilities(group=True),
        at=clock.now(),
        mutes=tuple(held[row.conv] for row in rows if row.muted and row.conv in held),
    )


async def _memories(ctx: Context, users: Sequence[User]) -> tuple[dict[User, Memory], str]:
    """A look-up does not wait for a silent database, but says what it had to do without."""
    memories = {user: Memory() for user in users}
    try:
        for user in users:
            if (known := ctx.providers.get(user.provider)) and known.capabilities.estimates:
                memories[user] = await ctx.db.within(_MEMORY_SECONDS, people.memory(ctx, user))
    except StoreUnavailable:
        return memories, _WITHOUT_MARKS
    return memories, ""


async def _backlog(ctx: Context, command: Unread) -> Backlog:
    memories, caveat = await _memories(ctx, [command.user])
    backlog = await _fetched(ctx, command, memories[command.user])
    return replace(backlog, problems=(*backlog.problems, caveat)) if caveat else backlog


async def _held(ctx: Context, user: User) -> dict[Conv, MutedUntil]:
    await asyncio.sleep(HEAD_START)
    try:
        async with ctx.db.read() as db:
            longest = await mute_queries.of_user(db, user)
    except StoreUnavailable:
        return {}
    return {
        conv: MutedUntil(conv, cover.ends_at, cover.author)
        for conv, cover in longest.items()
        if cover.confirmed
    }


async def _fetched(ctx: Context, command: Unread, memory: Memory) -> Backlog:
    user, provider = command.user, ctx.provider(command.user.provider)
    if not command.convs:
        return await provider.backlog(user.id, memory)
    # A conversation's own error cannot tell a missing user from a missing peer.
    backlog, missing = await asyncio.gather(
        provider.backlog_of(user.id, command.convs, memory), attempt(provider.missing([user.id]))
    )
    absent = missing.get(user.id) if isinstance(missing, dict) else None
    if absent and absent.trouble is Trouble.NOT_FOUND:
        raise absent
    return backlog


async def _with_cap(ctx: Context, total: Total) -> Total:
    """A person is better served by an unmarked count than by none."""
    checked = await people.with_cap(ctx, total)
    return checked if checked.count else total


async def totals(ctx: Context, command: UnreadTotals, caller: Caller) -> TotalsReport:
    found: list[Total] = []
    memories, caveat = await _memories(ctx, command.users)

    async def fetch(user: User) -> None:
        try:
            count = await ctx.provider(user.provider).total(user.id, memories[user])
            found.append(await _with_cap(ctx, Total(user, count)))
        except ProviderError as error:
            found.append(Total(user, None, str(error)))

    with urgency(Priority.PERSON, within=DEADLINE):
        names, _ = await asyncio.gather(
            people.names(ctx, command.users), for_each(command.users, fetch, _USERS_AT_ONCE)
        )
    named = [Total(t.user, t.count, t.problem, names.get(t.user, "")) for t in found]
    return TotalsReport(highest_first(named), caveat)


async def watched(ctx: Context, command: UnreadWatched, caller: Caller) -> TotalsReport | Notice:
    if not caller.channel:
        raise UsageError("Name a user, as in `unread USER`. Only a channel has a watch list.")
    async with ctx.db.read() as db:
        users = await watchlist_queries.users(
            db, caller.channel, size=limits.USERS_IN_A_LOOK_UP + 1
        )
        everyone = await watchlist_queries.everyone(db, caller.channel)
        changing = everyone or await group_queries.of_channel(db, caller.channel)
    if not (users or changing):
        return Notice(f"{NOBODY_WATCHED} To look someone up: `unread USER`.")
    if not changing and len(users) <= limits.USERS_IN_A_LOOK_UP:
        return replace(await totals(ctx, UnreadTotals(tuple(users)), caller), watched=True)
    survey = await Sweep(ctx).survey(caller.channel, 0, known_high=(), progress=caller.progress)
    ranked = list(highest_first(survey.totals))
    with urgency(Priority.PERSON, within=DEADLINE):
        top = ranked[:_CAPS_CHECKED]
        ranked[:_CAPS_CHECKED] = await asyncio.gather(*(_with_cap(ctx, total) for total in top))
    names = await people.names(ctx, (total.user for total in ranked[: people.USERS_PER_CALL]))
    notes = list(survey.group_warnings.values())
    if survey.unchecked:
        sample = f"{survey.unchecked:,} more users whom the webhooks report were not checked."
        notes.insert(0, sample)
    return TotalsReport(
        tuple(replace(total, name=names.get(total.user, "")) for total in ranked),
        " ".join(notes),
        watched=True,
    )


async def mutable_conversations(ctx: Context, user: User) -> list[Conv]:
    provider = ctx.provider(user.provider)
    groups_only = not provider.capabilities.abilities(group=False).mute
    return await provider.conversations(user.id, groups_only=groups_only)


async def group(ctx: Context, command: UnreadGroup, caller: Caller) -> GroupReport:
    group = command.group
    with urgency(Priority.PERSON, within=DEADLINE):
        roster = await people.whole_roster(ctx, group)
        known = [
            Total(User(group.provider, member.id), Count(member.behind, Measure.APPROXIMATE))
            for member in roster.members or ()
            if member.behind is not None
        ]
        behind = highest_first([total for total in known if total.count and total.count.value])
        names = await people.names(ctx, (total.user for total in behind[:_FURTHEST]))
    furthest = tuple(Total(t.user, t.count, name=names.get(t.user, "")) for t in behind[:_FURTHEST])
    title = ctx.provider(group.provider).title
    unknown = (
        f"{title} does not say how far this group's members have read, so the bot cannot tell who "
        "is behind."
    )
    named = NamedGroup(group, roster.name)
    return GroupReport(
        named,
        roster.size,
        behind=len(behind),
        furthest=furthest,
        unknown="" if known else unknown,
        unplaced=len(roster.members or ()) - len(known),
    )
