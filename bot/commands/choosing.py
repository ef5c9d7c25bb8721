"""Do, Ask or Explain: choosing among a line's readings, with the provider's word on its IDs."""

import asyncio
from collections.abc import Awaitable, Sequence
from contextlib import suppress
from dataclasses import replace

from bot.commands import lookalikes
from bot.commands.offers import offer
from bot.commands.parser import Readings
from bot.core.changes import Action
from bot.core.commands import Audit, Command, LiftMutes, ListMutes, Mute, Unmute
from bot.core.errors import BotError, ProviderError, Trouble, Unsupported, UsageError
from bot.core.ids import Group
from bot.core.results import Notice
from bot.features.audit import queries as audit_queries
from bot.features.audit.values import AuditReport
from bot.features.backlog.unread.values import TotalsReport, UnreadReport
from bot.features.changes.mutes import queries as mute_queries
from bot.features.changes.mutes.values import MutesReport
from bot.features.changes.values import Change
from bot.features.context import Context
from bot.features.watchlists.values import WatchChange
from bot.language.doubt import MOST_READINGS, Offer, Standing
from bot.providers.pacing import Priority, urgency

_CHECK_SECONDS = 3  # after which the question is put without the provider's word


async def choose(ctx: Context, readings: Readings, channel: str | None) -> Command:
    """Gives the reading to carry out.

    Raises `Unclear` to ask, and another `UsageError` to explain.
    """
    typed = [each.value for each in readings.options]
    doable = [each for each in typed if _can_be_done(ctx, each)]
    if (command := readings.evident) and (readings.scene.script or command in doable or not doable):
        return command
    checked = await _checked(ctx, typed, channel)
    if checked is None:
        raise readings.ask(typed)
    possible = list(dict.fromkeys(each for found in checked for each in found))
    literal = [each.value for each in readings.options if each.standing is Standing.LITERAL]
    if len(typed) > 1 and len(possible) == 1 and possible == literal:
        return literal[0]
    if not possible:
        doubt = next((each.doubt for each in readings.options if each.doubt), "")
        raise UsageError(
            f"{doubt} The bot found no way to read this that names real users and conversations "
            "and can be done. Nothing was done. Check the IDs, or see `help`.".strip()
        )
    raise readings.ask(possible)


async def other_readings(
    ctx: Context,
    readings: Readings,
    done: Command,
    outcome: object,
    channel: str | None,
) -> list[Offer]:
    """Gives the readings to offer beside the outcome, with any IDs not found corrected."""
    others = [each.value for each in readings.options if each.value != done]
    if not readings.evident or isinstance(outcome, Exception):
        others = []  # they were ruled out, or are beside the point
    lifted_nothing = isinstance(done, LiftMutes) and isinstance(outcome, Notice)
    if (lifted_nothing or _suggests_a_wrong_id(outcome)) and (
        checked := await _checked(ctx, [done, *others], channel)
    ):
        others = [each for found in checked for each in found if each != done]
    possible = [each for each in dict.fromkeys(others) if _can_be_done(ctx, each)]
    return [offer(each, readings.scene.zone) for each in possible[:MOST_READINGS]]


def _suggests_a_wrong_id(outcome: object) -> bool:
    match outcome:
        case ProviderError():
            return outcome.trouble is Trouble.NOT_FOUND
        case Change():
            return any(
                item.trouble and item.trouble.is_about_the_request for item in outcome.plan.items
            )
        case UnreadReport():
            rows = outcome.backlog.rows if outcome.named else ()
            return not all(row.count and row.count.value for row in rows)
        case TotalsReport():
            return not all(total.count for total in outcome.totals)
        case WatchChange():
            return bool(outcome.unknown)
        case MutesReport():
            return not (outcome.total or outcome.windows)
        case AuditReport():
            return not outcome.entries
    return isinstance(outcome, Unsupported)


def _can_be_done(ctx: Context, command: Command) -> bool:
    if not isinstance(command, Mute | Unmute):
        return True
    providers = [ctx.providers.get(user.provider) for user in command.users]
    return all(
        provider and not provider.capabilities.why_not(Action.MUTE, conv)
        for provider in providers
        for conv in command.convs
    )


async def _checked(
    ctx: Context, commands: Sequence[Command], channel: str | None
) -> list[list[Command]] | None:
    """Gives each command or its corrections, or None if that cannot be found out in time."""

    async def one(command: Command) -> list[Command]:
        if isinstance(command, Audit | ListMutes | LiftMutes):
            # A user who is gone may be on record still, and a bare name may be a group's.
            as_group = command.user and replace(
                command, user=None, group=Group("", command.user.id)
            )
            for each in filter(None, (command, as_group)):
                if await _on_record(ctx, each):
                    return [each]
            if not command.user:
                return []
        return await lookalikes.corrected(ctx, command, channel)

    with suppress(BotError), urgency(Priority.PERSON, within=_CHECK_SECONDS):
        return await ctx.db.within(_CHECK_SECONDS, _all([one(each) for each in commands]))
    return None


async def _on_record(ctx: Context, command: Audit | ListMutes | LiftMutes) -> bool:
    async with ctx.db.read() as db:
        if isinstance(command, Audit):
            return bool(await audit_queries.page(db, 1, **vars(command)))
        return bool((await mute_queries.page(db, command.user, 0, 1, command.group))[1])


async def _all(checks: Sequence[Awaitable[list[Command]]]) -> list[list[Command]]:
    return await asyncio.gather(*checks)
