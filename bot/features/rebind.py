"""`unreadbot db rebind`: moving the database to another app of a provider."""

from bot.core.changes import State
from bot.core.commands import Caller
from bot.core.english import counted, quoted
from bot.core.errors import ConfigError, UsageError
from bot.core.results import Notice
from bot.features.app_binding import variable_of
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import queries as mute_queries
from bot.features.changes.mutes.windows import queries as window_queries
from bot.features.context import Context
from bot.store import apps, audit, sql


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
                f"app {new}. Run the bot with {variable_of(provider)}={old} until they have ended; "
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
        f"running replica with {variable_of(provider)}={new}: until then, it refuses all work on "
        f"{provider}."
    )
