"""Doubt about what was meant, and the question that it becomes."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Generic, TypeVar

from bot.core.commands import Command
from bot.core.errors import UsageError

T_co = TypeVar("T_co", covariant=True)
T = TypeVar("T")

MOST_READINGS = 3


class Standing(IntEnum):
    PLAIN = 0  # done without asking; any other reading is offered beside the result
    LITERAL = 1  # what a script gets, though a person may well mean another
    GUESS = 2  # never done without asking


class Weight(IntEnum):
    SLIGHT = 0  # a look-up may go ahead without them
    GREAT = 1
    LIMITING = 2  # a change would contradict them


@dataclass(frozen=True)
class Option(Generic[T_co]):
    value: T_co
    standing: Standing = Standing.PLAIN
    doubt: str = ""  # why it is not plain, as a sentence
    left_out: str = ""  # a sentence on the words of the line that it does not account for
    weight: Weight = Weight.SLIGHT  # of those words


def guesses(doubt: str, *values: T) -> list[Option[T]]:
    return [Option(value, Standing.GUESS, doubt) for value in values]


def joint(value: T, *parts: Option[object]) -> Option[T]:
    """Something made of several parts is as doubtful as the most doubtful of them."""
    standing = max((part.standing for part in parts), default=Standing.PLAIN)
    return Option(value, standing, next((part.doubt for part in parts if part.doubt), ""))


@dataclass(frozen=True)
class Offer:
    """One reading, three ways. The words and the line are both made from the command."""

    command: Command
    words: str
    line: str


class Unclear(UsageError):
    """Says that nothing was done, and offers what may have been meant or is nearest to it."""

    def __init__(self, question: str, offers: Sequence[Offer]) -> None:
        super().__init__("\n".join([question, *(f"`{offer.line}`" for offer in offers)]))
        self.question = question
        self.offers = tuple(offers)


def question(offers: Sequence[Offer]) -> str:
    return "Which do you mean?" if len(offers) > 1 else "Is this what you mean?"
