"""`unreadbot db rebind`: moving the database to another app of a provider."""

from dataclasses import dataclass

from bot.core.changes import State
from bot.core.commands import Caller
from bot.core.english import counted, quoted
from bot.core.errors import ConfigError, UsageError
from bot.core.ids import Target
from bot.core.results import Notice
from bot.features.app_binding import variable_of
from bot.features.changes import queries as change_queries
from bot.features.changes.mutes import queries as mute_queries
from bot.features.changes.mutes.windows import queries as window_queries
from bot.features.context import Context
from bot.store import apps, audit, sql
from bot.store.database import Connection


@dataclass(frozen=True)
class _Pending:
    """What the bot still has to do on one provider."""

    provider: str
    muted: list[Target]
    changes: list[int]
    windows: list[int]

    def __bool__(self) -> bool:
        return bool(self.muted or self.changes or self.windows)

    def __str__(self) -> str:
        others = counted(len(self.changes) + len(self.windows), "open change")
        return f"{counted(len(self.muted), 'mute')} and {others}"


async def rebind(ctx: Context, provider: str, caller: Caller, *, abandon: bool) -> Notice:
    if provider not in ctx.app_ids:
        return await _give_up_on(ctx, provider, caller, abandon=abandon)
    new = ctx.app_ids[provider]
    async with ctx.db.write() as db:
        await apps.adopt(db, {provider: new})
        if (old := (await apps.ids(db))[provider]) == new:
            return Notice(f"This database belongs to {provider} app {new} already.")
        if (pending := await _pending(db, provider)) and not abandon:
            raise ConfigError(
                f"App {old} still has {pending} of this bot's, so the database was not moved to "
                f"app {new}. Run the bot with {variable_of(provider)}={old} until they have ended; "
                "`mutes` lists them, and can end them now. If that app is gone, add --abandon."
            )
        why = f"Abandoned in app {old} when the database moved to app {new}."
        summary = f"db rebind {provider} from {old} to {new}"
        await apps.rebind(db, provider, new, await _abandon(db, pending, caller, summary, why))
    abandoned = f" It abandoned {pending}; `unreadbot audit export` lists them."
    return Notice(
        f"This database now belongs to {provider} app {new}, not {old}. Watch lists, schedules and "
        f"the audit trail are kept.{abandoned if pending else ''} Restart every running replica "
        f"with {variable_of(provider)}={new}: until then, it refuses all work on {provider}."
    )


async def _give_up_on(ctx: Context, provider: str, caller: Caller, *, abandon: bool) -> Notice:
    """Clears what is pending on a provider that has been taken out of the settings."""
    not_set_up = f"{quoted(provider)} is not set up on this bot"
    async with ctx.db.write() as db:
        if not (pending := await _pending(db, provider)):
            raise UsageError(f"{not_set_up}. It has: {', '.join(ctx.app_ids)}.")
        if not abandon:
            raise UsageError(
                f"{not_set_up}, but the bot still has {pending} there. Set it up again until they "
                "have ended, or add --abandon to forget them and leave those people muted."
            )
        why = f"Abandoned, as {provider} is no longer set up."
        entry_id = await _abandon(db, pending, caller, f"db rebind {provider} --abandon", why)
        await apps.forget(db, provider, entry_id)
    return Notice(
        f"Abandoned {pending} on {provider}. Nobody was unmuted; `unreadbot audit export` lists "
        "them."
    )


async def _pending(db: Connection, provider: str) -> _Pending:
    return _Pending(
        provider,
        muted=await mute_queries.on_provider(db, provider),
        changes=await change_queries.unfinished_on(db, provider),
        windows=await window_queries.on_provider(db, provider),
    )


async def _abandon(
    db: Connection, pending: _Pending, caller: Caller, summary: str, why: str
) -> int:
    """Returns the ID of the audit entry that lists the mutes."""
    for change_id in pending.changes:
        await change_queries.fail_open_items(db, change_id, pending.provider, why)
    await window_queries.abandon(db, pending.provider, why)
    outcome = f"abandoned {pending}" if pending else "ok"
    entry_id = await audit.add(db, caller, "db rebind", summary, outcome, permanent=True)
    left = {"state": State.FAILED, "detail": why}
    await audit.add_items(db, entry_id, [sql.target_values(*each) | left for each in pending.muted])
    return entry_id
