"""/healthz, /readyz and /metrics."""

from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from bot.core.errors import StoreUnavailable
from bot.features.context import Context
from bot.features.status import service as status_service
from bot.telemetry import metrics

Probe = Callable[[], Awaitable[bool]]


def routes(ctx: Context, probes: Mapping[str, Probe]) -> list[web.RouteDef]:
    async def database() -> bool:
        return (await status_service.check_database(ctx)).ok

    async def ready(request: web.Request) -> web.Response:
        states = {name: await probe() for name, probe in {"database": database, **probes}.items()}
        if ctx.moved:
            mismatch = {"app_ids": False, "problem": " ".join(ctx.moved.values())}
            return web.json_response(states | mismatch, status=503)
        return web.json_response(states, status=200 if all(states.values()) else 503)

    async def scrape(request: web.Request) -> web.Response:
        if socket := probes.get("socket"):
            metrics.SOCKET_DOWN.set(not await socket())
        # From the database, so that every replica reports the same and a restart forgets nothing.
        with suppress(StoreUnavailable):
            vitals = await status_service.vitals(ctx)
            metrics.OVERDUE_MUTE_ENDS.set(vitals.overdue_mutes)
            metrics.LATE_JOBS.set(len(vitals.late))
            metrics.OLDEST_POST.set(vitals.oldest_post.total_seconds())
            last = vitals.last_good_digest
            metrics.LAST_GOOD_DIGEST.set(last.timestamp() if last else 0)
        return web.Response(body=generate_latest(), headers={"Content-Type": CONTENT_TYPE_LATEST})

    return [web.get("/healthz", _alive), web.get("/readyz", ready), web.get("/metrics", scrape)]


def routes_while_waiting(reason: Callable[[], str]) -> list[web.RouteDef]:
    """Alive, so that the platform does not restart the bot, and not ready for anything else."""

    async def not_yet(request: web.Request) -> web.Response:
        states = {"database": False, "scheduler": False, "problem": reason()}
        return web.json_response(states, status=503)

    return [web.get("/healthz", _alive), web.route("*", "/{path:.*}", not_yet)]


async def _alive(request: web.Request) -> web.Response:
    return web.json_response({"alive": True})
