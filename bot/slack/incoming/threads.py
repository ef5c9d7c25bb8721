"""Finds out which changes a thread is about, from the bot's own messages in it."""

import json
import re
from contextlib import suppress

from bot.slack.access import Gate
from bot.slack.api import SlackApi, SlackError

_CHANGE = re.compile(r"\bChange (\d{1,18}) by ")


async def changes_in(api: SlackApi, gate: Gate, channel: str, thread_ts: str) -> list[int]:
    """Gives none if the thread cannot be read whole. What people wrote there is not looked at."""
    found: list[int] = []
    with suppress(SlackError):
        async for page in api.pages(
            "conversations_replies", channel=channel, ts=thread_ts, limit=200
        ):
            for message in page["messages"]:
                if message.get("bot_id") and await gate.is_the_bot(message.get("user", "")):
                    found += map(int, _CHANGE.findall(json.dumps(message.get("blocks", []))))
        return found
    return []
