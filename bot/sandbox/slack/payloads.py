"""What Slack sends an app when a person does something."""

import time

from bot.sandbox.slack.forms import state_values
from bot.sandbox.slack.records import Message, View
from bot.sandbox.slack.shapes import message_json, view_json
from bot.sandbox.slack.wire import (
    APP_ID,
    BOT_USER_ID,
    TEAM_DOMAIN,
    TEAM_ID,
    VERIFICATION_TOKEN,
    Json,
)
from bot.sandbox.slack.workspace import Workspace

ORIGIN = {"token": VERIFICATION_TOKEN, "api_app_id": APP_ID}


def command(workspace: Workspace, name: str, text: str, user: str, channel: str) -> Json:
    return ORIGIN | {
        "team_id": TEAM_ID,
        "team_domain": TEAM_DOMAIN,
        "channel_id": channel,
        "channel_name": _channel_name(workspace, channel),
        "user_id": user,
        "user_name": _person(workspace, user)["name"],
        "command": name,
        "text": text,
        "is_enterprise_install": "false",
        "trigger_id": workspace.new_trigger(user),
    }


def click(
    workspace: Workspace, surface: Message | View, action: Json, user: str, base_url: str
) -> Json:
    payload = _interaction(workspace, "block_actions", user)
    payload["trigger_id"] = workspace.new_trigger(user)
    payload["actions"] = [action | {"action_ts": workspace.new_ts()}]
    if isinstance(surface, View):
        return payload | _inside(surface)
    payload["container"] = {
        "type": "message",
        "message_ts": surface.ts,
        "channel_id": surface.channel,
        "is_ephemeral": surface.visible_to is not None,
    }
    payload["channel"] = {"id": surface.channel, "name": _channel_name(workspace, surface.channel)}
    payload["state"] = {"values": state_values(surface)}
    if surface.visible_to is None:  # Slack keeps no copy of an ephemeral message to send back
        payload["message"] = message_json(surface, base_url)
        if surface.thread_ts and workspace.quirks.thread_in_clicks:
            payload["container"]["thread_ts"] = surface.thread_ts
    return payload


def submission(workspace: Workspace, view: View, user: str) -> Json:
    return _interaction(workspace, "view_submission", user) | {
        "trigger_id": workspace.new_trigger(user),
        "view": view_json(view, state_values(view)),
        "response_urls": [],
    }


def suggestion(workspace: Workspace, view: View, query: Json, user: str) -> Json:
    payload = _interaction(workspace, "block_suggestion", user) | _inside(view) | query
    if not workspace.quirks.state_in_suggestions:
        payload["view"]["state"] = {"values": {}}
    return payload


def home_opened(workspace: Workspace, user: str) -> Json:
    event: Json = {
        "type": "app_home_opened",
        "user": user,
        "channel": workspace.open_dm(user).id,
        "tab": "home",
        "event_ts": workspace.new_ts(),
    }
    if home := workspace.homes.get(user):
        event["view"] = view_json(home, state_values(home))
    return event_callback(workspace, event)


def event_callback(workspace: Workspace, event: Json) -> Json:
    installation = {
        "enterprise_id": None,
        "team_id": TEAM_ID,
        "user_id": BOT_USER_ID,
        "is_bot": True,
        "is_enterprise_install": False,
    }
    return ORIGIN | {
        "type": "event_callback",
        "team_id": TEAM_ID,
        "event": event,
        "event_id": workspace.new_id("Ev"),
        "event_time": int(time.time()),
        "authorizations": [installation],
    }


def _interaction(workspace: Workspace, kind: str, user: str) -> Json:
    return ORIGIN | {
        "type": kind,
        "team": {"id": TEAM_ID, "domain": TEAM_DOMAIN},
        "user": _person(workspace, user),
        "enterprise": None,
        "is_enterprise_install": False,
    }


def _inside(view: View) -> Json:
    container = {"type": "view", "view_id": view.id}
    return {"container": container, "view": view_json(view, state_values(view))}


def _person(workspace: Workspace, user_id: str) -> Json:
    user = workspace.users.get(user_id)
    name, team = (user.name, user.team) if user else (user_id.lower(), TEAM_ID)
    return {"id": user_id, "username": name, "name": name, "team_id": team}


def _channel_name(workspace: Workspace, channel_id: str) -> str:
    if channel_id.startswith("D"):
        return "directmessage"
    channel = workspace.channels.get(channel_id)
    return channel.name if channel and not channel.private else "privategroup"
