"""The Slack app's manifest, made from the table of verbs."""

import json
import re
from urllib.parse import quote

import yaml

from bot.commands.verbs import UMBRELLA, VERBS
from bot.core.errors import UsageError
from bot.slack.incoming.channel_events import EVENTS, JOINED
from bot.slack.incoming.messages import EVENTS as MESSAGE_EVENTS
from bot.slack.outgoing.blocks import Json

EVENTS_PATH = "/slack/events"
_LONGEST_NAME = 35
_LONGEST_SUFFIX = 19  # Slack takes 32 characters, and "/unmute-chat-" has 13
SCOPES = {
    "commands": "receive the slash commands",
    "chat:write": "post digests, alerts and notices",
    "users:read": "tell admins, members and guests apart, and read time zones",
    "usergroups:read": "check the user groups in BOT_OPERATORS and BOT_VIEWERS",
    "channels:read": "see whether a public channel is shared externally, or has the bot in it",
    "groups:read": "the same, for private channels",
    "channels:history": "find its own posts: after a lost reply, and for `extend` in a thread",
    "groups:history": "the same, for private channels",
    "files:write": "attach a long list as CSV",
    "files:read": "read a watch list uploaded in the form",
}
# An app that was installed without these still works, by slash commands and buttons.
MESSAGE_SCOPES = {
    "app_mentions:read": "take commands that mention the bot, as in threads",
    "im:history": "take commands in its own direct messages",
    "im:read": "tell its own direct messages from those between two people",
}


def manifest(
    base_url: str | None = None, name: str | None = None, suffix: str = "", *, org: bool = False
) -> Json:
    """Without a URL, the manifest is for Socket Mode.

    A second app needs a `suffix` on its commands, since Slack gives a command's name to whichever
    app was installed last. `org` allows an install for a whole Enterprise Grid organisation. It is
    not the default, because it may not be possible to turn it off again.
    """
    suffix = suffix.strip("-").lower()
    ending = f"-{suffix}" if suffix else ""
    name = f"unreadbot{ending}" if name is None else name.strip()
    handle = re.sub(r"[^a-z0-9._]+", "-", name.lower()).strip("-") or f"unreadbot{ending}"
    if not re.fullmatch(rf"[a-z0-9-]{{0,{_LONGEST_SUFFIX}}}", suffix):
        raise UsageError(f"--suffix takes up to {_LONGEST_SUFFIX} of a-z, 0-9 and -.")
    if not 0 < len(name) <= _LONGEST_NAME:
        raise UsageError(f"--name takes from 1 to {_LONGEST_NAME} characters.")
    url = base_url and base_url.rstrip("/").removesuffix(EVENTS_PATH) + EVENTS_PATH

    def addresses(*keys: str) -> Json:
        return dict.fromkeys(keys, url) if url else {}

    commands = [(verb.slash, verb.summary, verb.usage[0]) for verb in VERBS if verb.slash]
    verbs = " | ".join(verb.name for verb in VERBS)
    commands.append(
        (UMBRELLA, "Digests, alerts, receipts, audit, undo and every other verb", verbs)
    )
    return {
        "display_information": {
            "name": name,
            "description": "Unread counts, mutes and backlog digests for your app's chat",
        },
        "features": {
            "app_home": {
                "home_tab_enabled": True,
                "messages_tab_enabled": True,
                "messages_tab_read_only_enabled": False,
            },
            "bot_user": {"display_name": handle, "always_online": True},
            "slash_commands": [
                # Escaping is how an @-mention can be told from a chat ID.
                {
                    "command": slash + ending,
                    "description": what,
                    "usage_hint": hint,
                    "should_escape": True,
                }
                | addresses("url")
                for slash, what, hint in commands
            ],
        },
        "oauth_config": {"scopes": {"bot": [*SCOPES, *MESSAGE_SCOPES]}},
        "settings": {
            **({"org_deploy_enabled": True} if org else {}),
            "socket_mode_enabled": not url,
            "interactivity": {"is_enabled": True}
            | addresses("request_url", "message_menu_options_url"),
            "event_subscriptions": {
                "bot_events": ["app_home_opened", *MESSAGE_EVENTS, *EVENTS, JOINED]
            }
            | addresses("request_url"),
        },
    }


def manifest_yaml(
    base_url: str | None = None, name: str | None = None, suffix: str = "", *, org: bool = False
) -> str:
    header = "# Made by `unreadbot manifest`. For HTTP mode, add `--url https://YOUR-HOST`.\n"
    app = manifest(base_url, name, suffix, org=org)
    return header + yaml.safe_dump(app, sort_keys=False, width=120)


def creation_link(
    base_url: str | None = None, name: str | None = None, suffix: str = "", *, org: bool = False
) -> str:
    """The link opens Slack's form for a new app, with the manifest filled in."""
    compact = json.dumps(manifest(base_url, name, suffix, org=org), separators=(",", ":"))
    return f"https://api.slack.com/apps?new_app=1&manifest_json={quote(compact, safe='')}"
