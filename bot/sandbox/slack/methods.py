"""The Web API methods for people, conversations, messages and views."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from bot.sandbox.server import LoopbackServer
from bot.sandbox.slack.forms import state_values
from bot.sandbox.slack.records import Channel, Message, User, View
from bot.sandbox.slack.shapes import channel_json, message_json, user_json, view_json
from bot.sandbox.slack.wire import (
    BOT_ID,
    BOT_USER_ID,
    ENTERPRISE_ID,
    TEAM_DOMAIN,
    TEAM_ID,
    Json,
    Refusal,
)
from bot.sandbox.slack.workspace import Workspace

Method = Callable[[Json], Json]

_BOT = User(BOT_USER_ID, "unreadbot")
MOST_CHANNELS_A_PAGE = 999
MOST_TEAMS_A_PAGE = 1000
CHANNEL_TYPES = {
    "public_channel": "channels",
    "private_channel": "groups",
    "im": "im",
    "mpim": "mpim",
}
MOST_EDITED_TEXT = 4000
MOST_MESSAGES_A_PAGE = 999


def visible_channel(workspace: Workspace, channel_id: Any) -> Channel:
    channel = workspace.channels.get(channel_id)
    if channel is None or (not channel.member and (channel.private or channel.is_im)):
        raise Refusal("channel_not_found")
    return channel


def writable_channel(workspace: Workspace, channel_id: Any, *, joined: bool = True) -> Channel:
    channel = visible_channel(workspace, channel_id)
    if channel.archived:
        raise Refusal("is_archived")
    if joined and not channel.member:
        raise Refusal("not_in_channel")
    return channel


def _scope_family(channel: Channel) -> str:
    if channel.is_mpim:
        return "mpim"
    return "im" if channel.is_im else "groups" if channel.private else "channels"


def _is_true(value: Any) -> bool:
    return value in (True, "1", "true")


def _check_metadata(params: Json) -> None:
    match params.get("metadata"):
        case None | {"event_type": str(), "event_payload": dict()}:
            return
    raise Refusal("invalid_metadata_format")


def _page_of(field: str, items: list[Json], params: Json, most: int) -> Json:
    start = int(params.get("cursor") or 0)
    end = start + min(int(params.get("limit") or 100), most)
    cursor = str(end) if items[end:] else ""
    return {field: items[start:end], "response_metadata": {"next_cursor": cursor}}


class Methods:
    def __init__(self, workspace: Workspace, server: LoopbackServer) -> None:
        self._workspace = workspace
        self._server = server

    def table(self) -> dict[str, Method]:
        return {
            "auth.test": self._auth_test,
            "auth.teams.list": self._own_teams,
            "users.info": self._user_info,
            "users.conversations": self._own_channels,
            "usergroups.users.list": self._usergroup_members,
            "conversations.info": self._channel_info,
            "conversations.history": self._history,
            "conversations.replies": self._replies,
            "chat.postMessage": self._post_message,
            "chat.postEphemeral": self._post_ephemeral,
            "chat.update": self._update_message,
            "views.open": self._open_view,
            "views.update": self._update_view,
            "views.publish": self._publish_view,
        }

    def _auth_test(self, params: Json) -> Json:
        return {
            "url": f"{self._server.url}/",
            "team": TEAM_DOMAIN,
            "user": "unreadbot",
            "user_id": BOT_USER_ID,
            "bot_id": BOT_ID,
            "is_enterprise_install": (org_wide := self._workspace.org_wide),
        } | ({"enterprise_id": ENTERPRISE_ID} if org_wide else {"team_id": TEAM_ID})

    def _own_teams(self, params: Json) -> Json:
        teams = [{"id": team} for team in self._workspace.teams]
        return _page_of("teams", teams, params, MOST_TEAMS_A_PAGE)

    def _user_info(self, params: Json) -> Json:
        self._workspace.require_scope("users:read")
        wanted = params.get("user", "")
        user = _BOT if wanted == BOT_USER_ID else self._workspace.users.get(wanted)
        if not user:
            raise Refusal("user_not_found")
        shape = user_json(user)
        if self._workspace.org_wide and not user.stranger:
            in_the_org = {"enterprise_id": ENTERPRISE_ID, "teams": [user.team, *user.other_teams]}
            shape["enterprise_user"] = in_the_org | {"is_admin": user.admin, "is_owner": user.owner}
        return {"user": shape}

    def _require_team(self, params: Json) -> None:
        if not self._workspace.org_wide:
            return
        if "team_id" not in params:
            raise Refusal("missing_argument")
        if params["team_id"] not in self._workspace.teams:
            raise Refusal("team_access_not_granted")

    def _usergroup_members(self, params: Json) -> Json:
        self._workspace.require_scope("usergroups:read")
        self._require_team(params)
        if params.get("usergroup") not in self._workspace.usergroups:
            raise Refusal("no_such_subteam")
        return {"users": list(self._workspace.usergroups[params["usergroup"]])}

    def _channel_info(self, params: Json) -> Json:
        channel = visible_channel(self._workspace, params.get("channel"))
        self._workspace.require_scope(f"{_scope_family(channel)}:read")
        return {"channel": channel_json(channel)}

    def _own_channels(self, params: Json) -> Json:
        self._require_team(params)
        kinds = params.get("types", "public_channel").split(",")
        families = [CHANNEL_TYPES[kind] for kind in kinds if kind in CHANNEL_TYPES]
        if len(families) < len(kinds):
            raise Refusal("invalid_types")
        for family in families:
            self._workspace.require_scope(f"{family}:read")
        channels = [
            {name: value for name, value in channel_json(channel).items() if name != "is_member"}
            for channel in self._workspace.channels.values()
            if channel.member and _scope_family(channel) in families
            if "user" not in params or params["user"] in channel.people
            if not self._workspace.org_wide or channel.team == params["team_id"]
        ]
        most = self._workspace.quirks.channels_a_page or MOST_CHANNELS_A_PAGE
        return _page_of("channels", channels, params, most)

    def _history(self, params: Json) -> Json:
        posted = self._readable(params)
        return self._page([m for m in reversed(posted) if not m.thread_ts], posted, params)

    def _replies(self, params: Json) -> Json:
        posted = self._readable(params)
        thread = [m for m in posted if params.get("ts") in (m.ts, m.thread_ts or m.ts)]
        if not thread:
            raise Refusal("thread_not_found")
        return self._page(thread, posted, params)

    def _readable(self, params: Json) -> list[Message]:
        channel = visible_channel(self._workspace, params.get("channel"))
        self._workspace.require_scope(f"{_scope_family(channel)}:history")
        if not channel.member:
            raise Refusal("not_in_channel")
        return self._workspace.posted(channel.id)

    def _page(self, messages: list[Message], posted: list[Message], params: Json) -> Json:
        try:
            oldest, latest = float(params.get("oldest") or 0), float(params.get("latest") or "inf")
            limit = min(max(int(params.get("limit") or 100), 1), MOST_MESSAGES_A_PAGE)
        except ValueError:
            raise Refusal("invalid_arguments") from None
        edges = (oldest, latest) if _is_true(params.get("inclusive")) else ()
        messages = [m for m in messages if oldest < float(m.ts) < latest or float(m.ts) in edges]
        if cursor := params.get("cursor"):
            cursors = [f"next_ts:{message.ts}" for message in messages]
            if cursor not in cursors:
                raise Refusal("invalid_cursor")
            messages = messages[cursors.index(cursor) :]

        all_metadata = _is_true(params.get("include_all_metadata"))
        reply_counts = Counter(message.thread_ts for message in posted)
        page: Json = {"messages": [], "has_more": len(messages) > limit}
        for message in messages[:limit]:
            shape = message_json(message, self._server.url, all_metadata=all_metadata)
            if reply_counts[message.ts]:
                shape |= {"thread_ts": message.ts, "reply_count": reply_counts[message.ts]}
            page["messages"].append(shape)
        if page["has_more"]:
            page["response_metadata"] = {"next_cursor": f"next_ts:{messages[limit].ts}"}
        return page

    def _destination(self, params: Json) -> Channel:
        workspace = self._workspace
        workspace.require_scope("chat:write")
        if params.get("channel") in workspace.users:
            return workspace.open_dm(params["channel"])
        # Granted only by name, or a workspace with every scope could never say not_in_channel.
        anywhere_public = "chat:write.public" in (workspace.scopes or ())
        channel = writable_channel(workspace, params.get("channel"), joined=not anywhere_public)
        if not channel.member:
            workspace.require_scope("chat:write.public")
        return channel

    def _post_message(self, params: Json) -> Json:
        channel = self._destination(params)
        _check_metadata(params)
        return self._posted_answer(self._workspace.post(channel.id, params))

    def _post_ephemeral(self, params: Json) -> Json:
        channel = self._destination(params)
        if params.get("user") not in self._workspace.users:
            raise Refusal("user_not_in_channel")
        message = self._workspace.post(channel.id, params, visible_to=params["user"])
        return {"message_ts": message.ts}

    def _update_message(self, params: Json) -> Json:
        self._workspace.require_scope("chat:write")
        channel = visible_channel(self._workspace, params.get("channel"))
        message = self._workspace.message(params.get("ts", ""))
        if message is None or message.channel != channel.id or message.visible_to:
            raise Refusal("message_not_found")
        if message.user != BOT_USER_ID:
            raise Refusal("cant_update_message")
        if channel.archived:
            raise Refusal("is_inactive")
        if len(params.get("text") or "") > MOST_EDITED_TEXT:
            raise Refusal("msg_too_long")
        _check_metadata(params)
        self._workspace.rewrite(message, params)
        return self._posted_answer(message) | {"text": message.text}

    def _posted_answer(self, message: Message) -> Json:
        shape = message_json(message, self._server.url)
        return {"channel": message.channel, "ts": message.ts, "message": shape}

    def _open_view(self, params: Json) -> Json:
        user = self._workspace.spend_trigger(params.get("trigger_id", ""))
        return _view_answer(self._workspace.open_view(user, params.get("view"), "modal"))

    def _update_view(self, params: Json) -> Json:
        view = self._workspace.views.get(params.get("view_id", ""))
        if view is None:
            raise Refusal("not_found")
        return self._replace_view(view, params)

    def _publish_view(self, params: Json) -> Json:
        user = params.get("user_id", "")
        if user not in self._workspace.users:
            raise Refusal("invalid_arguments")
        if user in self._workspace.homes:
            return self._replace_view(self._workspace.homes[user], params)
        return _view_answer(self._workspace.open_view(user, params.get("view"), "home"))

    def _replace_view(self, view: View, params: Json) -> Json:
        if params.get("hash") not in (None, view.hash):
            raise Refusal("hash_conflict")
        self._workspace.update_view(view, params.get("view"))
        return _view_answer(view)


def _view_answer(view: View) -> Json:
    return {"view": view_json(view, state_values(view))}
