"""A reply as plain text, for a terminal."""

import re
from zoneinfo import ZoneInfo

from bot.core.schedules import zone_name
from bot.views.reply import Bold, Chat, Code, Entry, Heading, Line, Note, Reply, Span, Text, When

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """Blanks out whatever could drive a terminal or reverse the text around it."""
    return _CONTROLS.sub(" ", text)


def clock_time(when: When) -> str:
    return f"{when.moment.astimezone(ZoneInfo(when.zone)):%a %d %b %Y %H:%M} {zone_name(when.zone)}"


def lines(reply: Reply) -> list[Line]:
    """Gives everything that a reply says, apart from its buttons and charts."""
    return [
        [Bold(part.text)] if isinstance(part, Heading) else part.spans
        for part in reply
        if isinstance(part, Heading | Text | Entry | Note)
    ]


def plain(reply: Reply) -> str:
    return "\n".join(printable("".join(map(_span, line))) for line in lines(reply))


def _span(span: Span) -> str:
    if isinstance(span, str):
        return span
    if isinstance(span, Bold | Code):
        return span.text
    if isinstance(span, Chat):
        return f" · {span.address}" if span.address else ""
    return clock_time(span) if isinstance(span, When) else span.id
