"""Small things that several views draw the same way."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import TypeVar

from bot.core.backlog import Count, Measure, Row, Total
from bot.core.english import and_more, clipped, counted
from bot.core.errors import without_request_id
from bot.core.groups import NamedGroup
from bot.core.ids import Conv, Group, Target, User
from bot.core.windows import Window, written_window
from bot.views.reply import Code, Entry, Line, Note, Reply, Span, Text, When, joined, prose

T = TypeVar("T")

WARNING = "⚠️ "
MEASURES = {
    Measure.UNREAD: "unread",
    Measure.APPROXIMATE: "unread (approximate)",
    Measure.UNANSWERED: "unanswered (estimate)",
}
_BAR = 10
_NAME = 40
_CAUSES = 5
_SPARED = 20


def figure(count: Count) -> str:
    about = "≈" if count.measure is Measure.APPROXIMATE and count.value else ""
    return f"{about}{count.value:,}{'+' if count.at_least else ''}"


def amount(count: Count) -> str:
    return f"{figure(count)} {MEASURES[count.measure]}"


def or_capped(counts: Iterable[Count | None], threshold: int) -> str:
    """Gives the words to follow "over N", when a count is there only because counting stopped."""
    unproven = any(count and count.capped and count.value <= threshold for count in counts)
    return ", or too many to count" if unproven else ""


def bar(value: int, highest: int) -> Code:
    filled = max(1, round(_BAR * value / highest)) if value else 0
    return Code("█" * filled + "░" * (_BAR - filled))


def name(text: str) -> str:
    return clipped(" ".join(text.split()), _NAME)


def person(user: User, display_name: str = "") -> list[Span]:
    return joined([name(display_name), Code(str(user))], " ")


def conversation(conv: Conv, display_name: str = "") -> list[Span]:
    return joined([name(display_name), Code(str(conv))], " ")


def senders(rows: Sequence[Row]) -> list[Span]:
    each: list[Line] = [
        [*conversation(row.conv, row.name), f" {figure(row.count)}"] for row in rows if row.count
    ]
    return ["most from ", *joined(each, ", ")] if each else []


def target(pair: Target) -> list[Span]:
    return [Code(str(pair.conv)), " for ", Code(str(pair.user))]


def about(user: User | None, group: Group | None) -> list[Span]:
    whose: list[Span] = [" for ", Code(str(user))] if user else []
    return [*whose, " in ", Code(str(group))] if group else whose


def subject(group: NamedGroup | None, examples: Sequence[Target], count: int) -> list[Span]:
    """Names a group and how many of its members, or a few conversations and how many more."""
    spared = some([[Code(id_)] for id_ in group.spared], _SPARED) if group else []
    but: list[Span] = [" (sparing ", *spared, ")"] if spared else []
    if group and count != 1:
        members = counted(count, "member") if count else "all members"
        return [*joined([name(group.name), Code(str(group.group))], " "), f", {members}", *but]
    return [*_cut_short([target(each) for each in examples], count), *but]


def until(end: datetime | None) -> list[Span]:
    return ["until ", When(end)] if end else ["until unmuted"]


def window(times: Window) -> list[Span]:
    if times.once:
        return ["from ", When(times.once.start), " until ", When(times.once.end)]
    return [written_window(times)]


def some(things: Sequence[Line], most: int) -> list[Span]:
    return _cut_short(things[:most], len(things))


def _cut_short(shown: Sequence[Line], count: int) -> list[Span]:
    more = and_more(count - len(shown))
    return [*joined(shown, ", "), more] if more else joined(shown, ", ")


def rest_of_list(left_out: int, noun: str = "", ending: str = ".") -> Reply:
    """Gives the note under a list of rows, if some of them were left out."""
    more = and_more(left_out, noun)
    return [Note([f"…{more.lstrip()}{ending}"])] if more else []


def by_cause(failures: Iterable[tuple[Line, str]], label: str, most: int) -> list[Entry]:
    """Gives one entry for each cause, naming the first few that it befell."""
    groups: dict[str, list[tuple[Line, str]]] = defaultdict(list)
    for subject, cause in failures:
        groups[without_request_id(cause)].append((subject, cause))
    largest_first = sorted(groups.values(), key=len, reverse=True)
    entries = [
        Entry([label, *some([subject for subject, _ in group], most), "\n", *prose(group[0][1])])
        for group in largest_first[:_CAUSES]
    ]
    if others := sum(map(len, largest_first[_CAUSES:])):
        entries.append(Entry([label, f"{others:,} more, for other reasons."]))
    return entries


def unchecked(totals: Iterable[Total], most: int) -> list[Entry]:
    failures = ((person(total.user), total.problem) for total in totals if not total.count)
    return by_cause(failures, f"{WARNING}Could not check ", most)


def warnings(sentences: Iterable[str]) -> Reply:
    return [Text([WARNING, *prose(warning)]) for warning in sentences]
