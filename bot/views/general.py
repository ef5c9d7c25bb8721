"""Errors, questions, progress and other short replies."""

from collections.abc import Sequence

from bot.core.commands import Stop
from bot.core.english import clipped
from bot.language.doubt import Offer
from bot.views.pieces import WARNING
from bot.views.reply import (
    Answer,
    Button,
    Buttons,
    Entry,
    Line,
    Mention,
    Note,
    Reply,
    Text,
    joined,
    prose,
)

_LABEL = 75  # the most that Slack takes on a button


def notice(text: str) -> Reply:
    return [Text(prose(text))]


def error(text: str, see: tuple[str, ...] = ()) -> Reply:
    pointers: Line = [" ", *joined(map(Mention, see[:10]), ", "), "."] if see else []
    return [Text([WARNING, *prose(text), *pointers])]


def choices(offers: Sequence[Offer], answer: Answer) -> Reply:
    """Slack shortens a long label on a narrow screen, so each is also written out."""
    marks = [f"{n}. " if len(offers) > 1 else "" for n in range(1, len(offers) + 1)]
    labels = [mark + offer.words for mark, offer in zip(marks, offers, strict=True)]
    buttons = [
        Button(clipped(label, _LABEL), offer.command, answer)
        for label, offer in zip(labels, offers, strict=True)
    ]
    return [*(Entry([label]) for label in labels), Buttons(buttons)]


def other_readings(offers: Sequence[Offer], answer: Answer = Answer.NEW) -> Reply:
    return [Note(["Did you mean this instead?"]), *choices(offers, answer)] if offers else []


def progress(done: int, total: int, stop: Stop | None = None) -> Reply:
    working = Text([f"⏳ Working: {done:,} of {total:,} so far. The result will follow."])
    return [working, Buttons([Button("Stop", stop, style="danger")])] if stop else [working]
