"""A database belongs to one app of each provider. In another, its timers would unmute strangers."""

from collections.abc import Mapping

from bot.core.changes import State
from bot.core.commands import Caller
from bot.core.english import counted, quoted
from bot.core.errors import ConfigError, UsageError
from bot.core.results import Notice
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import queries as mute_queries
from bot.features.changes.mutes.windows import queries as window_queries
from bot.features.context import Context
from bot.providers.registry import KINDS
from bot.store import apps, audit, sql
from bot.store.database import Connection, Database


async def open_for(database: Database, app_ids: Mapping[str, str]) -> str:
    """Adopts the apps of providers that are new to it. Returns its stamp."""
    async with database.read() as db:
        await check(db, app_ids)
        if app_ids.keys() <= (await apps.ids(db)).keys():
            return await apps.stamp(db)
    async with database.write() as db:
        await apps.adopt(db, app_ids)
        await check(db, app_ids)  # another process may have been first
        return await apps.stamp(db)


async def check(db: Connection, app_ids: Mapping[str, str]) -> None:
    problems = [
        f"{_variable(name)} is {app_ids[name]}, but this database belongs to app {bound}. Nothing "
        f"was changed. Set it back to {bound}, or give this deployment its own DATABASE_URL. To "
        f"move the database to the new app, run `unreadbot db rebind {name}`."
        for name, bound in (await _mismatches(db, app_ids)).items()
    ]
    if problems:
        raise ConfigError("\n".join(problems))


async def refresh(ctx: Context, db: Connection) -> None:
    """Lets a running process learn of a rebind, after which it leaves that provider alone."""
    moved = {
        name: f"This database now belongs to app {bound}, but the bot is still running with "
        f"{_variable(name)}={ctx.app_ids[name]}. Restart every replica with "
        f"{_variable(name)}={bound}."
        for name, bound in (await _mismatches(db, ctx.app_ids)).items()
    }
    ctx.moved.clear()
    ctx.moved.update(moved)


async def _mismatches(db: Connection, app_ids: Mapping[str, str]) -> dict[str, str]:
    on_record = await apps.ids(db)
    return {name: bound for name, bound in on_record.items() if app_ids.get(name, bound) != bound}


def _variable(provider: str) -> str:
    kind = KINDS[provider]
    return kind.settings_type.prefix + kind.app_id_field.upper()


async def rebind(ctx: Context, provider: str, caller: Caller, *, abandon: bool) -> Notice:
    if provider not in ctx.app_ids:
        raise UsageError(
            f"{quoted(provider)} is not set up on this bot. It has: {', '.join(ctx.app_ids)}."
        )
    new = ctx.app_ids[provider]
    async with ctx.db.write() as db:
        await apps.adopt(db, {provider: new})
        if (old := (await apps.ids(db))[provider]) == new:
            return Notice(f"This database belongs to {provider} app {new} already.")
        muted = await mute_queries.on_provider(db, provider)
        unfinished = await change_queries.unfinished_on(db, provider)
        unfinished += await window_queries.on_provider(db, provider)
        pending = f"{counted(len(muted), 'mute')} and {counted(len(unfinished), 'open change')}"
        if (muted or unfinished) and not abandon:
            raise ConfigError(
                f"App {old} still has {pending} of this bot's, so the database was not moved to "
                f"app {new}. Run the bot with {_variable(provider)}={old} until they have ended; "
                "`mutes` lists them, and can end them now. If that app is gone, add --abandon."
            )
        why = f"Abandoned in app {old} when the database moved to app {new}."
        for change_id in unfinished:
            await change_queries.fail_open_items(db, change_id, provider, why)
        outcome = f"abandoned {pending}" if muted or unfinished else "ok"
        summary = f"db rebind {provider} from {old} to {new}"
        entry_id = await audit.add(db, caller, "db rebind", summary, outcome, permanent=True)
        left = {"state": State.FAILED, "detail": why}
        await audit.add_items(db, entry_id, [sql.target_values(*each) | left for each in muted])
        await apps.rebind(db, provider, new, entry_id)
    abandoned = f" It abandoned {pending}; `unreadbot audit export` lists them."
    return Notice(
        f"This database now belongs to {provider} app {new}, not {old}. Watch lists, schedules and "
        f"the audit trail are kept.{abandoned if muted or unfinished else ''} Restart every "
        f"running replica with {_variable(provider)}={new}: until then, it refuses all work on "
        f"{provider}."
    )
