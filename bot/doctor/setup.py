"""Whether the bot would start and run as it is set up."""

import asyncio
from contextlib import suppress
from pathlib import Path

import aiohttp

from bot.app import cannot_listen, open_context
from bot.core import chat_links
from bot.core.errors import ConfigError
from bot.core.ids import Conv, Target, User
from bot.core.results import Check
from bot.doctor import slack
from bot.features import app_binding
from bot.features.context import Context
from bot.features.monitors.alerts import queries as alert_queries
from bot.features.monitors.digests import queries as digest_queries
from bot.features.status import service as status_service
from bot.features.status.values import StatusReport
from bot.settings import Settings, environment
from bot.store import connecting, schema

_TOO_FEW_SESSIONS = (
    f"It would not give the {connecting.SESSIONS_NEEDED} connections that each replica may need. "
    "Raise the role's or the server's connection limit, or the pooler's pool size."
)
_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}


async def examine(env_file: Path | None = None) -> StatusReport:
    try:
        settings = Settings.read(environment(env_file))
        async with open_context(settings, migrate=False) as ctx:
            database, channels = await _database(ctx)
            port, warnings = await _port(settings)
            checks = [
                *(_failed("Settings", *settings.doubts) or [_summary(settings)]),
                *database,
                *port,
                *await slack.checks(settings, channels),
                *await status_service.check_providers(ctx),
                *_failed("Disk", *status_service.warnings(ctx)),
            ]
    except ConfigError as error:
        return StatusReport(tuple(_failed("Settings", *str(error).splitlines())))
    return StatusReport(tuple(checks), warnings)


def _failed(name: str, *problems: str) -> list[Check]:
    return [Check(name, False, problem) for problem in problems]


def _summary(settings: Settings) -> Check:
    proxies = " and ".join(settings.network.proxies)
    through = f" Requests go through {proxies}." if proxies else ""
    links = ""
    if template := settings.bot.chat_url:
        example = Target(User(next(iter(settings.providers)), "ana"), Conv("bo"))
        links = f" Ana's chat with Bo would open at `{chat_links.address(template, example)}`."
    return Check("Settings", True, f"Providers: {', '.join(settings.providers)}.{through}{links}")


async def _database(ctx: Context) -> tuple[list[Check], list[str]]:
    """Checks the database, and gives the channels that have a digest or an alert."""
    try:
        current = await schema.is_current(ctx.db)
        if not (writable := await status_service.check_database(ctx)).ok:
            return [writable], []
        doubts = _failed("Database", *await schema.doubts(ctx.db))
        if ctx.db.address and not await connecting.has_room(ctx.db.address):
            doubts += _failed("Database", _TOO_FEW_SESSIONS)
        if not current:
            if reason := await schema.must_wait(ctx.db):
                doubts += _failed("Database", reason)
            await schema.rehearse(ctx.db)
            passed = Check("Database", True, "It answers. The bot will set up its tables.")
            return doubts or [passed], []
        with schema.as_config_error():
            async with ctx.db.read() as db:
                await app_binding.check(db, ctx.app_ids)
                channels = [each.channel for each in await digest_queries.schedules(db)]
                channels += [each.channel for each in await alert_queries.rules(db)]
    except ConfigError as error:
        return _failed("Database", str(error)), []
    return doubts or [Check("Database", True, "It answers, and its tables are current.")], channels


async def _port(settings: Settings) -> tuple[list[Check], tuple[str, ...]]:
    """Gives the port's failure, or a warning if it is taken by what may be this very bot."""
    host, port = settings.host.host, settings.host.port
    try:
        server = await asyncio.get_running_loop().create_server(
            asyncio.Protocol, host, port, start_serving=False
        )
    except (OSError, UnicodeError) as error:
        if not await _is_a_bot(f"http://{_EVERY_ADDRESS.get(host, host)}:{port}/healthz"):
            return _failed("Port", cannot_listen(settings, error)), ()
        return [], (f"A running bot has port {port}. If it is another deployment, change PORT.",)
    server.close()
    return [], ()


async def _is_a_bot(url: str) -> bool:
    with suppress(aiohttp.ClientError, TimeoutError, ValueError):
        async with asyncio.timeout(1), aiohttp.request("GET", url) as response:
            return bool(await response.json() == {"alive": True})
    return False
