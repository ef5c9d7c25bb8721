"""POST /slack/events: Slack's requests in HTTP mode. Bolt checks their signatures."""

from aiohttp import web
from slack_bolt import BoltResponse
from slack_bolt.adapter.aiohttp import to_bolt_request

from bot.slack.incoming.listeners import Listeners
from bot.slack.manifest import EVENTS_PATH
from bot.telemetry import logs, metrics


def route(listeners: Listeners) -> web.RouteDef:
    warn = logs.now_and_then(
        "request with a wrong signature",
        fix="If it came from Slack, check SLACK_SIGNING_SECRET and this machine's clock.",
    )

    def count_unverified() -> None:
        metrics.SLACK_UNVERIFIED.inc()
        warn()

    async def receive(request: web.Request) -> web.StreamResponse:
        if not request.headers.get("X-Slack-Request-Timestamp", "0").isdecimal():
            count_unverified()
            return web.Response(status=401)
        try:
            bolt_request = await to_bolt_request(request)
        except (ValueError, LookupError, AttributeError, TypeError, RecursionError):
            return web.Response(status=400, text="This is not a request from Slack.")
        response = web.Response()

        async def send_ack(ack: BoltResponse) -> None:
            if ack.status == 401:
                count_unverified()
            response.set_status(ack.status)
            response.content_type = "application/json" if ack.body[:1] == "{" else "text/plain"
            response.text = ack.body
            await response.prepare(request)
            await response.write_eof()

        await listeners.handle(bolt_request, send_ack)
        return response

    return web.post(EVENTS_PATH, receive)
