"""A database belongs to one app of each provider. In another, its timers would unmute strangers."""

from collections.abc import Mapping

from bot.core.errors import ConfigError
from bot.features.context import Context
from bot.providers.registry import KINDS
from bot.store import apps
from bot.store.database import Connection, Database


async def open_for(database: Database, app_ids: Mapping[str, str]) -> str:
    """Adopts the app of each provider that is new to the database, and returns its stamp."""
    async with database.read() as db:
        await check(db, app_ids)
        if app_ids.keys() <= (await apps.ids(db)).keys():
            return await apps.stamp(db)
    async with database.write() as db:
        await apps.adopt(db, app_ids)
        await check(db, app_ids)  # another process may have been first
        return await apps.stamp(db)


async def check_before_upgrade(database: Database, app_ids: Mapping[str, str]) -> None:
    async with database.read() as db:
        if await apps.are_recorded(db):
            await check(db, app_ids)


async def check(db: Connection, app_ids: Mapping[str, str]) -> None:
    problems = [
        f"{variable_of(name)} is {app_ids[name]}, but this database belongs to app {bound}. "
        f"Nothing was changed. Set it back to {bound}, or give this deployment its own "
        f"DATABASE_URL. To move the database to the new app, run `unreadbot db rebind {name}`."
        for name, bound in (await _mismatches(db, app_ids)).items()
    ]
    if problems:
        raise ConfigError("\n".join(problems))


async def refresh(ctx: Context, db: Connection) -> None:
    """Lets a running process learn of a rebind, after which it leaves that provider alone."""
    moved = {
        name: f"This database now belongs to app {bound}, but the bot is still running with "
        f"{variable_of(name)}={ctx.app_ids[name]}. Restart every replica with "
        f"{variable_of(name)}={bound}."
        for name, bound in (await _mismatches(db, ctx.app_ids)).items()
    }
    ctx.moved.clear()
    ctx.moved.update(moved)


async def _mismatches(db: Connection, app_ids: Mapping[str, str]) -> dict[str, str]:
    on_record = await apps.ids(db)
    return {name: bound for name, bound in on_record.items() if app_ids.get(name, bound) != bound}


def variable_of(provider: str) -> str:
    kind = KINDS[provider]
    return kind.settings_type.prefix + kind.app_id_field.upper()
