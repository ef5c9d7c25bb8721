"""What each `unreadbot` command does. `cli` loads this only then, so that `--help` is quick."""

import asyncio
import logging
import shlex
import signal
import sys
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import aclosing, nullcontext, suppress
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path

import typer

from bot import doctor
from bot.app import open_context, serve
from bot.commands import parser
from bot.core import clock, limits
from bot.core.commands import Request, WatchAdd
from bot.core.english import counted
from bot.core.errors import ConfigError, UsageError
from bot.core.results import Notice
from bot.doctor import proof
from bot.features import rebind
from bot.features.audit import service as audit_service
from bot.features.watchlists.importing import service as import_service
from bot.language.word_kinds import Scene
from bot.settings import Settings, database_url, environment
from bot.store import address, copying, schema
from bot.store.database import Database
from bot.telemetry import logs
from bot.terminal import answers
from bot.views.display import AS_IT_IS, Display

# A caller that already has an event loop sets this, to run a command on that loop.
run_to_end: ContextVar[Callable[[Coroutine[None, None, bool]], bool]] = ContextVar(
    "run_to_end", default=asyncio.run
)


@dataclass(frozen=True)
class Tool:
    """Each command exits 0 if all worked, 2 for a mistake in it or in the settings, or else 1."""

    env_file: Path | None = None
    as_json: bool = False

    @property
    def _program(self) -> str:
        """A suggested line must be for the same deployment."""
        chosen = ["--env-file", str(self.env_file)] if self.env_file else []
        return shlex.join(["unreadbot", *chosen])

    def serve(self) -> None:
        async def work(settings: Settings) -> bool:
            stop = asyncio.Event()
            for ending in (signal.SIGTERM, signal.SIGINT):
                asyncio.get_running_loop().add_signal_handler(ending, stop.set)
            await serve(settings, stop)
            return True

        self._configured(work, logging.INFO)

    def ask(self, line: str, channel: str | None, *, yes: bool) -> None:
        async def work(settings: Settings) -> bool:
            readings = parser.first_look(line, Scene(settings.naming, clock.now()))
            if readings.problem and not readings.names:
                raise readings.problem
            if readings.share:
                raise UsageError("`--share` works only in Slack.")
            readings = replace(readings, yes=readings.yes or yes)
            async with open_context(settings) as ctx:
                return await answers.hear(ctx, readings, channel, as_json=self.as_json)

        self._configured(work)

    def import_(self, file: Path, channel: str, **how: str | None) -> None:
        with file.open("rb") as stream:
            data = stream.read(limits.WATCH_FILE_BYTES + 1)

        def line(choice: import_service.Choice) -> str:
            chosen = {"column": choice.column, "sheet": choice.sheet or how["sheet"]}
            options = {"channel": channel, **how, **chosen}
            given = [
                str(w) for name, value in options.items() if value for w in (f"--{name}", value)
            ]
            words = ["watch", "import", str(file), *given]
            if self.as_json:
                words.append("--json")
            return f"  {choice.words}\n    {self._program} {shlex.join(words)}"

        async def work(settings: Settings) -> bool:
            async with open_context(settings) as ctx:
                try:
                    users = await import_service.read_list(ctx, data, **how)
                except import_service.WhichColumn as doubt:
                    raise UsageError("\n".join([str(doubt), *map(line, doubt.choices)])) from None
                return await answers.run(
                    ctx, Request(WatchAdd(users)), channel, as_json=self.as_json
                )

        self._configured(work)

    def export(self, *, as_csv: bool) -> None:
        async def work(settings: Settings) -> bool:
            async with open_context(settings) as ctx:
                async for line in audit_service.export(ctx.db, as_csv=as_csv):
                    sys.stdout.buffer.write(line.encode())
            return True

        self._configured(work)

    def rebind(self, provider: str, *, abandon: bool) -> None:
        async def work(settings: Settings) -> bool:
            async with open_context(settings, migrate=False) as ctx:
                await schema.migrate(ctx.db)
                done = await rebind.rebind(ctx, provider, answers.operator(), abandon=abandon)
            answers.show(done, as_json=self.as_json)
            return True

        self._configured(work)

    def copy(self, url: str) -> None:
        async def work() -> bool:
            own = database_url(environment(self.env_file))
            logs.configure(
                [own, url, *address.passwords(own), *address.passwords(url)], logging.ERROR
            )
            try:
                target = Database(url)
            except ConfigError as error:
                raise copying.about_the_target(error) from None
            async with aclosing(target), aclosing(Database(own)) as source:
                counts = await copying.copy(source, target)
            done = Notice(
                f"Copied {counted(sum(counts.values()), 'row')} in {len(counts)} tables, and each "
                "table's count matches. Set DATABASE_URL to the new database, and start the bot. "
                "Do not run a bot on the old one again: it has the same timers and schedules."
            )
            answers.show(done, as_json=self.as_json)
            return True

        self._run(work)

    def doctor(self) -> None:
        async def work() -> bool:
            with suppress(ConfigError):  # which the report gives
                logs.configure(Settings.read(environment(self.env_file)).secrets(), logging.ERROR)
            report = await doctor.examine(self.env_file)
            answers.show(report, as_json=self.as_json)
            return report.ok

        self._run(work)

    def prove(
        self, user: str | None, group: str | None, channel: str | None, *, write: bool, yes: bool
    ) -> None:
        question = f"Mute {user} in {group} for a moment, and put it back?"
        # Asked before the event loop starts, which would hold back Ctrl-C.
        agreed = not write or yes or (sys.stdin.isatty() and typer.confirm(question, err=True))

        async def work(settings: Settings) -> bool:
            if not agreed:
                raise UsageError("Nothing was done. `--write` needs a yes, or `--yes`.")
            who = settings.naming.user(user) if user else None
            own_prefix = f"{who.provider}:" if who else ""
            where = (
                group
                and settings.naming.conv(group.removeprefix(own_prefix), [who] if who else []).id
            )
            writer = replace(answers.operator(), yes=True) if write else None
            set_up = await doctor.examine(self.env_file)
            report = await proof.prove(
                settings, set_up, user=who, group=where, writer=writer, channel=channel
            )
            answers.show(report, as_json=self.as_json)
            return report.ok

        self._configured(work)

    def _configured(
        self, work: Callable[[Settings], Awaitable[bool]], level: int = logging.ERROR
    ) -> None:
        display = AS_IT_IS

        async def configured() -> bool:
            nonlocal display
            settings = Settings.read(environment(self.env_file))
            logs.configure(settings.secrets(), level)
            if settings.bot.label and level > logging.INFO and not self.as_json:
                typer.echo(f"[{settings.bot.label}]", err=True)
            display = settings.display
            return await work(settings)

        self._run(configured, level, lambda: display)

    def _run(
        self,
        work: Callable[[], Coroutine[None, None, bool]],
        level: int = logging.ERROR,
        display: Callable[[], Display] = Display,
    ) -> None:
        logs.configure(level=level)
        answers.program.set(self._program)
        with logs.request_scope() if level > logging.INFO else nullcontext():
            try:
                worked = run_to_end.get()(work())
            except Exception as error:
                answers.show_error(error, as_json=self.as_json, display=display())
                raise typer.Exit(2 if isinstance(error, UsageError | ConfigError) else 1) from None
        raise typer.Exit(0 if worked else 1)
