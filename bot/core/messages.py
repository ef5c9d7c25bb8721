"""A conversation's history, without its text, and which of it is unanswered."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

# Both providers keep 7 days by default. Past this, older messages may have been forgotten.
NEAR_EXPIRY = timedelta(days=6)


class Message(NamedTuple):
    at: int  # Unix milliseconds
    own: bool  # it is from the user's side, or is a call that was taken
    key: str


@dataclass(frozen=True)
class Page:
    messages: Sequence[Message]  # newest first, without what is neither question nor answer
    size: int  # with those
    more: bool
    recalled: int = 0  # the time of the other side's newest recalled message, if any is shown


class Unanswered(NamedTuple):
    messages: list[Message]  # newest first
    answered: int | None  # when the last answer came. None if the history read does not say.
    # If the last message is an answer: when the one that it followed came, and the seconds between.
    last_reply: tuple[int, int] | None = None


def milliseconds(moment: datetime | None) -> int:
    return round(moment.timestamp() * 1000) if moment else 0


def since_the_last_answer(
    messages: Sequence[Message], after: int, auto_reply: int = 0, *, more: bool = False
) -> Unanswered:
    """Applies the rule to messages that are newest first. All up to `after` count as answered.

    The user's message is no answer if it follows the other side's within `auto_reply` seconds.
    """
    found: list[Message] = []
    for position, message in enumerate(messages):
        if message.at <= after:
            return Unanswered(found, after)
        if not message.own:
            found.append(message)
            continue
        question = next((each for each in messages[position:] if not each.own), None)
        delay = message.at // 1000 - (question or messages[-1]).at // 1000
        if auto_reply and delay <= auto_reply and (question or more):
            if question:
                continue
            break  # only an older page can tell
        # Where times are whole seconds, an answer is dated at the end of its second.
        found = [each for each in found if each.at >= message.at]
        is_last = question and question.at > after and not found
        return Unanswered(found, message.at, (question.at, delay) if question and is_last else None)
    return Unanswered(found, None)


def unanswered(messages: Iterable[Message], after: int) -> tuple[list[Message], bool]:
    """Gives the unanswered, and whether the messages reach back to where the wait began."""
    found = since_the_last_answer(list(messages), after)
    return found.messages, found.answered is not None
