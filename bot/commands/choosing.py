"""Do, Ask or Explain: choosing among a line's readings, once it is known what its words name."""

import asyncio
import re
from contextlib import suppress
from dataclasses import replace
from datetime import time

from bot.commands import existing, parser, queries
from bot.commands.offers import offer
from bot.commands.parser import Readings
from bot.core import clock
from bot.core import commands as c
from bot.core.changes import Action
from bot.core.commands import Command
from bot.core.errors import BotError, ProviderError, StoreUnavailable, Trouble, UsageError
from bot.core.ids import User
from bot.core.windows import Window
from bot.features.backlog.unread.values import TotalsReport, UnreadReport
from bot.features.context import Context
from bot.features.links import queries as link_queries
from bot.features.monitors.hours import grammar as hours_grammar
from bot.features.monitors.hours import queries as hours_queries
from bot.features.watchlists.values import WatchChange
from bot.language.doubt import MOST_READINGS, Offer, Option, Standing, Unclear, guesses
from bot.language.vocabulary import SELF
from bot.language.word_kinds import Recent, Scene
from bot.providers.pacing import Priority, urgency

_CHECK_SECONDS = 3
_NO_HOURS = (
    "This channel has no working hours yet, so nothing was done. Set them here, or as in "
    "`hours mon-sat 8-20`, and then send the line again."
)
_UNCHECKED = "The bot cannot check these names with the provider just now."


async def choose(ctx: Context, readings: Readings, channel: str | None) -> Command:
    """Gives the reading to carry out.

    Raises `Unclear` to ask, and another `UsageError` to explain.
    """
    return decide(await checked(ctx, readings, channel))


def decide(readings: Readings) -> Command:
    if command := readings.evident:
        return command
    raise readings.ask([each.value for each in readings.options])


async def checked(
    ctx: Context, readings: Readings, channel: str | None, thread: str = ""
) -> Readings:
    """Reads the line again, knowing which of its names exist and what came before it."""
    if readings.scene.known:
        return readings
    readings = await _with_the_callers_link(ctx, readings)
    if readings.is_exact and _needs_no_check(readings):
        return readings
    readings = await _with_the_channels_hours(ctx, readings, channel)
    try:
        return await _checked(ctx, readings, channel, thread)
    except ProviderError:
        if readings.is_exact and readings.evident:  # an incident cannot wait
            return readings
        if not readings.options:
            raise UsageError(
                f"{_UNCHECKED} Nothing was done. `help` has the exact forms."
            ) from None
        options = guesses(_UNCHECKED, *(each.value for each in readings.options))
        return replace(readings, options=tuple(options))


async def _with_the_callers_link(ctx: Context, readings: Readings) -> Readings:
    async def read() -> User | None:
        async with ctx.db.read() as db:
            return await link_queries.of_person(db, readings.scene.actor)

    if not (readings.scene.actor and _names_the_caller(readings)):
        return readings
    try:
        scene = replace(readings.scene, me=await ctx.db.within(1, read()))
    except StoreUnavailable:
        meant = [user for each in readings.options[:1] for user in c.users_in(each.value)]
        if not readings.options or any(user.id.lower() in SELF for user in meant):
            raise
        return readings  # as with "show me", which needs no link
    return await parser.off_the_loop(parser.read_again, readings.text, scene)


def _names_the_caller(readings: Readings) -> bool:
    return any(name.lower() in SELF for name in readings.names)


async def _with_the_channels_hours(
    ctx: Context, readings: Readings, channel: str | None
) -> Readings:
    """Reads "business hours" as the hours that the line gives, or else as the channel's."""
    text, zone = readings.text, readings.scene.zone
    if not (reference := hours_grammar.reference_in(text)):
        return readings
    hours = None
    if not re.search(r"\d ?(?:[ap]m)? ?(?:-|to) ?\d", text[reference.end() :]):
        async with ctx.db.read() as db:
            hours = await hours_queries.of_channel(db, channel or "")
        if not hours:
            usual = c.HoursSet(Window(None, "weekdays", time(9), time(17), zone))
            raise Unclear(_NO_HOURS, [offer(usual, zone)])
    return parser.read_again(hours_grammar.spelt_out(text, reference, hours), readings.scene)


async def of_a_form(ctx: Context, command: c.Mute, channel: str | None) -> Readings:
    """Checks a form's names by way of the line that would ask for the same."""
    line = offer(replace(command, reason=""), "UTC").line
    readings = parser.read_again(line, Scene(ctx.naming, clock.now(), script=False))
    exact = replace(readings, options=(Option(replace(command, reason="")),), is_exact=True)
    readings = await checked(ctx, exact, channel)
    options = (
        replace(o, value=replace(o.value, reason=command.reason))
        for o in readings.options
        if isinstance(o.value, c.Mute)
    )
    return replace(readings, options=tuple(options))


def _needs_no_check(readings: Readings) -> bool:
    """These commands find out for themselves, before they change or store anything."""
    if _names_the_caller(readings) and not readings.scene.script:  # who then has no link
        return False
    match command := readings.evident:
        case c.Unread(convs=convs) if all(f"group:{v.id}" in readings.text for v in convs):
            return True
        case c.UnreadTotals() | c.UnreadGroup() | c.WatchGroup() | c.Waiting():
            return True
        case c.Mute(users=()) | c.UnwatchGroup():
            return True
        case c.Undo(None):  # which depends on the command before it
            return readings.scene.script
        case c.WatchAdd(users) | c.WatchRemove(users) if users[1:]:
            return True
    return bool(command and (readings.scene.script or not readings.names))


async def _checked(ctx: Context, readings: Readings, channel: str | None, thread: str) -> Readings:
    scene = readings.scene

    async def last_command() -> Recent | None:
        with suppress(StoreUnavailable):
            if scene.actor and channel and not (readings.is_exact and readings.names):
                return await ctx.db.within(
                    1, queries.last_command(ctx, scene.actor, channel, thread)
                )
        return None

    with urgency(Priority.PERSON, within=_CHECK_SECONDS):
        known, last = await asyncio.gather(existing.find(ctx, readings, channel), last_command())
    scene = replace(scene, known=known, last=last, script=scene.script and not readings.names)
    again = await parser.off_the_loop(parser.read_again, readings.text, scene)
    possible = [each for each in again.options if not _why_not(ctx, each.value)]
    if again.options and not possible and not again.evident:
        raise UsageError(_why_not(ctx, again.options[0].value))
    if len(possible) == 1 and possible[0].standing is Standing.LITERAL:  # only one way fits
        possible = [Option(possible[0].value)]
    return replace(again, options=tuple(possible) or again.options)


async def reconsidered(
    ctx: Context, readings: Readings, outcome: object, channel: str | None
) -> Readings:
    """Checks the names of a line that went ahead without that, if it then missed one."""
    missed = (
        (isinstance(outcome, ProviderError) and outcome.trouble is Trouble.NOT_FOUND)
        or (
            isinstance(outcome, UnreadReport)
            and outcome.named
            and not all(r.count for r in outcome.backlog.rows)
        )
        or (isinstance(outcome, TotalsReport) and not all(each.count for each in outcome.totals))
        or (isinstance(outcome, WatchChange) and outcome.unknown)
    )
    if missed and not readings.scene.known:
        with suppress(BotError):
            return await _checked(ctx, readings, channel, "")
    return readings


async def other_readings(
    ctx: Context, readings: Readings, done: Command, outcome: object, channel: str | None
) -> list[Offer]:
    """Gives the readings to offer beside the outcome, with any IDs not found corrected."""
    return offers_besides(ctx, await reconsidered(ctx, readings, outcome, channel), done)


def offers_besides(ctx: Context, readings: Readings, done: Command) -> list[Offer]:
    others = [each.value for each in readings.options if each.value != done]
    possible = [each for each in others if not _why_not(ctx, each)]
    return [offer(each, readings.scene.zone) for each in possible[:MOST_READINGS]]


def _why_not(ctx: Context, command: Command) -> str | None:
    if not isinstance(command, c.Mute | c.Unmute):
        return None
    providers = {ctx.providers[u.provider] for u in command.users if u.provider in ctx.providers}
    reasons = (
        p.capabilities.why_not(Action.MUTE, conv) for p in providers for conv in command.convs
    )
    return next(filter(None, reasons), None)
