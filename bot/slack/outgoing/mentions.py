"""Says when an alert's mention reaches nobody."""

import asyncio
from collections.abc import Sequence

from bot.core.commands import AGENT, is_slack_user
from bot.slack.api import SlackError
from bot.slack.directory import Directory
from bot.views.pieces import WARNING
from bot.views.reply import Mention, Reply, Text, prose

_GONE = {"user_not_found": "is not in this workspace", "no_such_subteam": "no longer exists"}
_FIX = ", so mentioning it reaches nobody. `alert notify` names others."


async def warnings(directory: Directory, ids: Sequence[str]) -> Reply:
    """Where Slack cannot say just now, nothing is claimed."""
    ids = [id_ for id_ in ids if id_ != AGENT]
    reasons = await asyncio.gather(*(_why_not(directory, id_) for id_ in ids))
    return [
        Text([WARNING, Mention(id_), *prose(f" {why}{_FIX}")])
        for id_, why in zip(ids, reasons, strict=True)
        if why
    ]


async def _why_not(directory: Directory, id_: str) -> str:
    try:
        if is_slack_user(id_):
            return "is a deactivated account" if (await directory.member(id_)).deactivated else ""
        return "" if await directory.group(id_, await directory.own_teams()) else "has no members"
    except SlackError as error:
        return _GONE.get(error.code, "")
