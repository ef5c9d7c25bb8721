"""Checks a set-up from end to end, changing nothing. Every failure names its fix."""

from contextlib import aclosing

from bot.app import open_context
from bot.core.errors import ConfigError
from bot.core.results import Check, StatusReport
from bot.services import binding, status
from bot.services.context import Context
from bot.settings import Settings, environment
from bot.slack.api import SlackApi, SlackError
from bot.slack.directory import Directory, obstacle
from bot.slack.manifest import MESSAGE_SCOPES, SCOPES
from bot.store import alerts, digests, schema


async def examine() -> StatusReport:
    try:
        settings = Settings.read(environment())
        async with open_context(settings, migrate=False) as ctx:
            database, channels = await _database(ctx)
            checks = [
                Check("Settings", True, f"Providers: {', '.join(settings.providers)}."),
                database,
                *await _slack(settings, channels),
                *await status.check_providers(ctx),
            ]
            checks += [Check("Disk", False, warning) for warning in status.warnings(ctx)]
    except ConfigError as error:
        checks = [Check("Settings", False, problem) for problem in str(error).splitlines()]
    return StatusReport(tuple(checks))


async def _database(ctx: Context) -> tuple[Check, list[str]]:
    """With the channels that have a digest or an alert."""
    try:
        current = await schema.is_current(ctx.db)
        if not (writable := await status.check_database(ctx)).ok:
            return writable, []
        if not current:
            return Check("Database", True, "It answers. The bot will set up its tables."), []
        async with ctx.db.read() as db:
            await binding.check(db, ctx.app_ids)
    except ConfigError as error:
        return Check("Database", False, str(error)), []
    async with ctx.db.read() as db:
        channels = [each.channel for each in await digests.schedules(db)]
        channels += [each.channel for each in await alerts.rules(db)]
    return Check("Database", True, "It answers, and its tables are current."), channels


async def _slack(settings: Settings, channels: list[str]) -> list[Check]:
    try:
        settings.slack.require_for_serving()
    except ConfigError as error:
        return [Check("Slack", False, problem) for problem in str(error).splitlines()]
    async with aclosing(SlackApi(settings.slack)) as api:
        try:
            identity = await api.call("auth_test")
        except SlackError as error:
            fix = "Copy SLACK_BOT_TOKEN again from OAuth & Permissions, and check the network."
            return [Check("Slack token", False, f"Slack answered {error.code}. {fix}")]
        checks = [Check("Slack token", True, "Slack accepts it."), _scopes(identity.headers)]
        if token := settings.slack.app_token:
            checks.append(await _socket_token(api, token.get_secret_value()))
        directory, bot = Directory(api), settings.bot
        for group in dict.fromkeys(id_ for id_ in bot.operators + bot.viewers if id_[0] == "S"):
            checks.append(await _group(directory, group))
        for channel in dict.fromkeys(filter(None, [*channels, bot.audit_channel])):
            checks.append(await _channel(directory, channel))
    return checks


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


async def _socket_token(api: SlackApi, token: str) -> Check:
    try:
        await api.call("apps_connections_open", app_token=token)
    except SlackError as error:
        fix = "Set SLACK_APP_TOKEN to an app-level token with connections:write."
        return Check("Socket Mode", False, f"Slack answered {error.code}. {fix}")
    return Check("Socket Mode", True, "Slack accepts the app-level token.")


async def _group(directory: Directory, group: str) -> Check:
    try:
        members = await directory.group(group)
    except SlackError as error:
        fix = "Correct its ID in BOT_OPERATORS or BOT_VIEWERS."
        return Check(f"User group {group}", False, f"Slack answered {error.code}. {fix}")
    return Check(f"User group {group}", True, f"Members: {len(members)}.")


async def _channel(directory: Directory, channel: str) -> Check:
    try:
        problem = await directory.posting_problem(channel)
    except SlackError as error:
        problem = obstacle(error)
    return Check(f"Channel {channel}", not problem, problem or "The bot is a member.")
