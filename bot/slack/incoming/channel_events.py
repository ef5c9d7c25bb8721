"""Slack's word that a channel was archived, unarchived, deleted or given another ID."""

import asyncio
from contextlib import suppress

from bot.features.context import Context
from bot.features.monitors.channels import queries as channel_queries
from bot.features.monitors.channels import service as channel_service
from bot.slack.api import SlackApi, SlackError
from bot.slack.outgoing.blocks import Json

# The `group_` ones are for private channels.
EVENTS = (
    "channel_archive",
    "channel_unarchive",
    "channel_deleted",
    "channel_id_changed",
    "group_archive",
    "group_unarchive",
    "group_deleted",
)
JOINED = "member_joined_channel"  # for anyone, and so also for the bot when it is invited
_ASKING_SECONDS = 1.5  # of the 3 that Slack waits


async def apply(ctx: Context, api: SlackApi, event: Json) -> None:
    """Applying an event twice does no harm, as Slack may send it twice."""
    happened = event["type"].partition("_")[2]
    if happened == "id_changed":
        await channel_service.follow(ctx, event["old_channel_id"], event["new_channel_id"])
        return
    channel = event["channel"]
    async with ctx.db.read() as db:
        if not await channel_queries.authors(db, channel):
            return  # these come for every public channel in the workspace
    closed = happened != "unarchive"
    # Events can come late and out of order, so how the channel is now counts for more.
    with suppress(SlackError, TimeoutError):
        async with asyncio.timeout(_ASKING_SECONDS):
            if happened != "deleted":
                answer = await api.call("conversations_info", channel=channel)
                closed = answer["channel"].get("is_archived", closed)
    async with ctx.db.write() as db:
        if closed:
            await channel_service.pause(db, channel, deleted=happened == "deleted")
        else:
            await channel_queries.resume(db, channel)
