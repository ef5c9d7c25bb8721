"""The one access check, for commands, clicks, forms, type-ahead and the Home tab."""

import asyncio
import re
from collections.abc import Awaitable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from bot.commands.verbs import ROUTES
from bot.core.commands import AlertSet, Command, DigestSet, Setup, SetupForm
from bot.core.errors import Refused
from bot.settings import BotSettings
from bot.slack.api import SlackError
from bot.slack.directory import GROUP_DM, SHARED_EXTERNALLY, Directory, Member, obstacle

LATE_AFTER = timedelta(minutes=5)  # by then, whoever asked for a change may have found another way
_NAMELESS, _MOST_NAMED = re.compile(r"<#([CG][A-Z0-9]+)\|?>"), 3
_TOO_LATE = (
    "Your message reached the bot more than 5 minutes late, so nothing was changed. "
    "Send it again if you still want it."
)
_NO_SCHEDULES = (
    "The bot cannot post in this direct message, so nothing was saved. Set it up in a channel."
)
_MAYBE_SHARED = (
    "The bot cannot tell whether this channel is shared with another organisation, so nothing was "
    "done."
)
_PRIVATELY = "For an answer that only you see, use a slash command and leave out `--share`."


@dataclass(frozen=True)
class Origin:
    user: str
    channel: str | None  # none on the Home tab
    direct: bool = False  # known to be the bot's own direct messages
    late: bool = False  # Slack brought it more than `LATE_AFTER` after it was written


@dataclass(frozen=True)
class Admission:
    zone: str
    posting_problem: str | None = None  # for a schedule: why it could not post here today


class Gate:
    def __init__(self, directory: Directory, settings: BotSettings) -> None:
        self._directory = directory
        self._settings = settings

    async def admit(
        self,
        origin: Origin,
        command: Command,
        *,
        public: bool = False,
        posting: bool = True,
        person: Awaitable[Member] | None = None,
        invited: tuple[str, ...] = (),
    ) -> Admission:
        """Raises `Refused` unless this person may run this command here.

        With `public`, the whole channel would see the answer. Without `posting`, only the person
        and the channel are checked. The people and user groups in `invited` need no other right.
        """
        channels, channel = self._settings.channels, origin.channel
        schedules = posting and isinstance(command, DigestSet | AlertSet | Setup | SetupForm)
        direct = origin.direct
        try:
            member = await (person or self._directory.member(origin.user))
            if not (member.full and await self._is_invited(origin.user, member, invited)):
                await self._check_person(origin.user, member, command)
            if channel and not direct and (channels or schedules):
                direct = await self._directory.is_own_dm(channel)
        except SlackError as error:
            raise self._refusal(
                f"Your access could not be checked with Slack ({error.code}), so nothing was done. "
                "Try again. If it keeps happening, ask"
            ) from None
        if channels and channel and channel not in channels and not direct:
            raise Refused("The bot does not take commands here. Use", see=channels)
        if origin.late and ROUTES[type(command)].kind.changes_something:
            raise Refused(_TOO_LATE)
        if not channel or not (public or schedules):
            return Admission(member.zone)
        if schedules and channel.startswith("D") and not direct:
            raise Refused(_NO_SCHEDULES)
        try:
            problem = await self._directory.posting_problem(channel)
        except SlackError as error:
            problem = obstacle(error)  # a schedule may be saved: each post is checked again
            if public and problem != GROUP_DM:
                fix = f"Slack answered {error.code}. Try again." if error.may_pass else problem
                raise Refused(f"{_MAYBE_SHARED} {fix} {_PRIVATELY}") from None
        if problem == GROUP_DM:
            raise Refused(f"Nothing was done. {problem}" + ("" if schedules else f" {_PRIVATELY}"))
        if problem == SHARED_EXTERNALLY:
            raise Refused(f"{problem} Nothing was done.")
        return Admission(member.zone, problem if schedules else None)

    def look_up(self, user: str) -> asyncio.Task[Member]:
        """Starts asking Slack about a person. Give the task to `admit`, which reports a failure."""
        task = asyncio.create_task(self._directory.member(user))
        task.add_done_callback(lambda done: done.cancelled() or done.exception())
        return task

    async def with_channel_names(self, text: str) -> str:
        """A mention of a channel may come without the name that was typed."""
        for channel in list(dict.fromkeys(_NAMELESS.findall(text)))[:_MOST_NAMED]:
            with suppress(SlackError):
                name = await self._directory.channel_name(channel)
                text = re.sub(rf"<#{channel}\|?>", f"<#{channel}|{name}>", text)
        return text

    async def is_the_bot(self, user: str) -> bool:
        """If Slack cannot say, `admit` will refuse anyway, and explain."""
        try:
            return user == await self._directory.own_id()
        except SlackError:
            return False

    async def may_greet(self, joined: str, channel: str) -> bool:
        """Says whether the bot itself has joined a channel that it can serve."""
        channels = self._settings.channels
        if (channels and channel not in channels) or joined != await self._directory.own_id():
            return False
        return await self._directory.posting_problem(channel) != SHARED_EXTERNALLY

    async def visible_channels(self, user: str) -> set[str] | None:
        """Returns None if Slack cannot say just now."""
        try:
            return await self._directory.visible_to(user)
        except SlackError:
            return None

    async def is_operator(self, user: str) -> bool | None:
        """Returns None if Slack cannot say just now."""
        try:
            member = await self._directory.member(user)
            return member.full and await self._is_operator(user, member)
        except SlackError as error:
            return False if error.code == "user_not_found" else None

    async def _check_person(self, user: str, member: Member, command: Command) -> None:
        if not member.full:
            raise self._refusal("This bot is for full members of the workspace. For help, ask")
        if ROUTES[type(command)].kind.needs_operator:
            if not await self._is_operator(user, member):
                raise self._refusal("Only operators can change things. Nothing was done. Ask")
        elif viewers := self._settings.viewers:
            by_default = member.admin and not self._settings.operators
            if not by_default and not await self._among(
                user, member, viewers + self._settings.operators
            ):
                raise self._refusal(
                    "You do not have access to this bot. Only operators and viewers do. Ask"
                )

    async def _is_invited(self, user: str, member: Member, invited: tuple[str, ...]) -> bool:
        """A user group that has gone must not shut out the operators."""
        try:
            return await self._among(user, member, invited)
        except SlackError:
            return False

    async def _is_operator(self, user: str, member: Member) -> bool:
        operators = self._settings.operators
        return await self._among(user, member, operators) if operators else member.admin

    async def _among(self, user: str, member: Member, allowed: tuple[str, ...]) -> bool:
        """One group that cannot be read does not shut out the members of the others."""
        if user in allowed:
            return True
        failure = None
        for group in (entry for entry in allowed if entry.startswith("S")):
            try:
                if user in await self._directory.group(group, member.teams):
                    return True
            except SlackError as error:
                failure = error
        if failure:
            raise failure
        return False

    def _refusal(self, ending_in_ask: str) -> Refused:
        if operators := self._settings.operators:
            return Refused(ending_in_ask, see=operators)
        return Refused(f"{ending_in_ask} a workspace admin.")
