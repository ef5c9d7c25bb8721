"""Finds the mute that `extend` means, and plans its new end."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from bot.core import clock, limits
from bot.core.changes import Action
from bot.core.commands import Caller, Extend
from bot.core.errors import UsageError
from bot.core.ids import Target
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import queries
from bot.features.changes.mutes.extending.grammar import EXTEND
from bot.features.changes.mutes.values import Cover
from bot.features.changes.service import Proposed, find, propose
from bot.features.changes.values import Item, Plan
from bot.features.context import Context
from bot.language.doubt import MOST_READINGS, Unclear, question
from bot.views import pieces, text
from bot.views.reply import Text

_LISTED = "`mutes` lists what is in force."

_Mutes = Mapping[int, Mapping[Target, Cover]]  # by change


async def extend(ctx: Context, command: Extend, caller: Caller) -> Proposed:
    async with ctx.db.read() as db:
        if command.change_id:
            await find(db, command.change_id, command.made_at)
        # Read first, so that one which is reached meanwhile is among the held.
        coming = await change_queries.covers_to_come(db, command.user, command.group)
        held = await queries.covers_on(db, command.user, command.group, command.change_id)
    mutes: dict[int, dict[Target, Cover]] = defaultdict(dict)
    for target, covers in (*coming.items(), *held.items()):
        for cover in covers if command.conv in (None, target.conv) else ():
            mutes[cover.change_id][target] = cover
    number = _numbered(mutes, command) or await _meant(ctx, mutes, command, caller)
    if any(cover.change_id == number for covers in coming.values() for cover in covers):
        raise UsageError(
            f"Change {number} has not reached everyone yet, so nothing was extended. Try again "
            "once it has finished."
        )
    ends = {target: cover.ends_at for target, cover in mutes[number].items() if cover.ends_at}
    if not ends:
        raise UsageError(f"Change {number} has no end, so there is nothing to extend.")
    async with ctx.db.read() as db:
        source = (await find(db, number)).plan
    plan = Plan(
        Action.MUTE,
        tuple(map(Item, ends)),
        reason=source.reason,
        parent_id=number,
        until=_new_end(number, max(clock.now(), *ends.values()), command),
        group=None if command.user else source.group,
        only_held=True,
    )
    return await propose(ctx, plan, replace(caller, yes=True))


def _new_end(number: int, end: datetime, command: Extend) -> datetime:
    wanted = end + command.by if command.by else command.until
    if not wanted or wanted <= end:
        raise UsageError(
            f"Change {number} lasts that long already, so nothing was extended. To shorten a "
            "mute of your own, mute again."
        )
    return min(wanted, clock.now() + limits.DURATION)


def _grown_from(mutes: _Mutes, change_id: int) -> list[int]:
    return [n for n, covers in mutes.items() if any(c.is_of(change_id) for c in covers.values())]


def _numbered(mutes: _Mutes, command: Extend) -> int | None:
    """A button works once, or two people who press it together would add twice the time."""
    if not (number := command.change_id):
        return None
    if number in mutes:
        return number
    if not command.made_at and (extensions := _grown_from(mutes, number)):
        return max(extensions)
    raise UsageError(f"Change {number} has ended, or a later one has taken its place. {_LISTED}")


async def _meant(ctx: Context, mutes: _Mutes, command: Extend, caller: Caller) -> int:
    """Gives the thread's mute, or else the caller's latest. Anything less sure is a question."""
    is_named = command.user or command.group
    own = [n for n in mutes if any(c.is_typed_by(caller.actor) for c in mutes[n].values())]
    doubt = "More than one mute fits."
    if caller.changes_in_thread and not is_named:
        told_of = await caller.changes_in_thread()
        likely = sorted({n for each in told_of for n in _grown_from(mutes, each)})
        if len(likely) == 1:
            return likely[0]
        if not likely:
            doubt, likely = "The bot finds no mute in force in this thread.", own
    elif own:
        return max(own)
    elif len(likely := list(mutes)) == 1 and is_named:
        return likely[0]
    elif not is_named:
        doubt = "What is in force is a window's mute, or someone else's."
    if not likely:
        raise UsageError(f"The bot has no {'such ' if is_named else ''}mute in force. {_LISTED}")
    async with ctx.db.read() as db:
        rows = await queries.of_changes(db, sorted(likely)[-MOST_READINGS:])
    offers = []
    for row in rows:
        offer = EXTEND.offer(replace(command, change_id=row.change_id), caller.zone)
        subject = text.plain([Text(pieces.subject(row.group, row.examples, row.count))])
        offers.append(replace(offer, words=f"{offer.words}: {subject}"))
    raise Unclear(f"{doubt} Nothing was done. {question(offers)}", offers)
