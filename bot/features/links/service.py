"""Shows, makes and removes a link."""

from dataclasses import replace

from bot.core.commands import Caller, Link, LinkOther, LinkShow, is_slack_user
from bot.core.errors import UsageError
from bot.features import people
from bot.features.context import Context
from bot.features.links import queries
from bot.features.links.values import Linked


async def show(ctx: Context, command: LinkShow, caller: Caller) -> Linked:
    person = command.person or _in_slack(caller)
    async with ctx.db.read() as db:
        if not (user := await queries.of_person(db, person)):
            return Linked(person, None)
        others = tuple(each for each in (await queries.by_user(db))[user] if each != person)
    names = await people.names(ctx, [user]) if user.provider in ctx.providers else {}
    return Linked(person, user, names.get(user, ""), others)


async def change(ctx: Context, command: Link | LinkOther, caller: Caller) -> Linked:
    person = command.person if isinstance(command, LinkOther) else _in_slack(caller)
    if (user := command.user) and (missing := await ctx.provider(user.provider).missing([user.id])):
        raise missing[user.id]
    async with ctx.db.write() as db:
        earlier = await queries.of_person(db, person)
        await queries.save(db, person, user)
    linked = await show(ctx, LinkShow(person), caller)
    return replace(linked, replaced=earlier if earlier != user else None)


def _in_slack(caller: Caller) -> str:
    if not is_slack_user(caller.actor):
        raise UsageError("From a shell, name the person too: `link <@U0123ABCD> USER`.")
    return caller.actor
