"""Reads a watch list from the submitted form, or from a file that comes with a message."""

from collections.abc import Awaitable, Callable, Coroutine, Sequence
from functools import partial

from bot.core.errors import UsageError
from bot.features.context import Context
from bot.features.watchlists.importing import service as import_service
from bot.features.watchlists.importing.files.sheets import check_pasted
from bot.features.watchlists.importing.values import Listed
from bot.language.doubt import Offer, Unclear
from bot.slack.api import SlackApi
from bot.slack.forms.modals import Answers, FormErrors
from bot.slack.outgoing.blocks import Json


def submitted(ctx: Context, api: SlackApi, answers: Answers) -> Callable[[], Awaitable[Listed]]:
    """Gives the import to run after the ack and the access check, or raises `FormErrors`."""
    pasted, files = answers.text("pasted"), answers.files("file")
    if not (pasted or files):
        raise FormErrors({"pasted": "Give IDs or a file."})
    answers.checked("pasted", partial(check_pasted, pasted))
    answers.raise_errors()
    return partial(_users, ctx, api, answers)


async def _users(ctx: Context, api: SlackApi, answers: Answers) -> Listed:
    pasted, files = answers.text("pasted"), answers.files("file")
    read = partial(import_service.read_list, ctx, provider=answers.text("provider"))
    content = await api.download(files[0]) if files else pasted
    column, sheet = answers.text("column"), answers.text("sheet") if files else None
    also = []
    if files and pasted:  # the Column field is then about the file
        try:
            also.append(await read(pasted))
        except import_service.WhichColumn:
            raise UsageError(
                "Nothing was imported, as it is unclear which column of the pasted text holds the "
                "IDs. Give the pasted text and the file one at a time."
            ) from None
    return await _read(
        ctx, answers.channel, partial(read, content, column=column, sheet=sheet), also
    )


async def attached(ctx: Context, api: SlackApi, files: Sequence[Json], channel: str) -> Listed:
    if len(files) > 1:
        raise UsageError("Nothing was imported, as the bot reads one file at a time.")
    read = partial(import_service.read_list, ctx, await api.download(files[0]), sheet=None)
    return await _read(ctx, channel, read, [])


async def _read(
    ctx: Context,
    channel: str | None,
    read: partial[Coroutine[None, None, Listed]],
    also: list[Listed],
) -> Listed:
    try:
        return Listed.joining(*also, await read())
    except import_service.WhichColumn as doubt:
        offers, refusals = [], []
        for choice in doubt.choices:
            try:
                users = await read(
                    column=choice.column, sheet=choice.sheet or read.keywords["sheet"]
                )
            except UsageError as refusal:
                refusals.append(f"\nNot possible: {choice.words}. {refusal}")
                continue
            command = await import_service.keep(ctx, channel, Listed.joining(*also, users))
            offers.append(Offer(command, choice.words, "watch add"))
        raise Unclear("".join([str(doubt), *refusals]), offers) from None
