"""POST /webhooks/PROVIDER, for each provider whose webhook secret is set."""

import json
from collections.abc import Iterable

from aiohttp import web

from bot.features.watchlists.everyone.webhook_queue import Intake
from bot.providers.base import BadWebhook, Provider, Webhook
from bot.telemetry import logs, metrics


def routes(providers: Iterable[Provider], intake: Intake) -> list[web.RouteDef]:
    return [_route(each.name, each.webhook, intake) for each in providers if each.webhook]


def _route(name: str, webhook: Webhook, intake: Intake) -> web.RouteDef:
    acknowledgement = json.dumps(webhook.acknowledgement)
    warn = logs.now_and_then(
        "webhook refused",
        provider=name,
        fix="If the provider sent it, check the webhook's secret and this machine's clock.",
    )

    async def receive(request: web.Request) -> web.Response:
        try:
            events = webhook.events(request.query, await request.read())
        except BadWebhook as error:
            metrics.WEBHOOK_EVENTS.labels(name, "unauthorised").inc()
            warn(cause=str(error))
            return web.Response(status=401, text=str(error))
        if not intake.offer(events):
            metrics.WEBHOOK_EVENTS.labels(name, "queue_full").inc()
            return web.Response(status=503, text="busy", headers={"Retry-After": "2"})
        metrics.WEBHOOK_EVENTS.labels(name, "taken" if events else "ignored").inc()
        return web.json_response(text=acknowledgement)

    return web.post(f"/webhooks/{name}", receive)
