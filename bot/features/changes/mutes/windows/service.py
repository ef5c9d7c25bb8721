"""Sets a window, and opens it: at its time it issues an ordinary timed mute."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from datetime import datetime, timedelta

from bot.core import clock
from bot.core.changes import Action
from bot.core.commands import Caller, is_slack_user
from bot.core.errors import ProviderError, UsageError
from bot.core.ids import Target
from bot.core.schedules import LATE_AFTER
from bot.features import people
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes.windows import queries
from bot.features.changes.mutes.windows.values import WindowMissed, WindowRule
from bot.features.changes.summaries import describe_plan
from bot.features.changes.values import EXAMPLES, Item, Plan
from bot.features.context import Context
from bot.providers.pacing import Priority, urgency
from bot.store import audit, outbox, sql
from bot.store.database import Connection

# None if that cannot be found out just now.
IsOperator = Callable[[str], Awaitable[bool | None]]

_TRY_AGAIN_AFTER = timedelta(seconds=15)
_TELL_AFTER = timedelta(minutes=2)


async def open_due(ctx: Context, is_operator: IsOperator, window_id: int) -> None:
    """Opens the window if it is due. The caller holds the window's lock."""
    async with ctx.db.read() as db:
        rule = await queries.get(db, window_id)
    if not rule or rule.next.start > clock.now():
        return
    if rule.next.end <= clock.now():
        await _skip(ctx, rule, "It had closed before the bot could start it.", rule.actor)
        return
    allowed = await is_operator(rule.actor) if is_slack_user(rule.actor) else True
    if allowed is None:
        await _try_again(ctx, rule, "Slack cannot say whether you are still an operator.")
    elif not allowed:
        told = ctx.audit_channel or rule.channel or rule.actor
        await _skip(ctx, rule, "Its author is no longer an operator.", told)
    else:
        try:
            await _issue(ctx, rule)
        except (ProviderError, UsageError) as error:
            await _try_again(ctx, rule, str(error))


def _overdue_by(rule: WindowRule) -> timedelta:
    """A window that was set while open was due from the moment that it was set."""
    return clock.now() - max(rule.next.start, rule.at)


async def _issue(ctx: Context, rule: WindowRule) -> None:
    """The change is left unfinished on record, for any replica to carry out."""
    plan = replace(rule.plan, window=None, window_id=rule.id, until=rule.next.end)
    if plan.group:
        with urgency(Priority.BULK):
            roster = await people.whole_roster(ctx, plan.group.group)
        named = replace(plan.group, name=roster.name)
        plan = replace(plan, group=named, items=tuple(map(Item, named.targets(roster))))
    if not plan.items:
        await _skip(ctx, rule, "The group has no members.", rule.actor)
        return
    if _overdue_by(rule) > LATE_AFTER:
        plan = replace(
            plan, note="This window started late, as the bot could not start it on time."
        )
    assert rule.plan.window
    async with ctx.db.write() as db:
        if await queries.advance(db, rule, rule.plan.window.first_ending_after(rule.next.end)):
            await change_queries.begin(
                db, Caller(rule.actor, rule.channel), plan, describe_plan(plan)
            )


async def _skip(ctx: Context, rule: WindowRule, cause: str, told: str) -> None:
    assert rule.plan.window
    following = rule.plan.window.first_ending_after(max(rule.next.end, clock.now()))
    async with ctx.db.write() as db:
        if not await queries.advance(db, rule, following):
            return
        caller, summary = Caller(rule.actor, rule.channel), f"skip window {rule.id}"
        await audit.add(db, caller, "skip", summary, cause, permanent=True, parent_id=rule.id)
        if not told.startswith("shell:"):
            post = WindowMissed(rule.brief(), cause, following)
            await outbox.add(db, f"skipped:{rule.id}:{rule.next.start.timestamp():.0f}", told, post)


async def _try_again(ctx: Context, rule: WindowRule, cause: str) -> None:
    async with ctx.db.write() as db:
        await queries.put_off(db, rule.id, clock.now() + _TRY_AGAIN_AFTER)
        if _overdue_by(rule) > _TELL_AFTER and is_slack_user(rule.actor):
            key = unopened_key(rule.id, rule.next.start)
            await outbox.add(db, key, rule.actor, WindowMissed(rule.brief(), cause, trying=True))


def unopened_key(window_id: int, start: datetime) -> str:
    return f"unopened:{window_id}:{start.timestamp():.0f}"


async def set_window(ctx: Context, db: Connection, plan: Plan, caller: Caller) -> WindowRule:
    if not (opening := plan.window and plan.window.first_ending_after(clock.now())):
        raise UsageError("The time that it was to end has passed. Nothing was muted.")
    alike = [r for r in await queries.matching(db, None, None) if _is_for_the_same(r.plan, plan)]
    for other in alike:
        if other.actor == caller.actor and _terms(other.plan) == _terms(plan):
            raise UsageError(f"Your window {other.id} does this already. `mutes` lists it.")
    summary = describe_plan(plan)
    window_id = await audit.add(
        db, caller, Action.WINDOW, summary, "set", permanent=True, reason=plan.reason
    )
    await audit.add_items(db, window_id, [sql.target_values(*item.target) for item in plan.items])
    await queries.add(db, window_id, replace(plan, items=()) if plan.group else plan, opening)
    rule = await queries.get(db, window_id)
    assert rule
    if ctx.audit_channel:
        await outbox.add(db, f"announce:{window_id}", ctx.audit_channel, rule.brief())
    return replace(rule.brief(), beside=tuple(other.brief() for other in alike[-EXAMPLES:]))


def _is_for_the_same(one: Plan, other: Plan) -> bool:
    if one.group and other.group:
        return one.group.group == other.group.group
    return not (one.group or other.group) and _targets(one) == _targets(other)


def _targets(plan: Plan) -> set[Target]:
    return {item.target for item in plan.items}


def _terms(plan: Plan) -> object:
    return plan.window, plan.group and set(plan.group.spared)
