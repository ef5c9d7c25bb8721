"""Reads the users in a form's field from left to right, with no guessing."""

from collections.abc import Callable

from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.ids import Naming, User
from bot.language.tokens import FLAG_SPELLINGS, Token, as_id, split_switches, tokenize
from bot.language.vocabulary import RESERVED


class FieldReader:
    def __init__(self, text: str, naming: Naming) -> None:
        self.text = text
        self.naming = naming
        self._switches, tokens = split_switches(tokenize(text))
        self._left = tokens[::-1]

    def users(self, *, any_provider: bool = False) -> tuple[User, ...]:
        ids = self._list(lambda: self._id("The user"))
        return tuple(dict.fromkeys(self.naming.user(id_, any_provider=any_provider) for id_ in ids))

    def finish(self) -> None:
        """Whatever is left over is an error."""
        if self._left:
            raise self.error(self._one_too_many())

    def peek(self) -> str:
        """Gives the next word as a keyword."""
        keyword = self._left[-1].keyword if self._left else ""
        return FLAG_SPELLINGS.get(keyword, keyword)

    def word(self, wanted: str) -> Token:
        if not self._left or self._left[-1].is_flag or self._left[-1].is_comma:
            raise self.error(f"{wanted} is missing.")
        return self._left.pop()

    def error(self, problem: str) -> UsageError:
        return UsageError(problem)

    def _list(self, take_one: Callable[[], str]) -> list[str]:
        """Takes a list with commas between, and drops its repeats."""
        found = [take_one()]
        while self._left and self._left[-1].is_comma:
            while self._left and self._left[-1].is_comma:
                self._left.pop()
            if self._left and not self._left[-1].is_flag:
                found.append(take_one())
        return list(dict.fromkeys(found))

    def _id(self, wanted: str) -> str:
        if (keyword := self.peek()) in RESERVED and not self._left[-1].is_flag:
            raise self.error(
                f"{wanted} is missing: {quoted(keyword)} is a keyword. If it is an ID, put it in "
                "quotes."
            )
        return as_id(self.word(wanted))

    def _one_too_many(self) -> str:
        return f"{quoted(self._left[-1].text)} is one word too many. A list takes commas."
