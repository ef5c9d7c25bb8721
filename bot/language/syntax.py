"""A verb's syntax: the parts that it can have, what they mean, and how they are written back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from bot.core import clock
from bot.core.commands import Command
from bot.core.errors import UsageError
from bot.language.doubt import Offer, Option, Standing, joint
from bot.language.line import Line
from bot.language.tokens import Token
from bot.language.word_kinds import Kind, Parts, Scene, classify
from bot.language.writing import Written

_MOST_WAYS = 24  # through one line's doubts


@dataclass(frozen=True)
class Syntax:
    parts: Parts
    meaning: Callable[[Line], Command]
    # From a command and the reader's time zone. None for what only a button can ask for.
    written: Callable[[Any, str], Written | None] = lambda command, zone: None

    def readings(
        self, text: str, tokens: Sequence[Token], scene: Scene, verb_as_typed: str = ""
    ) -> Iterator[Option[Command]]:
        """Yields a reading for each way through the line's doubts, fewest departures first."""
        words = classify(text, tokens, self.parts, scene)
        queue: list[tuple[int, ...]] = [()]
        failures = []
        for answers in queue:
            line = Line(words, self.parts, scene, answers, verb_as_typed)
            try:
                command = self.meaning(line)
                line.finish()
                sure = joint(command, *line.picked)
                yield replace(sure, left_out=line.doubt(), weight=line.weight)
            except UsageError as error:
                unknown = [word for word in words if word.kind is Kind.UNKNOWN]
                failures.append(UsageError(f"{line.not_known(unknown)} {error}".strip()))
            for turn in range(len(answers), len(line.choices)):
                so_far = answers + (0,) * (turn - len(answers))
                others = [(*so_far, n) for n in range(1, line.choices[turn])]
                queue += others[: _MOST_WAYS - len(queue)]
        if len(failures) == len(queue):
            raise failures[0]

    def offer(self, command: Command, zone: str) -> Offer:
        written = self.written(command, zone)
        assert written, "only what can be typed is offered"
        return Offer(command, written.words, " ".join(filter(None, written.parts)))

    def __call__(self, words: Any) -> Command:
        """Reads the rest of a released `Reader`'s words as a script's. Only importers call it."""
        found = list(self.readings(words.text, words.rest(), Scene(words.naming, clock.now())))
        best = min(found, key=lambda each: each.standing)
        if best.left_out or best.standing is Standing.GUESS:
            raise words.error(best.left_out or best.doubt)
        return best.value


def action_words(**words_for: str) -> dict[str, str]:
    return {word: name for name, words in words_for.items() for word in (name, *words.split())}


WORDS_FOR_OFF = "stop disable cancel delete remove unset none kill drop clear rid"
WORDS_FOR_SHOW = "status list settings config"
