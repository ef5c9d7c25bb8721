"""Runs a command that has passed the access check, and sees that it is audited."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import structlog

from bot.commands import offers
from bot.commands.routes import Kind
from bot.commands.verbs import ROUTES
from bot.core.commands import Caller, Command, Setup, Waiting, users_in
from bot.core.english import quoted
from bot.core.errors import BotError, Interrupted, ProviderError, Refused, StoreUnavailable, Trouble
from bot.core.results import succeeded
from bot.features.changes.mutes.windows.values import WindowRule
from bot.features.changes.values import Change, Preview
from bot.features.context import Context
from bot.language.doubt import Unclear
from bot.providers.pacing import HEAD_START
from bot.store import audit
from bot.telemetry import metrics
from bot.telemetry.logs import request_id
from bot.views import general
from bot.views.reply import Reply

log = structlog.get_logger()

_USERS_PER_ENTRY = 1_000  # an import's entry counts the rest
_AUDIT_SECONDS = 0.8  # how long an answer waits for its entry


class _Entries(NamedTuple):
    """A command's audit entries, written before it has ended. The outcome is corrected then."""

    ids: asyncio.Task[list[int]]
    outcome: str


async def execute(ctx: Context, command: Command, caller: Caller) -> object:
    route = ROUTES[type(command)]
    entries, label = None, "error"
    try:
        ctx.refuse_moved(user.provider for each in _as_typed(command) for user in users_in(each))
        if route.kind in (Kind.OWN, Kind.SETTING):
            entries = _written_ahead(ctx, command, caller, "started")
            await entries.ids
        elif route.audited_meanwhile:
            entries = _written_ahead(ctx, command, caller, "ok", after=HEAD_START)
        with _naming_who_is_missing(command):
            result = await route.run(ctx, command, caller)
    except Exception as error:
        label = _label_of(error)
        why = str(error) if isinstance(error, BotError) else f"bug {request_id()}"
        if route.kind is not Kind.GUIDE and not isinstance(error, StoreUnavailable | Interrupted):
            await _record(ctx, command, caller, f"{label}: {why}", entries)
        raise
    else:
        label = (
            "previewed" if isinstance(result, Preview) else "ok" if succeeded(result) else "partial"
        )
        if route.kind is not Kind.GUIDE and not isinstance(result, Change | WindowRule):
            await _record(ctx, command, caller, label, entries)
        return result
    finally:
        metrics.COMMANDS.labels(route.name, label).inc()
        log.info("command", verb=route.name, outcome=label)


def _label_of(error: Exception) -> str:
    if isinstance(error, Refused):
        return "refused"
    return "asked" if isinstance(error, Unclear) else "failed"


@contextmanager
def _naming_who_is_missing(command: Command) -> Iterator[None]:
    try:
        yield
    except ProviderError as error:
        users = users_in(command)
        if error.trouble is Trouble.NOT_FOUND and len(users) == 1:
            about = " with ".join(
                quoted(str(x)) for x in (*users, getattr(command, "conv", None)) if x
            )
            error.args = (f"{about}: {error}",)
        raise


async def record_refusal(ctx: Context, command: Command, caller: Caller, why: Refused) -> None:
    name = ROUTES[type(command)].name
    metrics.COMMANDS.labels(name, "refused").inc()
    log.info("command", verb=name, outcome="refused")
    await _record(ctx, command, caller, f"refused: {why}", None)


async def _record(
    ctx: Context, command: Command, caller: Caller, outcome: str, entries: _Entries | None
) -> None:
    """An answer is not withheld because the database is slow or away. If the entry cannot be
    written at all, the log gets it.
    """

    async def write() -> None:
        try:
            ids = []
            with suppress(StoreUnavailable):
                ids = await entries.ids if entries else []
            if not (entries and ids):
                await _add_entries(ctx, command, caller, outcome, permanent=False)
            elif outcome != entries.outcome:
                async with ctx.db.write() as db:
                    for entry_id in ids:
                        await audit.amend(db, entry_id, outcome=outcome)
        except BaseException:
            summary = offers.summary(ROUTES[type(command)].name, command)
            log.warning(
                "not in the audit trail", actor=caller.actor, summary=summary, outcome=outcome
            )
            raise

    with suppress(StoreUnavailable):
        await ctx.db.within(_AUDIT_SECONDS, write())


def _written_ahead(
    ctx: Context, command: Command, caller: Caller, outcome: str, after: float = 0
) -> _Entries:
    async def write() -> list[int]:
        await asyncio.sleep(after)
        return await _add_entries(ctx, command, caller, outcome, permanent=True)

    return _Entries(ctx.db.in_background(write()), outcome)


async def _add_entries(
    ctx: Context, command: Command, caller: Caller, outcome: str, *, permanent: bool
) -> list[int]:
    async with ctx.db.write() as db:
        return [
            await audit.add(
                db,
                caller,
                ROUTES[type(each)].name,
                offers.summary(ROUTES[type(each)].name, each),
                outcome,
                users=users_in(each)[:_USERS_PER_ENTRY],
                reason=getattr(each, "reason", ""),
                permanent=permanent and ROUTES[type(each)].kind.changes_something,
            )
            for each in _as_typed(command)
        ]


def _as_typed(command: Command) -> list[Command]:
    """Gives the commands that one would type to do the same."""
    return [*command.steps, Waiting()] if isinstance(command, Setup) else [command]


def explain(error: Exception) -> str:
    """Words an error for the person. Call it in the handler, so that a bug is logged whole."""
    if isinstance(error, BotError):
        return str(error)
    log.exception("unexpected error")
    where = f", under reference {request_id()}" if request_id() else ""
    return f"Something went wrong in the bot. Its log has the cause{where}."


def explained(error: Exception) -> Reply:
    if isinstance(error, Unclear):
        return general.notice(f"❓ {error.question}")
    return general.error(explain(error), error.see if isinstance(error, Refused) else ())
