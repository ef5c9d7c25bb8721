"""The door to the Web API: reading a call, its token, rate limits and the answer's envelope."""

import copy
import json
import time

from aiohttp import web

from bot.sandbox.server import LoopbackServer
from bot.sandbox.slack.limits import RateLimits
from bot.sandbox.slack.methods import Method
from bot.sandbox.slack.records import Call
from bot.sandbox.slack.wire import APP_TOKEN, BOT_TOKEN, Json, Refusal
from bot.sandbox.slack.workspace import Workspace

JSON_INSIDE_FORMS = ("blocks", "view", "metadata", "files")
EVERY_SCOPE = frozenset(
    {"commands", "chat:write", "users:read", "usergroups:read", "files:read", "files:write"}
    | {"app_mentions:read"}
    | {
        f"{kind}:{use}"
        for kind in ("channels", "groups", "im", "mpim")
        for use in ("read", "history")
    }
)


async def _read_params(request: web.Request) -> Json | None:
    """The call's arguments, or None when they are not the JSON that they should be."""
    params: Json = dict(request.query)
    try:
        if request.content_type == "application/json" and (body := await request.read()):
            params |= json.loads(body)
        else:
            params |= await request.post()
        for name in JSON_INSIDE_FORMS:
            if isinstance(params.get(name), str):
                params[name] = json.loads(params[name])
    except (ValueError, TypeError):
        return None
    return params


def _check_token(method: str, token: str | None) -> None:
    if not token:
        raise Refusal("not_authed")
    if token not in (APP_TOKEN, BOT_TOKEN):
        raise Refusal("invalid_auth")
    if (token == APP_TOKEN) != (method == "apps.connections.open"):
        raise Refusal("not_allowed_token_type")


class WebApi:
    def __init__(
        self, workspace: Workspace, server: LoopbackServer, methods: dict[str, Method]
    ) -> None:
        self._workspace = workspace
        self._server = server
        self._methods = methods
        self._limits = RateLimits()

    def routes(self) -> list[web.RouteDef]:
        return [web.get("/api/{method}", self._serve), web.post("/api/{method}", self._serve)]

    async def _serve(self, request: web.Request) -> web.Response:
        method = request.match_info["method"]
        params = await _read_params(request)
        if params is None:
            return self._refuse("invalid_json")
        bearer = request.headers.get("Authorization", "").removeprefix("Bearer ")
        token = params.pop("token", bearer)
        self._workspace.calls.append(Call(method, params, time.monotonic()))

        async def handle() -> web.Response:
            try:
                # Accepting blocks fills in their IDs; the record of the call stays as sent.
                return self._call(method, token, copy.deepcopy(params))
            except Refusal as refusal:
                return self._answer({"ok": False, "error": refusal.code, **refusal.details})

        return await self._server.play(request, method, handle, self._refuse)

    def _call(self, method: str, token: str | None, params: Json) -> web.Response:
        if method not in self._methods:
            raise Refusal("unknown_method")
        _check_token(method, token)
        if self._workspace.enforce_rate_limits and (
            wait := self._limits.retry_after(method, params.get("channel", ""))
        ):
            self._workspace.throttled += 1
            return self._refuse("ratelimited", wait)
        return self._answer({"ok": True, **self._methods[method](params)})

    def _refuse(self, code: int | str, retry_after: int = 1) -> web.Response:
        response = self._answer({"ok": False, "error": str(code)})
        if code == "ratelimited":
            response.set_status(429)
            response.headers["Retry-After"] = str(retry_after)
        return response

    def _answer(self, body: Json) -> web.Response:
        granted = EVERY_SCOPE if self._workspace.scopes is None else self._workspace.scopes
        return web.json_response(body, headers={"x-oauth-scopes": ",".join(sorted(granted))})
