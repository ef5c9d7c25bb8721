"""What the page can do: the same things as a person in the simulated Slack."""

import asyncio
import re
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Literal, TypeVar

from aiohttp import web
from pydantic import BaseModel

from bot.commands.verbs import VERBS
from bot.sandbox.demo.incidents import Incidents
from bot.sandbox.demo.stage import ALERT_THRESHOLD, CHANNEL, MEMBER, NEW_CHANNEL, OPERATOR, Stage
from bot.sandbox.slack import Exchange, View
from bot.sandbox.slack.text import escape_entities
from bot.sandbox.slack.wire import BOT_USER_ID, Json
from bot.slack.manifest import manifest

_LONGEST_POLL = 20
_LOOK_EVERY = 0.05
_BOT_NAME = "unreadbot"
_PEOPLE = {OPERATOR: "Operator", MEMBER: "Read-only"}


class Act(BaseModel):
    user: str


class Typed(Act):
    text: str
    direct: bool = False
    in_new_channel: bool = False
    thread_ts: str | None = None

    @property
    def channel(self) -> str:
        return f"D{self.user}" if self.direct else NEW_CHANNEL if self.in_new_channel else CHANNEL


class Click(Act):
    surface: str  # a message's timestamp, or a view's ID
    block_id: str
    action_id: str
    value: str | None = None


class Form(Act):
    values: dict[str, str | list[str] | None]


class Search(Form):
    block_id: str
    text: str


class Switch(Act):
    provider: str
    incident: Literal["storm", "wait", "outage"]
    on: bool


A = TypeVar("A", bound=Act)


def _action(name: str, shape: type[A], do: Callable[[A], Awaitable[Json | None]]) -> web.RouteDef:
    async def handle(request: web.Request) -> web.Response:
        act = shape.model_validate_json(await request.read())
        _check_person(act.user)
        return web.json_response(await do(act) or {})

    return web.post(f"/api/{name}", handle)


def _check_person(user: str) -> None:
    if user not in _PEOPLE:
        raise web.HTTPBadRequest(text="There is no such person in this workspace.")


def _acknowledgement(exchange: Exchange) -> Json:
    if exchange.error:
        raise web.HTTPBadGateway(text=f"The bot did not take the request ({exchange.error}).")
    return exchange.ack or {}


class PageApi:
    def __init__(self, stage: Stage) -> None:
        self._slack = stage.slack
        self._incidents = {name: Incidents(stage, name) for name in stage.providers}
        self._commands: list[Json] = manifest()["features"]["slash_commands"]

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/setup", self._setup),
            web.get("/api/state", self._state),
            web.get("/api/files/{id}", self._download),
            web.post("/api/files", self._upload),
            _action("command", Typed, self._command),
            _action("write", Typed, self._write),
            _action("click", Click, self._click),
            _action("invite", Act, self._invite),
            _action("home", Act, self._open_home),
            _action("options", Search, self._options),
            _action("submit", Form, self._submit),
            _action("close", Act, self._close),
            _action("incident", Switch, self._switch),
        ]

    async def _setup(self, request: web.Request) -> web.Response:
        slack = self._slack
        return web.json_response(
            {
                "commands": self._commands,
                "verbs": [{"name": v.name, "summary": v.summary, "usage": v.usage} for v in VERBS],
                "people": [
                    {"id": user, "name": slack.users[user].name, "role": role}
                    for user, role in _PEOPLE.items()
                ],
                "channel": {"id": CHANNEL, "name": slack.channels[CHANNEL].name},
                "new_channel": {"id": NEW_CHANNEL, "name": slack.channels[NEW_CHANNEL].name},
                "bot": {"id": BOT_USER_ID, "name": _BOT_NAME},
                "alert_threshold": ALERT_THRESHOLD,
            }
        )

    async def _state(self, request: web.Request) -> web.Response:
        """Waits until there is something other than version `since` to see."""
        user = request.query.get("user", "")
        _check_person(user)
        with suppress(TimeoutError):
            async with asyncio.timeout(_LONGEST_POLL):
                while self._version() == request.query.get("since"):
                    await asyncio.sleep(_LOOK_EVERY)
        everything = self._slack.snapshot()
        theirs = (CHANNEL, NEW_CHANNEL, f"D{user}")
        messages = [
            message
            for message in everything["messages"]
            if message["visible_to"] in (None, user) and message["channel"] in theirs
        ]
        return web.json_response(
            {
                "version": self._version(),
                "messages": messages,
                "invited": self._slack.channels[NEW_CHANNEL].member,
                "modal": everything["modals"].get(user),
                "home": everything["homes"].get(user),
                "providers": self._providers(),
            }
        )

    def _providers(self) -> list[Json]:
        return [incidents.state() for incidents in self._incidents.values()]

    def _version(self) -> str:
        return f"{self._slack.version}:{hash(repr(self._providers()))}"

    async def _download(self, request: web.Request) -> web.Response:
        file = self._slack.files.get(request.match_info["id"])
        if not file:
            raise web.HTTPNotFound(text="There is no such file.")
        # Never shown in the page's own origin, whatever it holds.
        return web.Response(body=file.data, headers={"Content-Disposition": "attachment"})

    async def _upload(self, request: web.Request) -> web.Response:
        name = request.query.get("name") or "upload"
        return web.json_response({"id": self._slack.add_file(name, await request.read())})

    async def _command(self, typed: Typed) -> None:
        registered = [command["command"] for command in self._commands]
        aliases = [verb.also_answers for verb in VERBS]
        if typed.text.partition(" ")[0] not in (*registered, *aliases):
            raise web.HTTPBadRequest(text=f"The bot answers only to {', '.join(registered)}.")
        if typed.thread_ts:
            raise web.HTTPBadRequest(
                text=f"Slack takes no slash commands in threads. Start with @{_BOT_NAME} instead."
            )
        self._slack.open_dm(typed.user)
        # Slack shows no trace of a command. Here it is kept, so that the answers have a context.
        self._slack.post(
            typed.channel, {"text": typed.text}, visible_to=typed.user, user=typed.user
        )
        _acknowledgement(await self._slack.command(typed.text, typed.user, typed.channel))

    async def _write(self, typed: Typed) -> None:
        if not typed.text.strip():
            raise web.HTTPBadRequest(text="There is nothing to send.")
        text = re.sub(rf"@{_BOT_NAME}\b", f"<@{BOT_USER_ID}>", escape_entities(typed.text))
        said = await self._slack.write(text, typed.user, typed.channel, typed.thread_ts)
        if said.exchange:
            _acknowledgement(said.exchange)

    async def _click(self, click: Click) -> None:
        surface = self._slack.message(click.surface) or self._slack.views.get(click.surface)
        if not surface:
            raise web.HTTPNotFound(text="That message is gone.")
        _acknowledgement(
            await self._slack.act(surface, click.block_id, click.action_id, click.value, click.user)
        )

    async def _invite(self, act: Act) -> None:
        _acknowledgement(await self._slack.invite(NEW_CHANNEL, inviter=act.user))

    async def _open_home(self, act: Act) -> None:
        await self._slack.open_home(act.user, timeout=_LONGEST_POLL)

    async def _options(self, search: Search) -> Json:
        modal = self._modal(search.user)
        return _acknowledgement(
            await self._slack.options(modal, search.block_id, search.text, search.values)
        )

    async def _submit(self, form: Form) -> None:
        _acknowledgement(await self._slack.submit(self._modal(form.user), form.values))

    async def _close(self, act: Act) -> None:
        self._slack.close_modal(act.user)

    def _modal(self, user: str) -> View:
        if user not in self._slack.modals:
            raise web.HTTPNotFound(text="That form is closed.")
        return self._slack.modals[user]

    async def _switch(self, switch: Switch) -> None:
        incidents = self._incidents.get(switch.provider)
        if not incidents:
            raise web.HTTPBadRequest(text="There is no such provider.")
        if switch.incident == "storm":
            await incidents.set_storm(switch.on)
        elif switch.incident == "wait":
            incidents.set_long_wait(switch.on)
        else:
            incidents.set_outage(switch.on)
