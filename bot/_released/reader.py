"""The first release's reader, which took a whole command's words from left to right."""

from collections.abc import Callable
from datetime import timedelta

from bot.core import limits
from bot.core.durations import is_duration, parse_duration
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import Conv, Naming, User
from bot.language.field_reader import FieldReader
from bot.language.tokens import Token, as_typed

_LONGEST_DURATION = 10  # in words: `1 week 2 days 3 hours 4 minutes 5 seconds`


class Reader(FieldReader):
    def __init__(self, text: str, naming: Naming) -> None:
        super().__init__(text, naming)
        self.usage = ""

    def has_switch(self, name: str) -> bool:
        return name in self._switches

    def rest(self) -> list[Token]:
        rest, self._left = self._left[::-1], []
        return rest

    @property
    def finished(self) -> bool:
        return not self._left

    def accept(self, *keywords: str) -> bool:
        if found := self.peek() in keywords:
            self._left.pop()
        return found

    def only(self, *keywords: str) -> bool:
        return len(self._left) == 1 and self.peek() in keywords

    def words(self, wanted: str, *, before_duration: bool = False) -> list[str]:
        """Takes a list of IDs with commas between, and drops its repeats."""

        def take_one() -> str:
            if before_duration and is_duration(self.peek()):
                raise self.error(
                    f"{wanted} is missing: {quoted(self.peek())} reads as a duration. If it is "
                    "one, put no comma before it. If it is an ID, put it in quotes."
                )
            return self._id(wanted)

        return self._list(take_one)

    def user(self) -> User:
        first, *others = self.users()
        if others:
            raise self.error("This takes one user at a time.")
        return first

    def convs(self, users: tuple[User, ...], *, before_duration: bool = False) -> tuple[Conv, ...]:
        words = self.words("The conversation", before_duration=before_duration)
        if len(words) > limits.CONVERSATIONS_IN_A_CHANGE:
            raise UsageError(
                f"That is {len(words):,} conversations, and a command takes at most "
                f"{limits.CONVERSATIONS_IN_A_CHANGE:,}. Split it into several."
            )
        return tuple(dict.fromkeys(self.naming.conv(word, users) for word in words))

    def number(self, wanted: str, least: int, most: int) -> int:
        text = self.word(wanted).text.removeprefix("#")
        if not (text.isdecimal() and len(text) < 20 and least <= int(text) <= most):
            raise self.error(
                f"{wanted} must be a whole number from {least} to {most:,}, not {quoted(text)}."
            )
        return int(text)

    def _duration_words(self) -> int:
        ahead = [token.text for token in self._left[-_LONGEST_DURATION:][::-1]]
        return next((n for n in range(len(ahead), 0, -1) if is_duration(" ".join(ahead[:n]))), 0)

    @property
    def at_duration(self) -> bool:
        return self._duration_words() > 0

    def duration(self) -> timedelta | None:
        length = self._duration_words() or 1
        return parse_duration(" ".join(self.word("The duration").text for _ in range(length)))

    def until(self, stop: Callable[[Token], bool]) -> list[Token]:
        taken = []
        while self._left and not self._left[-1].is_flag and not stop(self._left[-1]):
            taken.append(self._left.pop())
        return taken

    def as_typed(self, tokens: list[Token]) -> str:
        return as_typed(self.text, tokens)

    def finish(self, *, free_text_keyword: str = "") -> None:
        """Whatever is left over is an error."""
        if not self.finished:
            fix = f" Free text goes after `{free_text_keyword}`." if free_text_keyword else ""
            raise self.error(self._one_too_many() + fix)

    def error(self, problem: str) -> UsageError:
        return UsageError(f"{problem}\nUsage: {self.usage}" if self.usage else problem)
