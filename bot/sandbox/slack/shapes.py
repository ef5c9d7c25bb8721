"""Records as Slack spells them on the wire."""

import mimetypes
from urllib.parse import quote

from bot.sandbox.slack.records import Channel, File, Message, User, View
from bot.sandbox.slack.wire import APP_ID, BOT_ID, BOT_USER_ID, TEAM_ID, Json


def user_json(user: User) -> Json:
    shape = {"id": user.id, "team_id": user.team, "name": user.name, "deleted": user.deleted}
    return shape | {
        "real_name": user.name,
        "profile": {"display_name": user.name, "real_name": user.name},
        "tz": user.tz,
        "is_bot": False,
        "is_admin": user.admin or user.owner,
        "is_owner": user.owner,
        "is_restricted": user.guest or user.single_channel_guest,
        "is_ultra_restricted": user.single_channel_guest,
        **({"is_stranger": True} if user.stranger else {}),
    }


def channel_json(channel: Channel) -> Json:
    shape: Json = {"id": channel.id, "is_im": channel.is_im, "is_archived": channel.archived}
    if channel.is_im:
        return shape | {"user": channel.user}
    return shape | {
        "name": channel.name,
        "is_channel": True,
        "is_mpim": channel.is_mpim,
        "is_member": channel.member,
        "is_private": channel.private,
        "is_shared": channel.ext_shared,
        "is_ext_shared": channel.ext_shared,
    }


def media_type(file: File) -> str:
    return mimetypes.guess_type(file.name)[0] or "application/octet-stream"


def file_json(file: File, base_url: str) -> Json:
    folder, name = f"{base_url}/files-pri/{TEAM_ID}-{file.id}", quote(file.name, safe="")
    return {
        "id": file.id,
        "name": file.name,
        "title": file.title,
        "mimetype": media_type(file),
        "filetype": file.name.rpartition(".")[2].lower(),
        "size": len(file.data),
        "url_private": f"{folder}/{name}",
        "url_private_download": f"{folder}/download/{name}",
    }


def message_json(message: Message, base_url: str, *, all_metadata: bool = True) -> Json:
    metadata = message.metadata
    if metadata and not all_metadata:
        metadata = {"event_type": metadata["event_type"]}
    optional = {
        "blocks": message.blocks,
        "thread_ts": message.thread_ts,
        "metadata": metadata,
        "files": [file_json(file, base_url) for file in message.files],
    }
    shape: Json = {"type": "message", "ts": message.ts, "user": message.user, "text": message.text}
    if message.user == BOT_USER_ID:
        shape |= {"bot_id": BOT_ID, "app_id": APP_ID}
    return shape | {key: value for key, value in optional.items() if value}


def view_json(view: View, values: Json) -> Json:
    return {
        "private_metadata": "",
        "callback_id": "",
        **view.view,
        "id": view.id,
        "team_id": TEAM_ID,
        "app_id": APP_ID,
        "bot_id": BOT_ID,
        "hash": view.hash,
        "previous_view_id": view.previous_id,
        "state": {"values": values},
    }
