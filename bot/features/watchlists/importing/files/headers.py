"""Finds the header among a list's first rows."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import islice

from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.features.watchlists.importing.files.values import Header, Row

HEAD_ROWS = 30
_MOST_COLUMNS = 1_000
NAME_THE_COLUMN = "with --column (in Slack, the Column field)"


class Fit(IntEnum):
    """How surely a word heads the column of IDs."""

    NONE = 0
    LOOSE = 1  # as likely to be a title or a value
    LIKELY = 2
    USUAL = 3
    CERTAIN = 4


_NAMES = {
    Fit.LOOSE: "user users member members accounts usernames ids 用户 成员",
    Fit.LIKELY: "id username login 用户名",
    Fit.USUAL: "account accountid accountids uid identifier useraccount memberaccount "
    "账号 帐号 账户 帐户 帳號 账号id 用户账号 用户帐号",
    Fit.CERTAIN: "userid userids chatuserid imuserid 用户id 用戶id",
}
_FITS = {name: fit for fit, names in _NAMES.items() for name in names.split()}
_REMARK = re.compile(r"\([^()]*\)\s*$")
_PUNCTUATION = re.compile(r"[\W_]+")
_OTHER_HEADING = re.compile(
    r"(?i:(?:(?:full|first|last|display|nick)[ _]?)?names?|e-?mails?|phones?|mobile"
    r"|(?:customer|client|player|employee|member|agent|open)(?:s|id)|customer|姓名|昵称|手机号"
    r"|(?:.*[ _])?(?:ids?|list)|watchlist|.* (?:users|accounts|customers|members|names?)|.*:)"
    r"|.*[^\x00-\x7f](?i:id)|.*[a-z]I[Dd]|.*(?:名单|列表|编号|账号)"
)


def fit_of(cell: str, column: str = "") -> Fit:
    if column:
        if cell == column:
            return Fit.CERTAIN
        return Fit.USUAL if _key(cell) == _key(column) else Fit.NONE
    return _FITS.get(_key(_REMARK.sub("", unicodedata.normalize("NFKC", cell[:200]))), Fit.NONE)


def row_fit(row: Row, column: str) -> Fit:
    return max((fit for fit, _ in _fits(row, column)), default=Fit.NONE)


def header_row(head: Sequence[Row], column: str) -> Row | None:
    """Finds the row that names the column of IDs, and not a title or value that reads like it."""
    found: Row | None = None
    for index, row in enumerate(head):
        fit = row_fit(row, column)
        if not fit or not (column or _could_head(fit, row, head[:index], head[index + 1 :])):
            continue
        if found is None:
            found = row
            continue
        found_fit = row_fit(found, column)
        is_title = len(found.cells) == 1 and (fit > found_fit or len(row.cells) > 1)
        if is_title or (fit is Fit.CERTAIN and found_fit < fit and not column):
            found = row
    return found


def may_head_ids(cell: str) -> bool:
    return bool(fit_of(cell) or _OTHER_HEADING.fullmatch(cell[:200]))


def _key(name: str) -> str:
    name = unicodedata.normalize("NFKC", name).casefold()
    return _PUNCTUATION.sub("", name) or name


def _fits(row: Row, column: str) -> Iterator[tuple[Fit, int]]:
    for order, (position, cell) in enumerate(islice(row.cells.items(), _MOST_COLUMNS)):
        fit = fit_of(cell, column)
        # Further right, `user` or `member` is more often somebody's role.
        if fit > Fit.LOOSE or (fit and not order):
            yield fit, position


def _could_head(fit: Fit, row: Row, above: Sequence[Row], below: Sequence[Row]) -> bool:
    if fit is Fit.CERTAIN:
        return True
    is_set_apart = not above or above[-1].number + 1 < row.number
    if len(row.cells) > 1:
        return all(len(title.cells) < len(row.cells) for title in above) or (
            is_set_apart and fit is Fit.USUAL
        )
    if any(len(other.cells) > 1 for other in below[:1]):
        return False
    if any(len(other.cells) > 1 for other in above) and not is_set_apart:
        return False
    return fit is Fit.USUAL or (len(above) <= 2 and all(_is_wordy(title.first) for title in above))


def _is_wordy(cell: str) -> bool:
    return (
        " " in cell
        or not cell.isascii()
        or cell.startswith("#")
        or (cell.isalpha() and cell[0].isupper())
        or may_head_ids(cell)
    )


def id_above_header(row: Row, header: Header) -> UsageError:
    name = quoted(header.row.cells[header.position])
    return UsageError(
        f"{name} in {header.row.place} looks like the header, but "
        f"{quoted(row.cells[header.position])} above it, in {row.place}, looks like an ID. Put a "
        f"`user_id` header at the top, or name {name} {NAME_THE_COLUMN} to skip what is above it."
    )
