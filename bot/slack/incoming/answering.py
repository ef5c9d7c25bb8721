"""What happens after the acknowledgement: check access, run the command, show the answer."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from functools import partial

from bot.commands import choosing, dispatch, parser
from bot.commands.parser import Readings
from bot.commands.replies import view
from bot.core import clock
from bot.core.commands import Caller, Command, Help, Home, MuteForm, Request, WatchAdd, WatchForm
from bot.core.errors import BotError, Refused, UsageError
from bot.core.ids import Conv, User
from bot.features.backlog.unread import service as unread_service
from bot.features.changes.values import Preview
from bot.features.context import Context
from bot.features.monitors.digests.values import Digest
from bot.language import doubt
from bot.language.doubt import Offer, Unclear
from bot.language.word_kinds import Scene
from bot.slack.access import Admission, Gate, Origin
from bot.slack.api import SlackApi, SlackError
from bot.slack.directory import Member
from bot.slack.forms import modals
from bot.slack.outgoing import progress, reply_routing
from bot.slack.outgoing.outbox_sender import Postman
from bot.slack.outgoing.surfaces import Surface
from bot.telemetry import metrics
from bot.telemetry.logs import request_scope
from bot.views import general
from bot.views.reply import Answer, Button, Buttons, Note, Reply

_TYPE_AHEAD_SECONDS = 2.2  # of the 3 that Slack waits, after the draft has been read
_ZONE_SECONDS = 0.25  # of the 3 in which a form must open
_RESTARTING = (
    "The bot restarted before it could answer. A change that had begun carries on, and its result "
    "will come as a direct message. Run anything else again."
)


class Desk:
    def __init__(self, ctx: Context, api: SlackApi, gate: Gate, postman: Postman) -> None:
        self._ctx = ctx
        self._api = api
        self._gate = gate
        self._postman = postman

    async def serve(self, request: Request, surface: Surface, trigger_id: str = "") -> None:
        async with self._always_answering(surface):
            if isinstance(request.command, MuteForm | WatchForm):
                await self._open_form(request.command, surface, trigger_id)
            else:
                await self._run(request, surface)

    async def is_the_bot(self, user: str) -> bool:
        return await self._gate.is_the_bot(user)

    async def hear(
        self, text: str, slash: str, surface_for: Callable[[Answer], Surface], trigger_id: str = ""
    ) -> None:
        """Answers a typed line. `surface_for` gives the place for that, once `--share` is known."""
        surface = surface_for(Answer.NEW)
        scene = Scene(self._ctx.naming, clock.now(), actor=surface.origin.user, script=False)
        person = self._gate.look_up(scene.actor)
        await asyncio.wait([person], timeout=_ZONE_SECONDS)
        zone = person.result().zone if person.done() and not person.exception() else scene.zone
        read = _read(text, replace(scene, zone=zone), slash)

        likeliest: Command = Help()  # even a mistake is explained to members only
        if isinstance(read, Readings):
            likeliest = read.options[0].value
            surface = surface_for(Answer.SHARE) if read.share else surface
            if read.evident and isinstance(likeliest, MuteForm | WatchForm):
                await self.serve(Request(likeliest), surface, trigger_id)
                return

        async with self._always_answering(surface):
            admission = await self._admit(surface.origin, likeliest, posting=False, person=person)
            if admission.zone != zone:  # Slack was too slow to give it in time
                read = _read(text, replace(scene, zone=admission.zone), slash)
            try:
                if isinstance(read, Exception):
                    raise read
                command = await choosing.choose(self._ctx, read, surface.origin.channel)
            except UsageError as error:
                outcome = "asked" if isinstance(error, Unclear) else "failed"
                metrics.COMMANDS.labels("unparsed", outcome).inc()
                raise
            await self._run(read.request(command), surface, read)

    async def correct(self, mistake: Exception, surface: Surface) -> None:
        """Even a usage error says something about the set-up, so it is for members only."""
        async with self._always_answering(surface):
            await self._admit(surface.origin, Help())
            metrics.COMMANDS.labels("unparsed", "failed").inc()
            raise mistake

    async def add_watched(
        self, read_users: Callable[[], Awaitable[tuple[User, ...]]], surface: Surface
    ) -> None:
        async with self._always_answering(surface):
            await self._admit(surface.origin, WatchForm())  # before any file is fetched
            await self._run(Request(WatchAdd(await read_users())), surface)

    async def home(self, origin: Origin) -> Reply:
        admission = await self._gate.admit(origin, Home())
        return view(await dispatch.execute(self._ctx, Home(), self._caller(origin, admission)))

    async def suggest(self, origin: Origin, answers: modals.Answers, typed: str) -> list[Conv]:
        """What was typed is always on offer, so a slow provider does not block the form."""
        found: list[Conv] = []
        with suppress(BotError, TimeoutError):
            async with asyncio.timeout(_TYPE_AHEAD_SECONDS):
                await self._gate.admit(origin, MuteForm())
                naming = self._ctx.naming
                users: tuple[User, ...] = ()
                with suppress(UsageError):
                    users = answers.users(naming)
                with suppress(UsageError):
                    found.append(
                        naming.conv(typed, users or [User(p, "") for p in naming.configured])
                    )
                if users:
                    known = await unread_service.mutable_conversations(self._ctx, users[0])
                    found[:0] = [conv for conv in known if typed.lower() in str(conv).lower()][:99]
        return list(dict.fromkeys(found))

    @asynccontextmanager
    async def _always_answering(self, surface: Surface) -> AsyncIterator[None]:
        origin = surface.origin
        with request_scope(actor=origin.user, channel=origin.channel):
            try:
                with metrics.IN_FLIGHT.track_inprogress():
                    yield
            except asyncio.CancelledError:
                await surface.aside(general.error(_RESTARTING))
                raise
            except Exception as error:
                offers = error.offers if isinstance(error, Unclear) else ()
                await surface.aside([*_explained(error), *_choices(offers, surface)])

    async def _admit(
        self,
        origin: Origin,
        command: Command,
        *,
        public: bool = False,
        posting: bool = True,
        person: Awaitable[Member] | None = None,
    ) -> Admission:
        try:
            return await self._gate.admit(
                origin, command, public=public, posting=posting, person=person
            )
        except Refused as refusal:
            caller = Caller(origin.user, origin.channel)
            await dispatch.record_refusal(self._ctx, command, caller, refusal)
            raise

    def _caller(self, origin: Origin, admission: Admission) -> Caller:
        visible = partial(self._gate.visible_channels, origin.user)
        return Caller(origin.user, origin.channel, admission.zone, visible_channels=visible)

    async def _run(
        self, request: Request, surface: Surface, readings: Readings | None = None
    ) -> None:
        admission = await self._admit(surface.origin, request.command, public=surface.public)
        caller = self._caller(surface.origin, admission)
        share = request.share or surface.public  # so that a preview's result is public too

        async def others(outcome: object) -> list[Offer]:
            if not readings:
                return []
            return await choosing.other_readings(
                self._ctx, readings, request.command, outcome, caller.channel
            )

        try:
            asking_as = replace(caller, yes=request.yes, share=share)
            async with progress.shown(surface, asking_as) as caller:
                result = await dispatch.execute(self._ctx, request.command, caller)
        except BotError as error:
            if offers := await others(error):
                raise Unclear(f"{error} {doubt.question(offers)}", offers) from None
            raise
        reply = view(result)
        if admission.posting_problem:
            reply += general.error(f"It cannot be posted yet. {admission.posting_problem}")
        if isinstance(result, Digest):
            problem = await self._postman.post_now(
                result, surface.thread.ts if surface.thread else None
            )
            posted: Reply = [reply[0], Note(["The digest is posted in the channel."])]
            unposted = general.error(f"Only you can see this. {problem}")
            if problem or not (surface.thread or surface.origin.direct):  # else it is in plain view
                await surface.aside([*reply, *unposted] if problem else posted)
        elif isinstance(result, Preview):
            await surface.aside([*reply, *general.other_readings(await others(result))])
        elif surface.public:
            await surface.result(reply)
            if offers := await others(result):
                await surface.aside(general.other_readings(offers, Answer.SHARE))
        else:
            await surface.result([*reply, *general.other_readings(await others(result))])

    async def _open_form(
        self, command: MuteForm | WatchForm, surface: Surface, trigger_id: str
    ) -> None:
        # The trigger lasts 3 seconds, which the access check alone could use up.
        form = modals.MUTE if isinstance(command, MuteForm) else modals.WATCH
        origin, naming = surface.origin, self._ctx.naming
        if not trigger_id:  # a message brings none, but a click does
            await self._admit(origin, command, public=surface.public)
            answer = Answer.SHARE if surface.public else Answer.NEW
            button = Button("Open the form", command, answer, "primary")
            words = f"Fill in a form, or type the command in full: see `help {form}`."
            await surface.aside([*general.notice(words), Buttons([button])])
            return
        try:
            waiting = self._api.signature.on_form(
                modals.message(form, general.notice("One moment…"))
            )
            opened = await self._api.call("views_open", trigger_id=trigger_id, view=waiting)
        except SlackError as error:
            await self._admit(origin, command)
            raise UsageError(
                f"Slack would not open the form ({error.code}). Try again, or type the command in "
                f"full: see `help {form}`."
            ) from None
        try:
            await self._admit(origin, command)
            filled = (
                modals.mute_form(command, origin.channel, naming)
                if isinstance(command, MuteForm)
                else modals.watch_form(origin.channel, naming)
            )
            filled = reply_routing.answered_on(filled, surface)
        except Refused as refusal:
            filled = modals.message(form, _explained(refusal))
        filled = self._api.signature.on_form(filled)
        try:
            await self._api.call("views_update", view_id=opened["view"]["id"], view=filled)
        except SlackError as error:
            if error.code != "not_found":  # which means that they closed it
                raise UsageError(f"Slack would not show the form ({error.code}).") from None


def _read(text: str, scene: Scene, slash: str) -> Readings | Exception:
    """An error is handed back, to be raised once the caller has passed the access check."""
    try:
        return parser.read(text, scene, slash)
    except Exception as error:
        return error


def _choices(offers: Sequence[Offer], surface: Surface) -> Reply:
    return general.choices(offers, Answer.SHARE if surface.public else Answer.REPLACE)


def _explained(error: Exception) -> Reply:
    if isinstance(error, Unclear):
        return general.notice(f"❓ {error.question}")
    return general.error(dispatch.explain(error), error.see if isinstance(error, Refused) else ())
