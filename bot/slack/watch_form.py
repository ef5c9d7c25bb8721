"""What happens when the watch form is submitted."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial

from bot.core.ids import User
from bot.listfiles import read_pasted, read_users
from bot.services.context import Context
from bot.slack.api import SlackApi
from bot.slack.forms import Answers, FormErrors


def submitted(
    ctx: Context, api: SlackApi, answers: Answers
) -> Callable[[], Awaitable[tuple[User, ...]]]:
    """The reading that waits for the ack and the access check. Raises `FormErrors`."""
    pasted, files = answers.text("pasted"), answers.files("file")
    column, provider = answers.text("column") or None, answers.text("provider") or None
    if not (pasted or files):
        raise FormErrors({"pasted": "Give IDs or a file."})
    paste = partial(read_pasted, pasted, ctx.naming, provider=provider, column=column)
    listed = (answers.checked("pasted", paste) if pasted else None) or ()
    answers.raise_errors()

    async def users() -> tuple[User, ...]:
        if not files:
            return listed
        data = await api.download(files[0])
        read = partial(read_users, data, ctx.naming, column=column, provider=provider)
        return tuple(dict.fromkeys(listed + await asyncio.to_thread(read)))

    return users
