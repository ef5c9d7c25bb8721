"""The digest's message, and its settings."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from bot.core import clock
from bot.core.backlog import Presence, Total
from bot.core.commands import Unread
from bot.core.durations import format_duration
from bot.core.english import counted, over_unread
from bot.core.ids import Conv
from bot.core.schedules import zone_name
from bot.features.backlog.waiting import views as waiting_views
from bot.features.backlog.waiting.rules import gaps
from bot.features.monitors.digests.values import Digest, DigestRow, DigestSettings
from bot.features.monitors.values import TOP_ROWS
from bot.features.watchlists.views import NOBODY_WATCHED
from bot.views import pieces
from bot.views.pieces import MEASURES, WARNING
from bot.views.reply import (
    Bold,
    Button,
    Chart,
    Chat,
    Code,
    Entry,
    Line,
    Mention,
    Note,
    Reply,
    Text,
    Views,
    When,
    joined,
    prose,
)

_LEVELS = "▁▂▃▄▅▆▇█"


def digest(report: Digest) -> Reply:
    reply: Reply = [Text(_headline(report))]
    reply += [Note(figures)] if (figures := _figures(report)) else []
    if report.was_due:
        reply.append(Note(["🕒 Late: this digest was due ", When(report.was_due, report.zone)]))
    reply += pieces.warnings(report.warnings)
    reply += _chart(report)
    reply += map(_row, report.over[:TOP_ROWS])
    whom = f" with {over_unread(report.threshold)}."
    reply += pieces.rest_of_list(len(report.over) - TOP_ROWS, "user", whom)
    if report.waiting and report.waits:
        reply.append(
            Note([Bold(f"Each user's longest wait over {format_duration(report.waiting)}")])
        )
        reply += map(waiting_views.row, report.waits[:TOP_ROWS])
        reply += pieces.rest_of_list(len(report.waits) - TOP_ROWS)
    if report.recovered:
        names = [_recovery(total) for total in report.recovered]
        reply.append(Entry(["✅ Recovered: ", *pieces.some(names, TOP_ROWS)]))
    reply += pieces.unchecked(report.failed, TOP_ROWS)
    checked = f"Checked {report.checked:,} of " + counted(
        report.candidates, "candidate" if report.run.sampled else "user"
    )
    compared: Line = (
        ["Changes are since ", When(report.earlier[-1].at, report.zone)] if report.earlier else []
    )
    return [*reply, Note(joined([checked, waiting_views.left_out(report.coverage), compared]))]


def _headline(report: Digest) -> Line:
    """One sentence, which says what may be missing. The other figures go below it."""
    over, limit, failed = len(report.over), over_unread(report.threshold), len(report.failed)
    gap = f"could not check {counted(failed, 'user')}"
    if not over and failed:
        rest = f", and none of the other {report.checked:,} has {limit}" if report.checked else ""
        return [WARNING, Bold(gap.capitalize()), rest, _waits(report)]
    if not over:
        among = f" among the {counted(report.checked, 'user')} checked"
        return [Bold(f"Nobody has {limit}"), among, _waits(report)]
    partial = "At least " if failed or report.run.sampled else ""
    limit += pieces.or_capped((row.count for row in report.over), report.threshold)
    users = Bold(f"{partial}{counted(over, 'user')} with {limit}")
    return [users, _waits(report), f"; {gap}" if failed else ""]


def _waits(report: Digest) -> str:
    if not report.waiting:
        return ""
    but = f" ({gaps(report.coverage)})" if not report.coverage.is_whole else ""
    users = (
        counted(len(report.waits), "user") if report.waits else "none found" if but else "nobody"
    )
    return f", and {users} with a wait over {format_duration(report.waiting)}{but}"


def _figures(report: Digest) -> Line:
    previous = report.earlier[-1] if report.earlier else None
    comparable = previous if previous and previous.comparable and report.run.comparable else None
    figures = []
    if comparable and report.over:
        over = len(report.over)
        figures.append(counted(over, "user") + _change(over - comparable.over))
    for measure, total in report.run.totals.items():
        if total:
            at_least = any(r.count.at_least for r in report.over if r.count.measure is measure)
            more = "+" if at_least else ""
            change = _change(total - comparable.totals.get(measure, 0)) if comparable else ""
            figures.append(f"{total:,}{more} {MEASURES[measure]}{change}")
    if report.longest:
        whose = "" if report.waiting else " in these rows"
        figures.append(f"longest wait{whose} {waiting_views.length(report.longest)}")
    return joined(figures)


def _change(difference: int) -> str:
    return f" {'▲' if difference > 0 else '▼'}{abs(difference):,}" if difference else " (no change)"


def _spark(values: Sequence[int]) -> Code:
    top = max(*values, 1)
    return Code("".join(_LEVELS[value * (len(_LEVELS) - 1) // top] for value in values))


def _row(row: DigestRow) -> Entry:
    first = joined(
        [
            [Bold(pieces.amount(row.count)), _change(row.change) if row.change else ""],
            pieces.person(row.user, row.name),
            "🆕 new" if row.is_new else "",
        ],
        "  ",
    )
    wait: Line = []
    if row.longest:
        customer = pieces.conversation(Conv(row.longest.customer), row.longest.customer_name)
        wait = [f"longest wait {waiting_views.length(row.longest)}, ", *customer]
        wait = [*wait, Chat(row.longest.target)]
    second = joined(
        [
            _spark([*row.trend, row.count.value]) if row.trend else "",
            row.presence.value if row.presence is not Presence.UNKNOWN else "",
            pieces.senders(row.largest),
            wait,
        ]
    )
    return Entry(joined([first, second], "\n"), [Button("View unread", Unread(row.user))])


def _recovery(total: Total) -> Line:
    return [
        *pieces.person(total.user),
        f" (now {pieces.figure(total.count)})" if total.count else "",
    ]


def _chart(report: Digest) -> Reply:
    # A run with gaps, or a sample, would be drawn as a dip that never happened.
    zone = ZoneInfo(report.zone)
    runs = {
        f"{run.at.astimezone(zone):%d %b %H:%M}": run
        for run in (*report.earlier, report.run)
        if run.comparable
    }
    series: dict[str, Sequence[int]] = {
        "Unanswered (est.)" if measure == "unanswered" else measure.capitalize(): [
            run.totals.get(measure, 0) for run in runs.values()
        ]
        for measure in MEASURES
        if any(run.totals.get(measure) for run in runs.values())
    }
    title = f"Backlog of users over {report.threshold:,} unread"
    # Slack spaces the points evenly, so each label says how long after the one before it comes.
    gaps = ["", *(_gap(later.at - run.at) for run, later in pairwise(runs.values()))]
    labels = [when + gap for when, gap in zip(runs, gaps, strict=False)]
    return [Chart(title, labels, series)] if len(runs) > 1 and series else []


def _gap(length: timedelta) -> str:
    minutes = max(1, round(length / timedelta(minutes=1)))
    for unit, size in (("d", 1440), ("h", 60)):
        if minutes >= size:
            return f" +{minutes / size:.1f}".removesuffix(".0") + unit
    return f" +{minutes}m"


def digest_settings(settings: DigestSettings, runs: int = 3) -> Reply:
    if not (saved := settings.schedule):
        return [
            Text(prose("This channel has no digest. Try `setup`, or `digest set weekdays 9am`."))
        ]
    rule = f" {zone_name(saved.zone)}, for users with {over_unread(saved.threshold)}"
    rule += f", or with a wait over {format_duration(saved.waiting)}" if saved.waiting else ""
    pause: Line = prose("Paused. `digest resume` starts it again.") if saved.paused else []
    if saved.paused_until and saved.paused_until > clock.now():
        pause = ["Paused until ", When(saved.paused_until, saved.zone), ". It resumes by itself."]
    next_runs = joined((When(run, saved.zone) for run in settings.next_runs[:runs]), "\n")
    label = "Next runs:\n" if runs > 1 else "Next run: "
    return [
        Text([Bold("Digest"), " ", Code(saved.schedule), rule]),
        *([Text(["⏸ ", *pause])] if pause else []),
        *([Text([label, *next_runs])] if next_runs else []),
        *([] if settings.watching else [Text([WARNING, *prose(NOBODY_WATCHED)])]),
        *pieces.warnings(settings.warnings),
        Note(["Set by ", Mention(saved.author), " · It stays silent when nobody has that many."]),
    ]


VIEWS: Views = {Digest: digest, DigestSettings: digest_settings}
