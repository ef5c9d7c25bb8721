"""The one place where the parts are wired together."""

import asyncio
import gc
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial

import structlog
from aiohttp import web

from bot import __version__
from bot.core import limits
from bot.core.errors import ConfigError
from bot.features import app_binding
from bot.features.context import Context
from bot.features.status import service as status_service
from bot.features.watchlists.everyone.webhook_queue import Intake
from bot.jobs.runner import Jobs
from bot.providers.client import ProviderClient
from bot.providers.registry import KINDS
from bot.settings import Settings
from bot.slack import token_check
from bot.slack.access import Gate
from bot.slack.api import SlackApi
from bot.slack.directory import Directory
from bot.slack.incoming.answering import Desk
from bot.slack.incoming.listeners import Listeners
from bot.slack.incoming.socket_mode import SocketMode
from bot.slack.outgoing.outbox_sender import Postman
from bot.store import replicas, schema
from bot.store.database import Database
from bot.web import health, slack_events, webhooks

log = structlog.get_logger()

GRACE_SECONDS = 12.0  # with the goodbyes that follow, shutdown stays inside 20
_OBJECTS_BETWEEN_COLLECTIONS = 10_000  # at the default of 700, one command sets off several


@asynccontextmanager
async def open_context(
    settings: Settings,
    *,
    migrate: bool = True,
    upgrade: Callable[[Database], Awaitable[None]] = schema.migrate,
) -> AsyncIterator[Context]:
    """Opens the providers and the database, which is all that a shell command needs."""
    async with AsyncExitStack() as stack:
        db = Database(settings.host.database_url.get_secret_value())
        stack.push_async_callback(db.close)
        stamp = ""
        if migrate:
            await upgrade(db)
            with schema.as_config_error():
                stamp = await app_binding.open_for(db, settings.app_ids)
        client = ProviderClient(settings.bot.rate_share, db.locks.take_turn, settings.network)
        stack.push_async_callback(client.close)
        providers = {name: KINDS[name](group, client) for name, group in settings.providers.items()}
        yield Context(
            db,
            providers,
            settings.naming,
            audit_channel=settings.bot.audit_channel,
            throwaway_disk=settings.throwaway_disk,
            stamp=stamp,
            app_ids=settings.app_ids,
            rate_share=settings.bot.rate_share,
            doubts=settings.doubts,
            auto_reply_seconds=settings.bot.auto_reply_seconds,
            display=settings.display,
            slack_failures=lambda: token_check.failures(settings),
        )


@dataclass(frozen=True)
class Bot:
    ctx: Context
    jobs: Jobs
    intake: Intake
    port: int


class _StoppedWhileWaiting(Exception):
    pass


async def serve(settings: Settings, stop: asyncio.Event) -> None:
    """Runs the bot until `stop` is set, or a newer release needs the database."""
    with suppress(_StoppedWhileWaiting):
        async with run_bot(settings, stop=stop):
            gc.freeze()  # or each full collection pauses to rescan every imported module
            gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
            await stop.wait()


@asynccontextmanager
async def run_bot(
    settings: Settings, *, grace: float = GRACE_SECONDS, stop: asyncio.Event | None = None
) -> AsyncIterator[Bot]:
    """Runs the whole bot until the block ends. Shutdown runs from the bottom upwards."""
    stop = stop or asyncio.Event()
    slack = settings.slack
    try:
        slack.require_for_serving()
    except ConfigError as error:  # a misspelt name may be why
        raise ConfigError("\n".join([str(error), *settings.doubts])) from None
    async with AsyncExitStack() as stack:
        upgrade = partial(_upgrade_in_turn, settings, stop)
        ctx = await stack.enter_async_context(open_context(settings, upgrade=upgrade))
        for warning in status_service.warnings(ctx):
            log.warning(f"DATA WILL BE LOST: {warning}")
        for doubt in (*settings.doubts, *await schema.doubts(ctx.db)):
            log.warning(doubt)
        api = SlackApi(slack, settings.network, settings.bot.label)
        stack.push_async_callback(api.aclose)

        directory = Directory(api)
        postman = Postman(ctx.db, api, directory, ctx.audit_channel)
        gate = Gate(directory, settings.bot)
        desk = Desk(ctx, api, gate, postman)
        signing_secret = slack.signing_secret.get_secret_value() if slack.signing_secret else ""
        listeners = Listeners(ctx, api, desk, signing_secret)
        jobs = Jobs(ctx, postman.deliver, gate.is_operator, make_way=stop.set)
        intake = Intake(ctx.db)

        @stack.push_async_callback
        async def finish_work() -> None:
            await asyncio.gather(
                listeners.in_flight.finish(grace), jobs.stop(grace), intake.drain(grace)
            )

        async def scheduler_is_awake() -> bool:
            return jobs.healthy

        probes: dict[str, health.Probe] = {"scheduler": scheduler_is_awake}
        if slack.app_token:
            socket = SocketMode(slack.app_token.get_secret_value(), api, listeners)
            stack.push_async_callback(socket.close)
            probes["socket"] = socket.connected

        routes = [*health.routes(ctx, probes), *webhooks.routes(ctx.providers.values(), intake)]
        routes += [slack_events.route(listeners)] if signing_secret else []
        port = await stack.enter_async_context(_listening(settings, routes))
        jobs.start()
        log.info(
            "ready",
            version=__version__,
            port=port,
            socket_mode=bool(slack.app_token),
            providers=list(ctx.providers),
        )
        yield Bot(ctx, jobs, intake, port)


async def _upgrade_in_turn(settings: Settings, stop: asyncio.Event, db: Database) -> None:
    """Migrates when the older replicas have gone, and answers the platform's probes meanwhile."""
    said, port = "", 0

    async def waiting(reason: str) -> None:
        nonlocal said, port
        if stop.is_set():
            raise _StoppedWhileWaiting
        if not port:  # first, as a release that could not start must not stop one that runs
            await app_binding.check_before_upgrade(db, settings.app_ids)
            routes = health.routes_while_waiting(lambda: said)
            port = await stack.enter_async_context(_listening(settings, routes))
        if reason != said:
            said = reason
            log.warning("waiting to upgrade", reason=reason, port=port)
        await replicas.ask_to_make_way(db)

    async with AsyncExitStack() as stack:
        await schema.migrate(db, waiting)


@asynccontextmanager
async def _listening(settings: Settings, routes: list[web.RouteDef]) -> AsyncIterator[int]:
    host, port = settings.host.host, settings.host.port
    application = web.Application(client_max_size=limits.REQUEST_BYTES)
    application.add_routes(routes)
    # No access log: a webhook's signature is in its URL.
    runner = web.AppRunner(application, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port, backlog=1024).start()
        except (OSError, UnicodeError) as error:
            raise ConfigError(cannot_listen(settings, error)) from None
        yield runner.addresses[0][1]
    finally:
        await runner.cleanup()


def cannot_listen(settings: Settings, error: Exception) -> str:
    cause = getattr(error, "strerror", None) or "no such address"
    where = f"{settings.host.host}:{settings.host.port}"
    return f"The bot cannot listen on {where} ({cause}). Change PORT or HOST."
