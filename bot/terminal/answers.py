"""Commands from a shell. They run as an operator, are audited, and need no Slack."""

import getpass
import json
import shlex
import sys
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import replace

import typer

from bot.commands import choosing, dispatch
from bot.commands.parser import Readings
from bot.commands.replies import view
from bot.core import codec
from bot.core.commands import Caller, Cancel, Confirm, Request
from bot.core.errors import BotError, ProviderError, UsageError
from bot.core.results import succeeded
from bot.features.changes.mutes.windows.values import WindowRule
from bot.features.changes.values import Change, Preview
from bot.features.context import Context
from bot.features.status import service as status_service
from bot.language.doubt import Offer, Unclear
from bot.views import text
from bot.views.display import AS_IT_IS, Display
from bot.views.reply import File

program = ContextVar("program", default="unreadbot")  # how a suggested line starts


async def hear(ctx: Context, readings: Readings, channel: str | None, *, as_json: bool) -> bool:
    """Answers a typed line. Other readings go to standard error, as lines to run."""
    readings = await choosing.checked(ctx, readings, channel)
    command = choosing.decide(readings)

    async def offer_others(outcome: object) -> list[Offer]:
        return await choosing.other_readings(ctx, readings, command, outcome, channel)

    try:
        result = await _answer(ctx, readings.request(command), channel, as_json)
    except BotError as error:
        if not as_json and (offers := await offer_others(error)):
            error.add_note(_as_lines("Did you mean this instead?", offers))
        raise
    if not as_json and (offers := await offer_others(result)):
        lines = _as_lines("Did you mean this instead?", offers)
        typer.echo(text.printable(ctx.display.words(lines)), err=True)
    return succeeded(result)


def _as_lines(question: str, offers: Sequence[Offer]) -> str:
    lines = (
        f"  {offer.words}\n    {program.get()} ask {shlex.quote(offer.line)}" for offer in offers
    )
    return "\n".join([question, *lines])


async def run(ctx: Context, request: Request, channel: str | None, *, as_json: bool) -> bool:
    """Print the answer, and return whether all of it worked."""
    return succeeded(await _answer(ctx, request, channel, as_json))


async def _answer(ctx: Context, request: Request, channel: str | None, as_json: bool) -> object:
    caller = replace(operator(), channel=channel, yes=request.yes)
    if sys.stderr.isatty():
        caller = replace(caller, progress=_show_progress)
    result = await dispatch.execute(ctx, request.command, caller)
    if isinstance(result, Preview) and not as_json and sys.stdin.isatty():
        show(result, as_json=False, display=ctx.display)
        answer = Confirm if typer.confirm("Go ahead?") else Cancel
        result = await dispatch.execute(ctx, answer(result.token), caller)
    show(result, as_json=as_json, display=ctx.display)
    is_window = isinstance(result, WindowRule)
    if (is_window or (isinstance(result, Change) and result.ends_at)) and not as_json:
        where = ctx.db.engine.url.database or "the same PostgreSQL database"
        happens = "starts" if is_window else "ends"
        reminder = f"It {happens} only if `unreadbot serve` is running on {where}."
        typer.echo("\n".join([reminder, *status_service.warnings(ctx)]), err=True)
    return result


def show(result: object, *, as_json: bool, display: Display = AS_IT_IS) -> None:
    if as_json:
        answer = {"ok": succeeded(result), "type": type(result).__name__}
        typer.echo(json.dumps(answer | {"result": codec.plain(result)}))
    else:
        reply = display.on(view(result))
        typer.echo(text.plain(reply))
        if any(isinstance(part, File) for part in reply):
            typer.echo("`--json` prints the whole list.", err=True)


def show_error(error: Exception, *, as_json: bool, display: Display = AS_IT_IS) -> None:
    message = dispatch.explain(error)
    if as_json:
        code = error.code if isinstance(error, ProviderError) else None
        kind = UsageError if isinstance(error, Unclear) else type(error)
        answer = {"ok": False, "type": kind.__name__, "error": message, "code": code}
        typer.echo(json.dumps(answer))
        return
    if isinstance(error, Unclear):
        message = _as_lines(error.question, error.offers)
    notes = getattr(error, "__notes__", ()) if isinstance(error, BotError) else ()
    typer.echo(text.printable(display.words("\n".join([message, *notes]))), err=True)


async def _show_progress(done: int, total: int) -> None:
    typer.echo(f"\r{done:,} of {total:,}" if done < total else "\r\x1b[K", err=True, nl=False)


def operator() -> Caller:
    try:
        return Caller(f"shell:{getpass.getuser()}")
    except (KeyError, OSError):  # a container's user often has no name
        return Caller("shell:unknown")
