"""Whether Slack can be reached, takes the tokens, and lets the bot do what it is set to do."""

from contextlib import aclosing

import aiohttp
from yarl import URL

from bot.core.errors import ConfigError
from bot.core.results import Check
from bot.network import Unreachable
from bot.settings import Settings
from bot.slack.api import SlackApi, SlackError
from bot.slack.directory import Directory, obstacle
from bot.slack.manifest import MESSAGE_SCOPES, SCOPES

# A proxy that admits only listed hosts must know these too.
_OTHER_HOSTS = {"hooks.slack.com": "replies to commands", "files.slack.com": "files"}
_NETWORK = "Check the network, and HTTPS_PROXY with its password if a proxy is needed."


async def checks(settings: Settings, channels: list[str]) -> list[Check]:
    try:
        settings.slack.require_for_serving()
    except ConfigError as error:
        return [Check("Slack", False, problem) for problem in str(error).splitlines()]
    async with aclosing(SlackApi(settings.slack, settings.network)) as api:
        try:
            identity = await api.call("auth_test")
        except SlackError as error:
            fix = "Copy SLACK_BOT_TOKEN again from OAuth & Permissions."
            return [_failure("Slack token", error, fix)]
        if not identity.get("bot_id"):
            fix = "This is a person's token. Use the Bot User OAuth Token (xoxb-…)."
            return [Check("Slack token", False, fix)]
        found = [Check("Slack token", True, "Slack accepts it."), _scopes(identity.headers)]
        if settings.slack.api_url.host == "slack.com":
            for host, use in _OTHER_HOSTS.items():
                found += await _unreachable(api, URL(f"https://{host}"), use)
        if token := settings.slack.app_token:
            found += await _socket(api, token.get_secret_value())
        directory, bot = Directory(api), settings.bot
        for id_ in dict.fromkeys(bot.operators + bot.viewers):
            found += await _people(directory, id_)
        for channel in dict.fromkeys(filter(None, [*channels, bot.audit_channel])):
            found.append(await _channel(directory, channel))
    return found


def _failure(name: str, error: SlackError, fix: str) -> Check:
    """Only an answer from Slack says anything about what was sent."""
    if error.code in ("unreachable", "no_answer"):
        return Check("Slack", False, f"It cannot be reached. {error.fix or _NETWORK}")
    return Check(name, False, f"Slack answered {error.code}. {fix}")


async def _unreachable(api: SlackApi, origin: URL, use: str) -> list[Check]:
    try:
        async with api.session.head(origin):
            return []
    except (aiohttp.ClientError, TimeoutError) as error:
        fix = str(error) if isinstance(error, Unreachable) else _NETWORK
        return [Check("Slack", False, f"{origin.host}, for {use}, cannot be reached. {fix}")]


def _scopes(headers: dict[str, str]) -> Check:
    listed = next(
        (value for name, value in headers.items() if name.lower() == "x-oauth-scopes"), ""
    )
    granted = {scope.strip() for scope in listed.split(",")}
    fix = "Update the app from `unreadbot manifest`, and install it again."
    if missing := [scope for scope in SCOPES if scope not in granted]:
        return Check("Slack scopes", False, f"The token lacks {', '.join(missing)}. {fix}")
    if missing := [scope for scope in MESSAGE_SCOPES if scope not in granted]:
        # Slack does not say which events an app has, but one this old may lack those too.
        gains = (
            "Slash commands and buttons work. Reinstalling would add commands by mention, in "
            f"threads and in direct messages ({', '.join(missing)}), and the events that tell the "
            "bot at once when a channel is archived, unarchived, deleted or given a new ID."
        )
        return Check("Slack scopes", True, f"{gains} {fix}")
    count = len(SCOPES | MESSAGE_SCOPES)
    return Check("Slack scopes", True, f"All {count} in the manifest are granted.")


async def _socket(api: SlackApi, token: str) -> list[Check]:
    """The socket itself is not opened, as it would take commands away from a running bot."""
    try:
        url = URL((await api.call("apps_connections_open", app_token=token))["url"])
    except SlackError as error:
        fix = "Set SLACK_APP_TOKEN to an app-level token with connections:write."
        return [_failure("Socket Mode", error, fix)]
    origin = url.with_scheme(url.scheme.replace("ws", "http")).origin()
    passed = Check("Socket Mode", True, "Slack accepts the app-level token.")
    return await _unreachable(api, origin, "the socket") or [passed]


async def _people(directory: Directory, id_: str) -> list[Check]:
    fix = "Correct the ID in BOT_OPERATORS or BOT_VIEWERS."
    name = f"User group {id_}" if id_[0] == "S" else f"User {id_}"
    try:
        if id_[0] != "S":
            outsider = Check(name, False, f"The bot refuses all but full, active members. {fix}")
            return [] if (await directory.member(id_)).full else [outsider]
        members = await directory.group(id_, await directory.own_teams())
    except SlackError as error:
        return [_failure(name, error, fix)]
    empty = f"It has no members that the bot can see. {fix}"
    return [Check(name, bool(members), f"Members: {len(members)}." if members else empty)]


async def _channel(directory: Directory, channel: str) -> Check:
    try:
        problem = await directory.posting_problem(channel)
    except SlackError as error:
        problem = obstacle(error)
    return Check(f"Channel {channel}", not problem, problem or "The bot is a member.")
