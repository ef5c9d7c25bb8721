"""Asks Slack about the bot's token for `status`, which may be run when there is nothing to post."""

import asyncio
from contextlib import aclosing, suppress

from bot.core.results import Check
from bot.settings import Settings
from bot.slack.api import SlackApi, SlackError

_ASKING_SECONDS = 2  # a shell must stay quick while Slack is down


async def failures(settings: Settings) -> list[Check]:
    """Only a refusal counts: a shell may have no way to Slack, though the running bot has."""
    if not settings.slack.bot_token:
        return []
    try:
        async with aclosing(SlackApi(settings.slack, settings.network)) as api:
            with suppress(TimeoutError):
                async with asyncio.timeout(_ASKING_SECONDS):
                    await api.call("auth_test")
    except SlackError as error:
        if error.is_about_the_token:
            detail = (
                f"It refuses the bot's token ({error.code}), so commands are refused and posts "
                "wait. Check SLACK_BOT_TOKEN, and that the app is still installed."
            )
            return [Check("Slack", False, detail)]
    return []
