"""One way of cutting a sheet into columns, read in the light of which accounts exist."""

import re
from collections import Counter
from collections.abc import Iterator, Set
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import Naming, User
from bot.features.watchlists.importing.files import headers
from bot.features.watchlists.importing.files.id_cells import is_ruined, provider_position, user_in
from bot.features.watchlists.importing.files.values import Header, Row, Unusable

EVERY_CELL = -1
_SPREAD_ROWS = 20  # sampled besides the first rows, as a sorted list can start with leavers
_SAMPLED_CELLS = 100  # of a row: one call's worth
_RIVAL_SHARE = 0.25  # of the best column's accounts; fewer are names that match by chance
_COUNTING_DIGITS = 3  # row numbers and counts this short match test accounts by chance
_DIGIT = re.compile("[0-9]")
_NUMBER = re.compile(r"#?([1-9]\d{0,5})")


class Grid:
    def __init__(self, rows: list[Row], naming: Naming, column: str) -> None:
        self.rows, self.naming = rows, naming
        self.head = rows[: headers.HEAD_ROWS]
        rest = rows[headers.HEAD_ROWS :]
        self.sample = self.head + rest[:: -(len(rest) // _SPREAD_ROWS + 1)][::-1]
        self.header: Header | None = None  # one that the person named, or that has a known name
        self.given: int | None = None  # the position that the person named
        number = _NUMBER.fullmatch(column)
        if number and column not in rows[0].cells.values():
            self.given = int(number[1]) - 1
        elif column.lower() == "all" and not headers.header_row(self.head, column):
            self.given = EVERY_CELL
        name = column if self.given is None else ""
        if row := headers.header_row(self.head, name):
            fits = {at: headers.fit_of(cell, name) for at, cell in _sampled(row)}
            best = [at for at, fit in fits.items() if fit == max(fits.values())]
            self.header = Header(row, best[0])
            if name and len(best) > 1:
                numbers = " or ".join(quoted(str(at + 1)) for at in best)
                raise UsageError(
                    f"More than one column is called {quoted(name)}. "
                    f"Give its number, {numbers}, {headers.NAME_THE_COLUMN}."
                )
            if name:
                self.given = best[0]
        self.is_usable = not column or self.given is not None
        self.provider_at = provider_position(
            self.head[self.head.index(row) if row else 0 :], naming
        )

    def named(self, least: headers.Fit) -> list[int]:
        """Gives the columns whose header says this surely that they hold IDs."""
        cells = _sampled(self.header.row) if self.header else ()
        return [at for at, cell in cells if headers.fit_of(cell) >= least]

    def user(self, row: Row, position: int) -> User | None:
        with suppress(UsageError):
            return user_in(row, position, self.naming, self.provider_at)
        return None

    @cached_property
    def sampled_users(self) -> dict[int, dict[int, User | None]]:
        """Gives the sample's users by their column's position, then by their row's number."""
        found: dict[int, dict[int, User | None]] = {}
        for row in self.sample:
            if self.header and row.number <= self.header.row.number:
                continue
            is_one = self.given not in (None, EVERY_CELL)
            for at, _ in row.cells.items() if is_one else _sampled(row):
                if at != self.provider_at and (not is_one or at == self.given):
                    found.setdefault(at, {})[row.number] = self.user(row, at)
        return found

    def worth_asking_about(self) -> Iterator[User | None]:
        for users in self.sampled_users.values():
            yield from users.values()
        if self.header:  # an account right above it shows that it was sorted into the list
            top, position = self.header
            yield from (self.user(r, position) for r in self.head if r.number + 1 == top.number)

    def accounts(self, real: Set[User]) -> dict[int, set[User]]:
        """Gives the sampled accounts of each column that has any."""
        return {
            at: found
            for at, users in sorted(self.sampled_users.items())
            if (found := {user for user in users.values() if user and user in real})
        }

    def rows_with_accounts(self, real: Set[User]) -> list[Row]:
        columns = self.sampled_users.values()
        numbers = {number for users in columns for number, user in users.items() if user in real}
        return [row for row in self.sample if row.number in numbers]

    def header_row(self, real: Set[User]) -> Row | None:
        """Gives the header with a known name, or else the widest row above the first account."""
        if self.header:
            return self.header.row
        if not (filled := self.rows_with_accounts(real)):
            return None
        width = len(filled[0].cells)
        above = [row for row in self.head if row.number < filled[0].number]
        full = [row for row in above if len(row.cells) >= width > 1 and row.first[0] not in "#-+="]
        # An ID that no longer exists is no header, and headers seldom have digits.
        places = self.accounts(real)
        full = [
            row for row in full if not any(_DIGIT.search(row.cells.get(at, "")) for at in places)
        ]
        return max(full, key=lambda row: len(row.cells), default=None)

    @property
    def usual_width(self) -> int:
        return Counter(len(row.cells) for row in self.sample).most_common(1)[0][0]


@dataclass(frozen=True)
class Verdict:
    positions: tuple[int, ...] = ()  # the columns that may be meant
    is_sure: bool = False


def judge(grid: Grid, real: Set[User]) -> Verdict:
    """Says which column holds the IDs. With nothing in `real`, only the header can tell."""
    if grid.given is not None:
        is_there = grid.header or grid.given == EVERY_CELL or grid.given in grid.sampled_users
        return Verdict((grid.given,), True) if is_there else Verdict()
    accounts = grid.accounts(real)
    if not accounts:
        named = grid.named(headers.Fit.USUAL)
        only = list(grid.sampled_users) or grid.named(headers.Fit.LOOSE)
        evident = named or only
        return Verdict(tuple(evident), True) if len(evident) == 1 else Verdict()
    for at in grid.named(headers.Fit.USUAL):
        values = (row.cells.get(at, "") for row in grid.sample)
        if at not in accounts and any(isinstance(c, Unusable) or is_ruined(c) for c in values):
            return Verdict((at,), True)  # spoilt IDs are reported, not passed over
    top = grid.header_row(real)
    likely = [at for at in accounts if not _numbers_the_rows(grid, top, at)] or list(accounts)
    most = max(len(accounts[at]) for at in likely)
    rivals = [at for at in likely if len(accounts[at]) >= most * _RIVAL_SHARE]
    certain = [at for at in grid.named(headers.Fit.CERTAIN) if at in rivals]
    if len(certain) == 1:
        return Verdict((certain[0],), True)
    filled = grid.rows_with_accounts(real)
    if len(accounts) > 1 and not top:
        # Accounts that run on along a line, or along lines of any length, are not in columns.
        is_ragged = len({len(row.cells) for row in filled}) > 1
        cells = sum(len(row.cells) for row in filled)
        is_full = sum(map(len, accounts.values())) * 3 > cells * 2
        if len(filled) == 1 or (is_ragged and is_full):
            return Verdict((EVERY_CELL,), True)
        if len(rivals) > 1:
            return Verdict((*rivals, EVERY_CELL))
    if len(grid.rows) == 1 and len(filled[0].cells) > 1:
        return Verdict((EVERY_CELL,), True)
    if len(rivals) > 1:
        return Verdict(tuple(rivals))
    (best,) = rivals
    named = grid.named(headers.Fit.USUAL)
    if best in named or len(grid.sampled_users) == 1:
        return Verdict((best,), True)
    below = {user for n, user in grid.sampled_users[best].items() if n >= filled[0].number}
    is_chance = len(accounts[best]) * 2 < len(below) or is_counting(accounts[best])
    return Verdict((best, *named)) if is_chance else Verdict((best,), True)


def _numbers_the_rows(grid: Grid, top: Row | None, position: int) -> bool:
    """Says whether the column runs 1, 2, 3 under a header that says nothing of IDs."""
    if not top or headers.may_head_ids(top.cells.get(position, "")):
        return False
    values = [row.cells.get(position, "") for row in grid.head if row.number > top.number]
    numbers = [value for value in values if value.isdecimal()]
    return len(numbers) > 1 and numbers == [str(n + 1) for n in range(len(numbers))]


def is_counting(users: Set[User]) -> bool:
    return all(user.id.isdecimal() and len(user.id) <= _COUNTING_DIGITS for user in users)


def _sampled(row: Row) -> Iterator[tuple[int, str]]:
    return islice(row.cells.items(), _SAMPLED_CELLS)
