"""The report on a real account. It holds no ID, name, text or secret, so it can be shared."""

from contextlib import aclosing
from dataclasses import replace

from bot.app import open_context
from bot.core.commands import Caller
from bot.core.errors import ConfigError
from bot.core.ids import User
from bot.core.results import Check
from bot.doctor import account, posts
from bot.features.status.values import StatusReport
from bot.settings import Settings
from bot.slack.api import SlackApi
from bot.store import schema


async def prove(
    settings: Settings,
    set_up: StatusReport,
    *,
    user: User | None,
    group: str | None,
    writer: Caller | None,
    channel: str | None,
) -> StatusReport:
    checks, untried = [_in_brief(set_up)], list[str]()
    if user:
        if writer and (obstacle := await _why_not_to_write(settings)):
            checks, writer = [*checks, Check("Mute", False, obstacle)], None
        async with open_context(settings, migrate=bool(writer)) as ctx:
            calls, untried = await account.prove(ctx, user, group, writer)
        checks += calls
    if channel:
        async with aclosing(SlackApi(settings.slack, settings.network, settings.bot.label)) as api:
            checks += await posts.prove(api, channel)
    return StatusReport(tuple(_without_hosts(each, settings) for each in checks), tuple(untried))


async def _why_not_to_write(settings: Settings) -> str:
    try:
        async with open_context(settings, migrate=False) as ctx:
            if await schema.needs_an_upgrade(ctx.db):  # which would lock a running bot out
                return "It was not tried, as the database is an older release's. Start this one."
        async with open_context(settings):
            return ""
    except ConfigError:
        return "It was not tried, as the database cannot record it."


def _in_brief(set_up: StatusReport) -> Check:
    """Leaves out the details of the set-up's checks, which name apps, channels and roles."""
    failed = dict.fromkeys(each.name.split()[0] for each in set_up.checks if not each.ok)
    if not failed:
        return Check("Set-up", True, f"All {len(set_up.checks)} checks passed.")
    fix = "Run `unreadbot doctor` by itself for each cause and its fix."
    return Check("Set-up", False, f"Failed: {', '.join(failed)}. {fix}")


def _without_hosts(check: Check, settings: Settings) -> Check:
    """Hides host names, since a gateway's name is the customer's own."""
    gateways = [getattr(each, "base_url", None) for each in settings.providers.values()]
    for url in filter(None, [*gateways, settings.slack.api_url]):
        if url.host and url.host != "slack.com":
            check = replace(check, detail=check.detail.replace(url.host, "the configured host"))
    return check
