"""The `unreadbot` command's arguments. The rest of the bot is imported only when one is run."""

import os
import re
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bot import __version__

if TYPE_CHECKING:
    from bot.terminal.subcommands import Tool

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

_ENV_FILE = "--env-file"
_env_file: Path | None = None


def _channel_id(value: str | None) -> str | None:
    if value and not re.fullmatch(r"[CG][A-Z0-9_]+", value):
        raise typer.BadParameter(
            "use the channel's ID, such as C0123ABCD, from its details in Slack"
        )
    return value


AsJson = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
_Yes = Annotated[bool, typer.Option("--yes", help="Do not ask for confirmation.")]
_CHANNEL = typer.Option(help="The Slack channel's ID.", metavar="ID", callback=_channel_id)


def _tool(as_json: bool = False) -> "Tool":
    from bot.terminal.subcommands import Tool

    return Tool(_env_file, as_json)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"unreadbot {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    env_file: Annotated[
        Path | None, typer.Option(_ENV_FILE, metavar="FILE", help="Read this in place of .env.")
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    global _env_file
    _env_file = env_file


@app.command()
def serve() -> None:
    """Run the bot."""
    _tool().serve()


@app.command(context_settings={"ignore_unknown_options": True})
def ask(
    command: Annotated[str, typer.Argument(help="For example: unread ana")],
    channel: Annotated[str | None, _CHANNEL] = None,
    yes: _Yes = False,
    as_json: AsJson = False,
    words: Annotated[list[str] | None, typer.Argument(help="The rest of the command.")] = None,
) -> None:
    """Run any command as an operator. It is audited, and works while Slack is down."""
    _tool(as_json).ask(" ".join([command, *map(_requoted, words or ())]), channel, yes=yes)


def _requoted(word: str) -> str:
    """The shell has taken off the quotes that made it one word."""
    if not re.search(r"\s", word) or re.search(r'["“”]', word):
        return word
    return re.sub(r"(?s)^((?:\w+:){0,2}(?!\s)|--\w+=|)(.*)", r'\1"\2"', word, count=1)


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
    _tool(as_json).import_(
        file, channel, column=column, sheet=sheet, provider=provider, encoding=encoding
    )


class Format(StrEnum):
    CSV = "csv"
    JSONL = "jsonl"


@audit_app.command()
def export(format_: Annotated[Format, typer.Option("--format")] = Format.CSV) -> None:
    """Write the whole audit trail to standard output, one row for each conversation."""
    _tool().export(as_csv=format_ is Format.CSV)


@db_app.command()
def rebind(
    provider: Annotated[str, typer.Argument(help="tencent or zego.")],
    abandon: Annotated[
        bool,
        typer.Option("--abandon", help="Give up what is pending in an app that is gone."),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Accept the app ID in the settings, in place of the one that the database belongs to."""
    _tool(as_json).rebind(provider.lower(), abandon=abandon)


@db_app.command()
def copy(
    url: Annotated[str, typer.Argument(help="An empty database, written like DATABASE_URL.")],
    as_json: AsJson = False,
) -> None:
    """Copy everything into an empty database, timers included. Stop the bot first."""
    _tool(as_json).copy(url)


@app.command()
def doctor(
    as_json: AsJson = False,
    user: Annotated[
        str | None, typer.Option(metavar="ID", help="Try each read call on this chat user.")
    ] = None,
    group: Annotated[
        str | None, typer.Option(metavar="ID", help="One of that user's groups.")
    ] = None,
    write: Annotated[
        bool, typer.Option("--write", help="Also mute that user in that group, and restore it.")
    ] = False,
    channel: Annotated[
        str | None,
        typer.Option(metavar="ID", callback=_channel_id, help="Post sample messages there."),
    ] = None,
    yes: _Yes = False,
) -> None:
    """Check the settings, the database, Slack and each provider.

    With --user or --channel it tries the real account, and its report is safe to share.
    """
    if write and not (user and group):
        raise typer.BadParameter("it needs --user and --group", param_hint="--write")
    if group and not user:
        raise typer.BadParameter("it needs --user", param_hint="--group")
    if user or channel:
        _tool(as_json).prove(user, group, channel, write=write, yes=yes)
    else:
        _tool(as_json).doctor()


@app.command()
def manifest(
    url: Annotated[
        str | None, typer.Option(help="The bot's public address, for HTTP mode.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The app's name in Slack.")] = None,
    suffix: Annotated[
        str, typer.Option(metavar="WORD", help="For a second app: /unread-WORD and so on.")
    ] = "",
    link: Annotated[
        bool, typer.Option("--link", help="Print a link that creates the app instead.")
    ] = False,
    org: Annotated[
        bool, typer.Option("--org", help="Allow an organisation-wide install on Enterprise Grid.")
    ] = False,
) -> None:
    """Print the Slack app's manifest. Without --url it is for Socket Mode."""
    from bot.core.errors import UsageError
    from bot.slack.manifest import creation_link, manifest_yaml

    if url and not url.startswith("https://"):
        raise typer.BadParameter("Slack only calls https:// addresses", param_hint="--url")
    try:
        typer.echo((creation_link if link else manifest_yaml)(url, name, suffix, org=org), nl=link)
    except UsageError as error:
        raise typer.BadParameter(str(error)) from None


@app.command()
def demo(
    serve: Annotated[
        bool, typer.Option("--serve", help="Serve the page even without a terminal.")
    ] = False,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Serve the page on this port.")
    ] = None,
) -> None:
    """Try the real bot against simulated providers and a simulated Slack."""
    import asyncio
    import logging

    from bot.sandbox.demo import run_demo
    from bot.telemetry import logs

    logs.configure(level=logging.ERROR)
    asyncio.run(run_demo(serve=serve or port is not None or sys.stdout.isatty(), port=port))


def main() -> None:
    _replace_an_unusable_home()
    app(_with_env_file_first(sys.argv[1:]), prog_name="unreadbot")


def _replace_an_unusable_home() -> None:
    """Slack's SDK cannot be imported with no home, and asyncpg fails on one that it may not read.

    The bot keeps nothing there, so an empty one will do.
    """
    home = os.path.expanduser("~")  # noqa: PTH111 (pathlib raises when there is none)
    if not os.access(home, os.X_OK):
        os.environ["HOME"] = os.devnull


def _with_env_file_first(arguments: list[str]) -> list[str]:
    """Moves `--env-file` to the front, so that it may also follow the command."""
    for at, word in enumerate(arguments):
        if word.partition("=")[0] == _ENV_FILE:
            end = at + (1 if "=" in word else 2)
            if end > len(arguments):
                return [word]  # for the usual complaint that its value is missing
            return [*arguments[at:end], *arguments[:at], *arguments[end:]]
    return arguments
