"""What a finished change leaves behind, and whom that concerns."""

from collections import defaultdict
from dataclasses import replace

from bot.core import clock
from bot.core.changes import Action
from bot.core.commands import is_slack_user
from bot.core.ids import Target
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import queries
from bot.features.changes.mutes.values import MuteLifted
from bot.features.changes.values import EXAMPLES, Change
from bot.store import outbox
from bot.store.database import Connection


async def as_it_stands(db: Connection, change: Change) -> Change:
    """Adds how its conversations stand now, which later changes may have altered while it ran."""
    if change.plan.action in (Action.READ, Action.RECEIPT):
        return change
    change = replace(change, in_force=tuple(await queries.on_those_of(db, change.id, EXAMPLES)))
    if change.plan.action is not Action.MUTE:
        return change
    ends_at, ended = await queries.what_is_left_of(db, change.id)
    return replace(change, ends_at=ends_at, ended_since=ended)


async def tell_other_authors(db: Connection, change: Change) -> Change:
    """Whoever set a mute relies on it, so they hear when someone else ends it."""
    if change.plan.action not in (Action.UNMUTE, Action.UNDO):
        return change
    ended: dict[str, dict[Target, int]] = defaultdict(dict)
    for target, covers in (await change_queries.removed_by(db, change.id)).items():
        for cover in covers:
            if not cover.has_run_out(clock.now()):
                ended[cover.author][target] = cover.change_id
    others = sorted(each for each in ended if each != change.actor and is_slack_user(each))
    for author in others:
        theirs = ended[author]
        post = MuteLifted(
            change_id=change.id,
            actor=change.actor,
            reason=change.plan.reason,
            theirs=tuple(sorted(set(theirs.values()))[-EXAMPLES:]),
            group=change.plan.group,
            count=len(theirs),
            examples=tuple(sorted(theirs)[:EXAMPLES]),
        )
        await outbox.add(db, f"lifted:{change.id}:{author}", author, post)
    return replace(change, authors_told=tuple(others))
