"""What Slack says about people, user groups and channels."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

from slack_sdk.web.async_slack_response import AsyncSlackResponse

from bot.core.schedules import find_zone
from bot.slack.api import NOT_IN_WORKSPACE, SlackApi, SlackError
from bot.slack.outgoing.blocks import Json

T = TypeVar("T")

_REMEMBERED_SECONDS = 60
_LISTING_SECONDS = 5  # short, because a channel can become shared at any moment
_PAGE_SIZE = 999
ARCHIVED = "This channel is archived. Unarchive it, or use another."
SHARED_EXTERNALLY = (
    "This channel is shared with another organisation, so the bot does not post results in it."
)
_NOT_A_MEMBER = "The bot is not in this channel. Add it with `/invite @unreadbot`."
GROUP_DM = "The bot does not post in group direct messages. Use a channel that it is in."
# Slack can give the same two codes for a group direct message, which neither fix would mend.
_UNSEEN = (
    f"{_NOT_A_MEMBER} If this is a direct message between people, use a channel instead: the bot "
    "does not post in those."
)
_NO_SCOPE = (
    "The bot lacks a permission for this channel, and `unreadbot doctor` names it. If this is a "
    "group direct message, use a channel instead: the bot does not post in those."
)
_OBSTACLES = {
    "not_in_channel": _NOT_A_MEMBER,
    "channel_not_found": _UNSEEN,
    "is_archived": ARCHIVED,
    "restricted_action": "Posting in this channel is restricted. Ask an admin to allow the bot.",
    "missing_scope": _NO_SCOPE,
}


def can_be_mended(error: SlackError) -> bool:
    """Says whether the refusal is of the whole channel, and has a fix."""
    return error.code in _OBSTACLES


def obstacle(error: SlackError) -> str:
    """Says why a post failed, and the fix."""
    if error.needed == "mpim:read":
        return GROUP_DM
    return error.fix or _OBSTACLES.get(
        error.code, f"Slack did not take the message ({error.code})."
    )


@dataclass(frozen=True)
class Member:
    full: bool  # of this workspace, and neither a guest nor deactivated
    admin: bool
    zone: str
    teams: tuple[
        str, ...
    ] = ()  # their workspaces, if the app is installed for a whole organisation
    deactivated: bool = False


class Directory:
    def __init__(self, api: SlackApi) -> None:
        self._api = api
        self._answers: dict[str, tuple[float, asyncio.Task[Any]]] = {}
        self._listing: dict[str, Json] = {}
        self._listed_at = 0.0
        self._one_listing = asyncio.Lock()

    async def member(self, user_id: str) -> Member:
        identity, user = await asyncio.gather(
            self._identity(),
            self._remembered(lambda answer: answer["user"], "users_info", user=user_id),
        )
        self._api.names.learn(user)
        in_the_org = user.get("enterprise_user") or {}
        teams = tuple(
            dict.fromkeys(filter(None, (user.get("team_id"), *in_the_org.get("teams", ()))))
        )
        if org_wide := identity.get("is_enterprise_install"):
            ours = identity.get("enterprise_id")
            is_inside = bool(ours) and ours in (
                in_the_org.get("enterprise_id"),
                user.get("enterprise_id"),
            )
        else:
            is_inside = identity["team_id"] in teams
        limited = ("is_restricted", "is_ultra_restricted", "is_stranger", "deleted")
        # Across an organisation, whoever runs one small workspace is no admin of the rest.
        roles = in_the_org if org_wide and "is_admin" in in_the_org else user
        return Member(
            full=is_inside and not any(map(user.get, limited)),
            admin=any(map(roles.get, ("is_admin", "is_owner", "is_primary_owner"))),
            zone=find_zone(user.get("tz") or "") or "UTC",
            teams=tuple(team for team in teams if team.startswith("T")) if org_wide else (),
            deactivated=bool(user.get("deleted")),
        )

    async def own_id(self) -> str:
        return str((await self._identity())["user_id"])

    async def own_teams(self) -> tuple[str, ...]:
        """Gives the workspaces that have the app, if it is installed for a whole organisation."""
        if not (await self._identity()).get("is_enterprise_install"):
            return ()
        return await self._ids("auth_teams_list", "teams")

    async def _identity(self) -> AsyncSlackResponse:
        identity = await self._remembered(lambda answer: answer, "auth_test")
        self._api.signature.name = identity.get("user") or self._api.signature.name
        return identity

    async def channel_name(self, channel_id: str) -> str:
        answer = await self._api.call("conversations_info", channel=channel_id)
        return str(answer["channel"].get("name", ""))

    async def is_own_dm(self, channel_id: str) -> bool:
        """Tells the bot's own direct messages from those of two people, which it cannot see."""
        if not channel_id.startswith("D"):
            return False
        try:
            return await self._remembered(lambda _: True, "conversations_info", channel=channel_id)
        except SlackError as error:
            if error.may_pass:
                raise
            return False

    async def group(self, group_id: str, teams: Sequence[str] = ()) -> set[str]:
        """An organisation's token must name the workspace, so each of `teams` is tried."""
        for where in _each_of(teams):
            try:
                return await self._remembered(
                    lambda answer: set(answer["users"]),
                    "usergroups_users_list",
                    usergroup=group_id,
                    **where,
                )
            except SlackError as error:
                if teams and error.code == NOT_IN_WORKSPACE:
                    continue
                if not teams or error.may_pass or error.code == "missing_scope":
                    raise
        return set()

    async def visible_to(self, user_id: str) -> set[str]:
        """Gives the bot's public channels, and its private ones that this person is in."""

        async def listed(**which: str) -> tuple[str, ...]:
            try:
                return await self._ids("users_conversations", "channels", **which)
            except SlackError as error:
                if "team_id" in which and error.code == NOT_IN_WORKSPACE:
                    return ()
                raise

        kinds = {"types": "public_channel"}, {"types": "private_channel", "user": user_id}
        places = _each_of((await self.member(user_id)).teams)
        lists = await asyncio.gather(*(listed(**kind, **at) for kind in kinds for at in places))
        return set().union(*lists)

    async def posting_problem(self, channel_id: str) -> str | None:
        """Says why the bot cannot post in a channel, and raises if Slack cannot say.

        It is never cached, since people act on the answer at once.
        """
        answer = await self._api.call("conversations_info", channel=channel_id)
        return _problem(answer["channel"])

    async def problem_for_post(self, channel_id: str, written_at: datetime) -> str | None:
        """Works as `posting_problem` does, from an answer that is newer than the post.

        Slack describes only 50 channels a minute one by one, so a crowd of posts shares one list.
        """
        async with self._one_listing:
            now = time.time()
            fresh = max(written_at.timestamp(), now - _LISTING_SECONDS) <= self._listed_at <= now
            if not fresh and not self._api.pacer.has_room("conversations_info"):
                self._listing, self._listed_at, fresh = await self._own_channels(), now, True
        if fresh and (listed := self._listing.get(channel_id)):
            return _problem(listed)
        return await self.posting_problem(channel_id)

    async def _own_channels(self) -> dict[str, Json]:
        """Lists the channels that the bot is in.

        One that is missing has to be asked about by itself.
        """
        found: dict[str, Json] = {}
        kinds = "public_channel,private_channel"
        with suppress(SlackError):
            for place in _each_of(await self.own_teams()):
                pages = self._api.pages(
                    "users_conversations", types=kinds, limit=_PAGE_SIZE, **place
                )
                async for page in pages:
                    # Slack calls these objects limited. One silent on sharing proves nothing.
                    found |= {c["id"]: c for c in page["channels"] if "is_ext_shared" in c}
        return found

    async def _ids(self, method: str, field: str, **arguments: Any) -> tuple[str, ...]:
        """Gives the IDs in the whole of a list, or raises."""

        async def ask() -> tuple[str, ...]:
            pages = self._api.pages(method, limit=_PAGE_SIZE, **arguments)
            return tuple([each["id"] async for page in pages for each in page[field]])

        return await self._shared(f"{method} {arguments}", ask)

    async def _remembered(
        self, pick: Callable[[AsyncSlackResponse], T], method: str, **arguments: Any
    ) -> T:
        async def ask() -> T:
            return pick(await self._api.call(method, **arguments))

        return await self._shared(f"{method} {arguments}", ask)

    async def _shared(self, key: str, ask: Callable[[], Awaitable[T]]) -> T:
        """A burst of commands shares one answer. A failure is not remembered."""

        async def ask_or_forget() -> T:
            try:
                return await ask()
            except BaseException:
                self._answers.pop(key, None)
                raise

        now = time.time()
        if key not in self._answers or not _fresh(self._answers[key][0], now):
            self._answers = {k: v for k, v in self._answers.items() if _fresh(v[0], now)}
            self._answers[key] = now, asyncio.create_task(ask_or_forget())
        answer: T = await asyncio.shield(self._answers[key][1])
        return answer


def _each_of(teams: Sequence[str]) -> list[dict[str, str]]:
    return [{"team_id": team} for team in teams] or [{}]


def _problem(channel: Json) -> str | None:
    if channel.get("is_ext_shared") or channel.get("is_pending_ext_shared"):
        return SHARED_EXTERNALLY
    if channel.get("is_archived"):
        return ARCHIVED
    return None if channel.get("is_member", True) else _NOT_A_MEMBER


def _fresh(asked_at: float, now: float) -> bool:
    return 0 <= now - asked_at < _REMEMBERED_SECONDS
