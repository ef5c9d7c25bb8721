"""What a reply is made of. A plain `str` is always shown as text, whoever wrote it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any

from bot.core.commands import Command
from bot.core.ids import Target


@dataclass(frozen=True)
class Bold:
    text: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class When:
    moment: datetime
    zone: str = "UTC"  # for readers whose own zone is not known


@dataclass(frozen=True)
class Mention:
    id: str  # of a Slack user, user group or channel; anything else is shown as text
    # In a lasting message, people are only named unless this is set. Put a ping in the first
    # line, which is what Slack's notification is made from.
    ping: bool = False


@dataclass(frozen=True)
class Chat:
    """A link to a conversation, which ends a line. With no address, it shows as nothing."""

    target: Target
    address: str = ""


Span = str | Bold | Code | When | Mention | Chat
Line = Sequence[Span]


class Answer(StrEnum):
    """Where the answer to a click goes."""

    NEW = "new"  # privately, below
    REPLACE = "replace"  # in place of the clicked message
    SHARE = "share"  # to the channel


@dataclass(frozen=True)
class Button:
    label: str
    command: Command
    answer: Answer = Answer.NEW
    style: str = ""  # "primary" or "danger"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Text:
    spans: Line


@dataclass(frozen=True)
class Entry:
    """One of a list. Entries are what gives way when a message would be too long."""

    spans: Line
    actions: Sequence[Button] = ()  # one is a button beside it; several are a menu


@dataclass(frozen=True)
class Note:
    spans: Line


@dataclass(frozen=True)
class Buttons:
    buttons: Sequence[Button]


@dataclass(frozen=True)
class Chart:
    title: str
    labels: Sequence[str]
    series: dict[str, Sequence[int]]


@dataclass(frozen=True)
class File:
    """A file that is sent beside the message, where Slack allows."""

    name: str
    text: str


Part = Heading | Text | Entry | Note | Buttons | Chart | File
Reply = list[Part]
Views = dict[type, Callable[[Any], Reply]]  # what draws each kind of result


def prose(text: str) -> list[Span]:
    """Draws one of the bot's own sentences, in which backticks set off IDs and commands."""
    return [Code(piece) if n % 2 else piece for n, piece in enumerate(text.split("`")) if piece]


def joined(pieces: Iterable[Span | Line], separator: str = " · ") -> list[Span]:
    """Empty pieces are left out."""
    spans: list[Span] = []
    for piece in filter(None, pieces):
        spans += [separator] if spans else []
        spans += [piece] if isinstance(piece, Span) else piece
    return spans
