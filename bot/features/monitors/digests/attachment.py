"""A whole digest as a CSV file, for when its message has no room for every row."""

from bot.core.backlog import Count
from bot.core.ids import User
from bot.features.monitors.digests.values import Digest, DigestRow
from bot.views.csv_text import BYTE_ORDER_MARK, csv_line
from bot.views.pieces import MEASURES

_COLUMNS = (
    *("provider", "user_id", "status", "count", "at_least", "measure", "change", "problem"),
    *("name", "most_from", "most_from_name"),
)
_WAIT_COLUMNS = ("longest_waiting", "minutes")  # only for those who asked for waits

_Cells = dict[str, object]


def as_csv(report: Digest) -> str:
    rows = [(row.user, _over(row)) for row in report.over]
    for total in report.recovered:
        assert total.count
        rows.append(
            (total.user, {"status": "recovered", "name": total.name} | _figures(total.count))
        )
    for total in report.failed:
        failure: _Cells = {
            "status": "could not check",
            "problem": total.problem,
            "name": total.name,
        }
        rows.append((total.user, failure))
    waits: dict[User, _Cells] = {
        wait.user: {"longest_waiting": wait.customer, "minutes": wait.seconds // 60}
        for wait in report.waits
        if report.waiting
    }
    listed = {user for user, _ in rows}
    rows += [(user, {"status": "waiting"}) for user in waits if user not in listed]

    columns = _COLUMNS + _WAIT_COLUMNS if report.waiting else _COLUMNS
    lines = [csv_line(columns)]
    for user, cells in rows:
        cells |= {"provider": user.provider, "user_id": user.id} | waits.get(user, {})
        lines.append(csv_line(cells.get(column) for column in columns))
    return BYTE_ORDER_MARK + "".join(lines)


def _over(row: DigestRow) -> _Cells:
    cells: _Cells = {
        "status": "new" if row.is_new else "over",
        "change": row.change,
        "name": row.name,
    }
    if row.largest:
        cells |= {"most_from": row.largest[0].conv.id, "most_from_name": row.largest[0].name}
    return cells | _figures(row.count)


def _figures(count: Count) -> _Cells:
    at_least = "yes" if count.at_least else ""
    return {"count": count.value, "at_least": at_least, "measure": MEASURES[count.measure]}
