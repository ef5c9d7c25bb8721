"""What happens after the acknowledgement: check access, run the command, show the answer."""

import asyncio
import re
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import replace
from functools import partial

from bot.commands import choosing, dispatch, parser, queries
from bot.commands.parser import Readings
from bot.commands.replies import view
from bot.core import clock
from bot.core.commands import (
    AlertAcknowledge,
    AlertSnooze,
    AnyLine,
    Caller,
    Command,
    Form,
    Help,
    Home,
    Mute,
    MuteForm,
    Request,
    Setup,
    SetupForm,
    WatchAdd,
    WatchForm,
)
from bot.core.errors import BotError, ProviderError, Refused, UsageError
from bot.core.ids import Conv, User
from bot.features.backlog.unread import service as unread_service
from bot.features.changes.mutes.windows.values import WindowRule
from bot.features.changes.values import Change, Preview
from bot.features.context import Context
from bot.features.monitors.alerts import queries as alert_queries
from bot.features.monitors.alerts.values import AlertSettings
from bot.features.monitors.digests.values import Digest
from bot.features.setup import service as setup_service
from bot.features.setup import views as setup_views
from bot.features.setup.values import SetupSaved
from bot.language import doubt
from bot.language.doubt import Offer, Unclear
from bot.language.tokens import check_length
from bot.language.word_kinds import Scene
from bot.slack.access import Admission, Gate, Origin
from bot.slack.api import SlackApi
from bot.slack.directory import Member
from bot.slack.forms import modals, opening
from bot.slack.forms.setup_answers import SetupAnswers
from bot.slack.incoming import threads
from bot.slack.outgoing import progress
from bot.slack.outgoing.blocks import Json
from bot.slack.outgoing.outbox_sender import Postman
from bot.slack.outgoing.surfaces import Surface
from bot.telemetry import metrics
from bot.telemetry.logs import request_scope
from bot.views import general
from bot.views.reply import Answer, Note, Reply, prose

_BEFORE_THE_ACK_SECONDS = 2.2  # of the 3 that Slack waits
_MAY_OPEN_A_FORM = re.compile(r"(?i) ?(?:mute|watch add|setup)? ?(?:--share)? ?")
_TOO_SLOW = "These could not be checked in time, so nothing was saved. Press Save again."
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
            if isinstance(request.command, Form):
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
        origin = surface.origin
        scene = Scene(self._ctx.naming, clock.now(), actor=origin.user, script=False)
        if _MAY_OPEN_A_FORM.fullmatch(text):  # whose trigger cannot wait for the access check
            form = parser.first_look(text, scene, slash).evident
            if isinstance(form, Form):
                await self.serve(Request(form), surface, trigger_id)
                return
        async with self._always_answering(surface):
            admit = partial(
                self._admit, origin, posting=False, person=self._gate.look_up(origin.user)
            )
            scene = replace(scene, zone=(await admit(AnyLine())).zone)  # nobody else's line is read
            with _counted_if_not_run():
                check_length(text)
                text = await self._gate.with_channel_names(text)
                readings = await parser.off_the_loop(parser.first_look, text, scene, slash)
                if readings.options:  # a viewer's change is refused before any question
                    await admit(readings.options[0].value)
                surface = surface_for(Answer.SHARE) if readings.share else surface
                readings = await choosing.checked(
                    self._ctx, readings, origin.channel, _thread(surface)
                )
                command = choosing.decide(readings)
            if isinstance(command, Form):
                await self._open_form(command, surface, trigger_id)
            else:
                await self._run(readings.request(command), surface, readings)

    async def serve_filled_in(self, command: Mute, surface: Surface) -> None:
        """A form's names are checked as a typed line's are."""
        async with self._always_answering(surface):
            await self._admit(surface.origin, command, posting=False)
            readings = await choosing.of_a_form(self._ctx, command, surface.origin.channel)
            await self._run(Request(choosing.decide(readings)), surface)

    async def read_setup(self, origin: Origin, form: Json) -> Setup:
        """Runs before the ack, as only that can put an error beside its field."""
        try:
            async with asyncio.timeout(_BEFORE_THE_ACK_SECONDS):
                zone = (await self._admit(origin, SetupForm(), posting=False)).zone
                return await SetupAnswers(self._ctx, form, zone).command()
        except Refused as refusal:
            raise modals.FormErrors(
                {"watch": f"{refusal}{' an operator.' if refusal.see else ''}"}
            ) from None
        except TimeoutError:
            raise modals.FormErrors({"watch": _TOO_SLOW}) from None

    async def joined(self, user: str, channel: str) -> None:
        if await self._gate.may_greet(user, channel):
            await setup_service.greet(self._ctx, channel)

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
            async with asyncio.timeout(_BEFORE_THE_ACK_SECONDS):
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
                reply = setup_views.with_its_button(dispatch.explained(error))
                await surface.aside([*reply, *_choices(offers, surface)])

    async def _admit(
        self,
        origin: Origin,
        command: Command,
        *,
        public: bool = False,
        posting: bool = True,
        person: Awaitable[Member] | None = None,
    ) -> Admission:
        mentioned: tuple[str, ...] = ()
        if isinstance(command, AlertAcknowledge | AlertSnooze):
            async with self._ctx.db.read() as db:
                mentioned = await alert_queries.mentioned_in(db, command.post_key)
        try:
            return await self._gate.admit(
                origin, command, public=public, posting=posting, person=person, invited=mentioned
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
        if (thread := _thread(surface)) and (channel := caller.channel):
            read = partial(threads.changes_in, self._api, self._gate, channel, thread)
            caller = replace(caller, changes_in_thread=read)
        share = request.share or surface.public  # so that a preview's result is public too

        command = request.command

        async def others() -> list[Offer]:
            if not readings:
                return []
            return await choosing.other_readings(
                self._ctx, readings, command, result, caller.channel
            )

        async def show(reply: Reply) -> None:
            shown = False
            try:
                shown = await surface.result(reply)
            finally:  # a restart may cut short the wait for Slack
                if not shown:
                    await self._postman.answer_later(caller, command, result)

        try:
            asking_as = replace(caller, yes=request.yes, share=share)
            async with progress.shown(surface, asking_as) as caller:
                result = await self._execute(command, caller, surface)
        except ProviderError as error:
            if not readings:
                raise
            again = await choosing.reconsidered(self._ctx, readings, error, caller.channel)
            if again.evident not in (None, command):  # the name exists, in one other way
                await self._run(again.request(choosing.decide(again)), surface, again)
                return
            if offers := choosing.offers_besides(self._ctx, again, command):
                raise Unclear(f"{error} {doubt.question(offers)}", offers) from None
            raise
        reply = setup_views.with_its_button(view(result))
        if readings and readings.note:
            reply += [Note(prose(readings.note))]
        alert = result.setup.alert if isinstance(result, SetupSaved) else result
        if isinstance(alert, AlertSettings) and alert.rule:
            reply += await self._postman.about_mentions(alert.rule.notify)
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
            await surface.aside([*reply, *general.other_readings(await others())])
        elif surface.public:
            await show(reply)
            if offers := await others():
                await surface.aside(general.other_readings(offers, Answer.SHARE))
        else:
            await show([*reply, *general.other_readings(await others())])

    async def _execute(self, command: Command, caller: Caller, surface: Surface) -> object:
        """Also keeps the command on record, for a follow-up to refer to."""
        thread = surface.thread.ts if surface.thread else ""
        async with queries.remembering(self._ctx, command, caller, thread) as made:
            result = await dispatch.execute(self._ctx, command, caller)
            if isinstance(result, Change | WindowRule):
                made(result.id)
        return result

    async def _open_form(self, command: Form, surface: Surface, trigger_id: str) -> None:
        origin = surface.origin

        async def admitted() -> Caller:
            return self._caller(origin, await self._admit(origin, command))

        if trigger_id:  # a message brings none, but a click does
            await opening.show(self._ctx, self._api, command, surface, trigger_id, admitted)
        else:
            await self._admit(origin, command, public=surface.public)
            await surface.aside(opening.button_for(command, public=surface.public))


@contextmanager
def _counted_if_not_run() -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        metrics.COMMANDS.labels(
            "unparsed", "asked" if isinstance(error, Unclear) else "failed"
        ).inc()
        raise


def _thread(surface: Surface) -> str:
    """A message that begins a thread follows on from whatever came last in the channel."""
    return surface.thread.ts if surface.thread and surface.thread.started else ""


def _choices(offers: Sequence[Offer], surface: Surface) -> Reply:
    return general.choices(offers, Answer.SHARE if surface.public else Answer.REPLACE)
