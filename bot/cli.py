"""The `unreadbot` command."""

import asyncio
import gc
import logging
import shlex
import signal
import sys
from collections.abc import Awaitable, Callable
from contextlib import nullcontext
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bot import shell
from bot.app import open_context, run_bot
from bot.commands import parser
from bot.commands.words import Scene
from bot.core import clock, limits
from bot.core.commands import Request, WatchAdd
from bot.core.errors import ConfigError, UsageError
from bot.doctor import examine
from bot.services import audit, binding, importing
from bot.settings import Settings, environment, is_slack_id
from bot.slack.manifest import manifest_yaml
from bot.store import schema
from bot.telemetry import logs

app = typer.Typer(
    help="Unread counts, mutes and digests for Tencent Cloud Chat and ZEGO ZIM, from Slack.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
watch_app = typer.Typer(help="Watch lists.", no_args_is_help=True)
audit_app = typer.Typer(help="The audit trail.", no_args_is_help=True)
db_app = typer.Typer(help="The database.", no_args_is_help=True)
app.add_typer(db_app, name="db")
app.add_typer(watch_app, name="watch")
app.add_typer(audit_app, name="audit")


def _channel_id(value: str | None) -> str | None:
    if value and not is_slack_id(value, "CG"):
        raise typer.BadParameter(
            "use the channel's ID, such as C0123ABCD, from its details in Slack"
        )
    return value


AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
_CHANNEL = typer.Option(help="The Slack channel's ID.", metavar="ID", callback=_channel_id)


def _run(
    work: Callable[[Settings], Awaitable[bool]],
    *,
    as_json: bool = False,
    level: int = logging.ERROR,
) -> None:
    """Exits 0 if everything worked, 2 for a mistake in the command or settings, 1 otherwise."""

    async def configured() -> bool:
        settings = Settings.read(environment())
        logs.configure(settings.secrets(), level)
        return await work(settings)

    logs.configure(level=level)
    with logs.request_scope() if level > logging.INFO else nullcontext():
        try:
            worked = asyncio.run(configured())
        except Exception as error:
            shell.show_error(error, as_json=as_json)
            raise typer.Exit(2 if isinstance(error, UsageError | ConfigError) else 1) from None
    raise typer.Exit(0 if worked else 1)


@app.command()
def serve() -> None:
    """Run the bot."""

    async def work(settings: Settings) -> bool:
        stop = asyncio.Event()
        for ending in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(ending, stop.set)
        async with run_bot(settings):
            gc.freeze()  # or each full collection pauses the bot to rescan every imported module
            await stop.wait()
        return True

    _run(work, level=logging.INFO)


@app.command()
def ask(
    command: Annotated[str, typer.Argument(help='For example "unread ana".')],
    channel: Annotated[str | None, _CHANNEL] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask for confirmation.")] = False,
    as_json: AsJson = False,
) -> None:
    """Run any command as an operator. It is audited, and works while Slack is down."""

    async def work(settings: Settings) -> bool:
        readings = parser.read(command, Scene(settings.naming, clock.now()))
        if readings.share:
            raise UsageError("`--share` works only in Slack.")
        readings = replace(readings, yes=readings.yes or yes)
        async with open_context(settings) as ctx:
            return await shell.hear(ctx, readings, channel, as_json=as_json)

    _run(work, as_json=as_json)


@watch_app.command("import")
def import_(
    file: Annotated[
        Path, typer.Argument(exists=True, dir_okay=False, help="A list, CSV, TSV or .xlsx.")
    ],
    channel: Annotated[str, _CHANNEL],
    column: Annotated[str | None, typer.Option(help="Its header or number, or all.")] = None,
    provider: Annotated[str | None, typer.Option(help="For IDs with no prefix.")] = None,
    encoding: Annotated[str | None, typer.Option(help="If it cannot be told, e.g. gbk.")] = None,
    as_json: AsJson = False,
    sheet: Annotated[str | None, typer.Option(help="Read only this sheet.")] = None,
) -> None:
    """Add the users in a file to a channel's watch list."""
    with file.open("rb") as stream:
        data = stream.read(limits.WATCH_FILE_BYTES + 1)

    def line(choice: importing.Choice) -> str:
        options = {
            "--channel": channel,
            "--column": choice.column,
            "--sheet": choice.sheet or sheet,
            "--provider": provider,
            "--encoding": encoding,
        }
        given = [word for name, value in options.items() if value for word in (name, value)]
        words = ["unreadbot", "watch", "import", str(file), *given]
        return f"  {choice.words}\n    {shlex.join([*words, '--json'] if as_json else words)}"

    async def work(settings: Settings) -> bool:
        async with open_context(settings) as ctx:
            try:
                users = await importing.read_list(
                    ctx, data, column=column, sheet=sheet, encoding=encoding, provider=provider
                )
            except importing.WhichColumn as doubt:
                raise UsageError("\n".join([str(doubt), *map(line, doubt.choices)])) from None
            return await shell.run(ctx, Request(WatchAdd(users)), channel, as_json=as_json)

    _run(work, as_json=as_json)


class Format(StrEnum):
    CSV = "csv"
    JSONL = "jsonl"


@audit_app.command()
def export(format_: Annotated[Format, typer.Option("--format")] = Format.CSV) -> None:
    """Write the whole audit trail to standard output, one row for each conversation."""

    async def work(settings: Settings) -> bool:
        async with open_context(settings) as ctx:
            async for line in audit.export(ctx.db, as_csv=format_ is Format.CSV):
                sys.stdout.buffer.write(line.encode())
        return True

    _run(work)


@db_app.command()
def rebind(
    provider: Annotated[str, typer.Argument(help="tencent or zego.")],
    abandon: Annotated[
        bool,
        typer.Option("--abandon", help="If the old app is gone: give up what is pending in it."),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Accept the app ID in the settings, in place of the one that the database belongs to."""

    async def work(settings: Settings) -> bool:
        async with open_context(settings, migrate=False) as ctx:
            await schema.migrate(ctx.db)
            done = await binding.rebind(ctx, provider.lower(), shell.operator(), abandon=abandon)
        shell.show(done, as_json=as_json)
        return True

    _run(work, as_json=as_json)


@app.command()
def doctor(as_json: AsJson = False) -> None:
    """Check the settings, the database, Slack and each provider."""
    logs.configure(level=logging.CRITICAL)
    report = asyncio.run(examine())
    shell.show(report, as_json=as_json)
    raise typer.Exit(0 if report.ok else 1)


@app.command()
def manifest(
    url: Annotated[
        str | None, typer.Option(help="The bot's public address, for HTTP mode.")
    ] = None,
) -> None:
    """Print the Slack app's manifest. Without --url it is for Socket Mode."""
    if url and not url.startswith("https://"):
        raise typer.BadParameter("Slack only calls https:// addresses", param_hint="--url")
    typer.echo(manifest_yaml(url), nl=False)


@app.command()
def demo(
    serve: Annotated[
        bool, typer.Option("--serve", help="Serve the page even without a terminal.")
    ] = False,
) -> None:
    """Try the real bot against simulated providers and a simulated Slack."""
    from bot.sandbox.demo import run_demo  # the running bot never loads the sandbox

    logs.configure(level=logging.ERROR)
    asyncio.run(run_demo(serve=serve or sys.stdout.isatty()))


def main() -> None:
    app(prog_name="unreadbot")
