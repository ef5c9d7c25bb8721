"""Which of a user's ZEGO groups are active, and who has written in one."""

from bot.core.errors import ProviderError
from bot.core.ids import Conv
from bot.core.traffic import MOST_POSTS, ActiveGroup, Post, Traffic
from bot.providers.concurrency import attempt
from bot.providers.wire import impossible
from bot.providers.zego import models
from bot.providers.zego.api import ZegoApi
from bot.providers.zego.errors import TITLE


async def active_groups(api: ZegoApi, user: str, since: int) -> list[ActiveGroup]:
    listed = await api.conversations(user)
    # A time of 0 is unknown, so it may be recent.
    recent = {c.id: at for c, at in listed.items() if c.is_group and (at >= since or not at)}
    if not recent:
        return []
    # ZEGO goes on listing a group that the user was removed from.
    joined = await attempt(api.groups(user))
    names = dict.fromkeys(recent, "") if isinstance(joined, ProviderError) else joined
    return [
        ActiveGroup(group, member=user, name=names[group], last_at=at or None)
        for group, at in recent.items()
        if group in names
    ]


async def read(api: ZegoApi, group: ActiveGroup, since: int) -> Traffic:
    posts: dict[int, Post] = {}  # by sequence number, in case pages overlap
    listed = 0
    async for page in api.history(group.member, Conv(group.id, is_group=True)):
        listed += len(page.List)
        for message in page.List:
            if message.IsEmpty:
                continue
            if not message.MsgTime:
                raise impossible(TITLE, "time for a message")
            if message.MsgTime < since:
                return Traffic(tuple(posts.values()))
            if message.Sender and message.MsgType != models.TIP:
                posts[message.MsgSeq or -len(posts)] = Post(message.MsgTime, message.Sender)
        if page.Next and listed >= MOST_POSTS:
            return Traffic(tuple(posts.values()), capped=True)
    return Traffic(tuple(posts.values()))
