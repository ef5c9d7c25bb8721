"""The Slack app's manifest, made from the table of verbs."""

import yaml

from bot.commands.verbs import UMBRELLA, VERBS
from bot.slack.blocks import Json
from bot.slack.channel_events import EVENTS
from bot.slack.messages import EVENTS as MESSAGE_EVENTS

EVENTS_PATH = "/slack/events"
SCOPES = {
    "commands": "receive the slash commands",
    "chat:write": "post digests, alerts and notices",
    "users:read": "tell admins, members and guests apart, and read time zones",
    "usergroups:read": "check the user groups in BOT_OPERATORS and BOT_VIEWERS",
    "channels:read": "see whether a public channel is shared externally, or has the bot in it",
    "groups:read": "the same, for private channels",
    "channels:history": "find its own post after a lost reply, so as not to send it twice",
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


def manifest(base_url: str | None = None) -> Json:
    """Without a URL, for Socket Mode."""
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
            "name": "unreadbot",
            "description": "Unread counts, mutes and backlog digests for your app's chat",
        },
        "features": {
            "app_home": {
                "home_tab_enabled": True,
                "messages_tab_enabled": True,
                "messages_tab_read_only_enabled": False,
            },
            "bot_user": {"display_name": "unreadbot", "always_online": True},
            "slash_commands": [
                # Escaping is how an @-mention can be told from a chat ID.
                {"command": name, "description": what, "usage_hint": hint, "should_escape": True}
                | addresses("url")
                for name, what, hint in commands
            ],
        },
        "oauth_config": {"scopes": {"bot": [*SCOPES, *MESSAGE_SCOPES]}},
        "settings": {
            "socket_mode_enabled": not url,
            "interactivity": {"is_enabled": True}
            | addresses("request_url", "message_menu_options_url"),
            "event_subscriptions": {"bot_events": ["app_home_opened", *MESSAGE_EVENTS, *EVENTS]}
            | addresses("request_url"),
        },
    }


def manifest_yaml(base_url: str | None = None) -> str:
    header = "# Made by `unreadbot manifest`. For HTTP mode, add `--url https://YOUR-HOST`.\n"
    return header + yaml.safe_dump(manifest(base_url), sort_keys=False, width=120)
