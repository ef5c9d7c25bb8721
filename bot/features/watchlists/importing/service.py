"""Reads a list by asking the provider which of its cells are accounts."""

import asyncio
from collections.abc import Iterable
from dataclasses import dataclass, replace

from bot.core import limits
from bot.core.commands import Caller, WatchAdd, WatchImport
from bot.core.english import clipped, quoted
from bot.core.errors import ProviderError, Trouble, UsageError
from bot.core.ids import Naming, User
from bot.core.text import is_damaged
from bot.features.audit.rules import describe_command
from bot.features.context import Context, channel_of
from bot.features.watchlists import service as watchlist_service
from bot.features.watchlists.importing import queries
from bot.features.watchlists.importing.column_rules import (
    EVERY_CELL,
    Grid,
    Verdict,
    is_counting,
    judge,
)
from bot.features.watchlists.importing.files.headers import NAME_THE_COLUMN
from bot.features.watchlists.importing.files.id_cells import check_some, no_provider
from bot.features.watchlists.importing.files.sheets import defaulting_to, sheets_in
from bot.features.watchlists.importing.files.values import Sheet, listed
from bot.features.watchlists.importing.row_rules import sort_rows
from bot.features.watchlists.importing.values import (
    SKIPPED_ROWS_NAMED,
    Listed,
    ListSource,
    SkippedRow,
)
from bot.features.watchlists.values import WatchChange
from bot.language.doubt import MOST_READINGS
from bot.store import audit

_EXAMPLES = 2
_AUDITED_USERS = 1_000


@dataclass(frozen=True)
class Choice:
    column: str  # as `--column` takes it
    words: str
    sheet: str | None = None


class WhichColumn(UsageError):
    """Asks which column holds the IDs. Slack offers the choices as buttons, a shell as lines."""

    def __init__(self, question: str, choices: Iterable[Choice]) -> None:
        super().__init__(question)
        self.choices = tuple(choices)


@dataclass(frozen=True)
class _Judged:
    sheet: Sheet
    grid: Grid
    verdict: Verdict


class _Accounts:
    """What the providers have said so far. No ID is asked about twice."""

    def __init__(self, ctx: Context) -> None:
        self._ctx = ctx
        self._asked: set[User] = set()
        self.real: set[User] = set()
        self.unanswered = False

    async def learn(self, users: Iterable[User | None]) -> None:
        new = [user for user in dict.fromkeys(users) if user and user not in self._asked]
        if not new or self.unanswered:
            return
        self._asked.update(new)
        found = await watchlist_service.look_up(self._ctx, new)
        self.real |= set(new) - found.unknown - found.unchecked
        if found.failed:  # half an answer could favour the wrong column
            self.unanswered = True
            self.real.clear()


async def read_list(
    ctx: Context,
    content: bytes | str,
    *,
    column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    provider: str | None = None,
) -> Listed:
    """Gives the users in a file's bytes or in pasted text. Raises `WhichColumn` to ask."""
    naming, column = defaulting_to(provider, ctx.naming), (column or "").strip()
    sheets, unread = await asyncio.to_thread(sheets_in, content, encoding, sheet, column)
    accounts = _Accounts(ctx)
    judged: list[_Judged] = []
    for one in sheets:
        if grid := await _best_grid(one, naming, column, accounts):
            verdict = judge(grid, accounts.real) if grid.is_usable else Verdict()
            judged.append(_Judged(one, grid, verdict))
    if not judged:
        raise UsageError("The list is empty. Put one user ID on each row.")
    used = _sheets_to_use(judged, column, accounts)
    unread += [one.sheet.name or "" for one in judged if one not in used]
    origin = "paste" if isinstance(content, str) else "file"
    parts = [await _read(one, origin, accounts) for one in used]
    if accounts.unanswered and any(part.sources[0].confirmed for part in parts):
        raise _unanswered()
    parts[-1].sources = (replace(parts[-1].sources[0], skipped_sheets=tuple(unread)),)
    users = Listed.joining(*parts)
    check_some(len(users), used[0].grid.header)
    return users


async def _best_grid(sheet: Sheet, naming: Naming, column: str, accounts: _Accounts) -> Grid | None:
    """Chooses the way of cutting the text that gives the most accounts."""
    best: Grid | None = None
    most = 0
    for cut in sheet.cuts:
        is_table = best and len(best.rows) > 1 and best.usual_width > 1
        if cut.at_spaces and is_table:
            continue  # a word of somebody's name could be an account
        try:
            rows = await asyncio.to_thread(cut.rows)
        except UsageError:
            if best is None:
                raise
            continue  # quotes can look broken merely because the cut is wrong
        if not rows:
            continue
        grid, found = Grid(rows, naming, column), 0
        if grid.is_usable:
            await accounts.learn(grid.worth_asking_about())
            found = len(set().union(*grid.accounts(accounts.real).values()))
        # An ID may hold a space, so cutting at spaces has to do much better.
        is_better = found > most * (2 if cut.at_spaces else 1)
        if best is None or is_better or (grid.is_usable and not best.is_usable):
            best, most = grid, found
        if best.header and len(best.header.row.cells) > 1:
            break
    return best


def _sheets_to_use(judged: list[_Judged], column: str, accounts: _Accounts) -> list[_Judged]:
    real = accounts.real

    def holds_ids(one: _Judged) -> bool:
        found: set[User] = set().union(*one.grid.accounts(real).values())
        is_named = one.verdict.is_sure and one.grid.header is not None
        return bool(one.verdict.positions) and (is_named or not is_counting(found))

    # Beside a sheet of IDs, one of notes or totals is left out; alone, it gets its chance.
    used = [one for one in judged if holds_ids(one)]
    is_plain = len(used) == len(judged) or (len(judged) == 1 and _is_bare_list(judged[0]))
    if accounts.unanswered and not column and not is_plain:
        raise _unanswered()
    used = used or [one for one in judged if one.verdict.positions]
    if not used:
        raise _no_column(judged[0], column)
    tops = [row.cells if (row := one.grid.header_row(real)) else None for one in used]
    for one in used:
        if not one.verdict.is_sure:
            raise _which_column(one, real, for_every_sheet=all(top == tops[0] for top in tops))
    return used


def _is_bare_list(one: _Judged) -> bool:
    """Says whether the sheet has one value a line, which no other cut would read differently."""
    return one.verdict.is_sure and len(one.sheet.cuts) == 1


async def _read(one: _Judged, origin: str, accounts: _Accounts) -> Listed:
    grid, real = one.grid, accounts.real
    (position,) = one.verdict.positions
    rows = await asyncio.to_thread(sort_rows, grid, position, real)
    await accounts.learn(user for _, user in rows.doubtful[: limits.WATCHED_USERS])
    if any(user in real for _, user in rows.doubtful):
        rows = await asyncio.to_thread(sort_rows, grid, position, real)
    if one.sheet.unclear:
        first = min((row.number for row in grid.rows_with_accounts(real)), default=0)
        strange = [user for row, user in rows.doubtful if row.number > first] + rows.users
        skipped = (
            row.cells.get(position, text) for row, text in rows.skipped if row.number > first
        )
        if any(map(is_damaged, skipped)):
            raise one.sheet.unclear
        if any(not user.id.isascii() and user not in real for user in strange):
            raise one.sheet.unclear
    if not rows.users and rows.skipped and not grid.header:
        raise _unanswered() if accounts.unanswered else _no_column(one, "")
    holding = grid.accounts(real)
    source = ListSource(
        origin,
        one.sheet.name,
        column=None if position == EVERY_CELL else position + 1,
        header=_header(one, position, real),
        provider_column=None if grid.provider_at is None else grid.provider_at + 1,
        other_columns=tuple(
            _option(one, at, real) for at in holding if position not in (at, EVERY_CELL)
        ),
        skipped=len(rows.skipped),
        skipped_rows=tuple(
            SkippedRow(row.number, clipped(text, 40))
            for row, text in rows.skipped[:SKIPPED_ROWS_NAMED]
        ),
        hidden_rows=len(rows.hidden),
        confirmed=position in holding or (position == EVERY_CELL and bool(holding)),
    )
    return Listed.of(rows.users, [source])


def _header(one: _Judged, position: int, real: set[User]) -> str | None:
    row = one.grid.header_row(real)
    name = row.cells.get(position) if row else None
    return None if not name or (one.sheet.unclear and not name.isascii()) else clipped(name, 120)


def _option(one: _Judged, position: int, real: set[User]) -> str:
    """Says what to give `--column` to get this column and no other."""
    if position == EVERY_CELL:
        return "all"
    name, row = _header(one, position, real), one.grid.header_row(real)
    if name and row and name[0].isalpha() and list(row.cells.values()).count(name) == 1:
        return name
    return f"#{position + 1}"


def _which_column(one: _Judged, real: set[User], *, for_every_sheet: bool) -> WhichColumn:
    grid = one.grid
    filled = grid.rows_with_accounts(real)
    holding = grid.accounts(real)
    sheet = None if for_every_sheet else one.sheet.name
    where = f" of sheet {sheet}" if sheet else ""

    def choice(at: int) -> Choice:
        option = _option(one, at, real)
        if at == EVERY_CELL:
            return Choice(option, f"Import every cell{where}", sheet)
        values = [clipped(row.cells[at], 20) for row in filled if at in row.cells][:_EXAMPLES]
        name = clipped(option.removeprefix("#"), 30)
        return Choice(option, f"Import column {name}{where} ({', '.join(values)}, …)", sheet)

    positions = one.verdict.positions
    likeliest = sorted(positions, key=lambda at: is_counting(holding.get(at, set())))
    doubt = (
        "More than one column holds real accounts."
        if sum(at in holding for at in positions) > 1
        else "Some values in one column are real accounts, but that may be by chance."
    )
    if len(positions) > MOST_READINGS:
        doubt += f" For one that is not offered, name it {NAME_THE_COLUMN}."
    if sheet:
        doubt += f" This is about sheet {quoted(sheet)} only; import the others one at a time."
    question = f"{doubt} Nothing was imported. Which column should be read?"
    return WhichColumn(question, map(choice, likeliest[:MOST_READINGS]))


def _no_column(one: _Judged, column: str) -> UsageError:
    grid = one.grid
    widest = max(grid.head, key=lambda row: len(row.cells))
    seen = f"{widest.place} has {listed(widest.cells.values())}"
    if column:
        return UsageError(
            f"No column is called {quoted(column)}: {seen}. "
            f"Give its header or number {NAME_THE_COLUMN}."
        )
    if len(grid.naming.configured) > 1 and not grid.naming.default and grid.provider_at is None:
        return no_provider(grid.naming)
    return UsageError(
        f"Nothing was imported, as no column holds accounts that the provider knows: {seen}. "
        f"Check the provider (--provider), or name the column {NAME_THE_COLUMN}."
    )


def _unanswered() -> ProviderError:
    return ProviderError(
        "Nothing was imported: the provider did not answer, so the bot cannot tell where the IDs "
        f"are. Try again, or name the column {NAME_THE_COLUMN} to add its IDs unchecked.",
        Trouble.OUTAGE,
    )


async def keep(ctx: Context, channel: str | None, users: Listed) -> WatchImport:
    """Stores the users, and gives a command that adds them and is short enough for a button."""
    async with ctx.db.write() as db:
        return WatchImport(await queries.keep(db, channel or "", users))


async def add_kept(ctx: Context, command: WatchImport, caller: Caller) -> WatchChange:
    async with ctx.db.read() as db:
        users = await queries.kept(db, channel_of(caller), command.token)
    if users is None:
        raise UsageError("That question has lapsed. Give the list again with `watch add`.")
    adding = WatchAdd(users)
    change = await watchlist_service.add(ctx, adding, caller)
    async with ctx.db.write() as db:  # the button's own entry cannot name the users
        summary, outcome = describe_command("watch add", adding), "ok" if change.ok else "partial"
        await audit.add(
            db, caller, "watch add", summary, outcome, users=users[:_AUDITED_USERS], permanent=True
        )
    return change
