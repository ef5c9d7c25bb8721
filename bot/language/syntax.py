"""Each verb's syntax: the parts that it can have, and the function that gives them meaning."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from bot._released.reader import Reader
from bot.commands import meanings
from bot.core import clock
from bot.core.commands import Command
from bot.core.errors import UsageError
from bot.features.changes.mutes import grammar as mute_grammar
from bot.features.changes.mutes.grammar import checked_reason as checked_reason
from bot.language import phrases
from bot.language.doubt import Option, Standing, joint
from bot.language.line import Line
from bot.language.tokens import Token
from bot.language.word_kinds import Kind, Parts, Scene, classify

_MOST_WAYS = 24  # through one line's doubts


@dataclass(frozen=True)
class Syntax:
    parts: Parts
    meaning: Callable[[Line], Command]

    def readings(
        self, text: str, tokens: Sequence[Token], scene: Scene, verb_as_typed: str = ""
    ) -> Iterator[Option[Command]]:
        """One for each way through the line's doubts, those with the fewest departures first."""
        words = classify(text, tokens, self.parts, scene)
        queue: list[tuple[int, ...]] = [()]
        failures = []
        for answers in queue:
            line = Line(words, self.parts, scene, answers, verb_as_typed)
            try:
                command = self.meaning(line)
                line.finish()
                yield joint(command, *line.picked)
            except UsageError as error:
                failures.append(error)
            for turn in range(len(answers), len(line.choices)):
                so_far = answers + (0,) * (turn - len(answers))
                others = [(*so_far, n) for n in range(1, line.choices[turn])]
                queue += others[: _MOST_WAYS - len(queue)]
        if len(failures) == len(queue):
            raise failures[0]

    def __call__(self, words: Reader) -> Command:
        """What the rest of a reader's words mean to a script."""
        found = list(self.readings(words.text, words.rest(), Scene(words.naming, clock.now())))
        if (best := min(found, key=lambda each: each.standing)).standing is Standing.GUESS:
            raise words.error(best.doubt)
        return best.value


def _actions(**words_for: str) -> dict[str, str]:
    return {word: name for name, words in words_for.items() for word in (name, *words.split())}


_OFF = "stop disable cancel delete remove unset none"
_SHOW = "status list settings"

unread = Syntax(Parts(2), meanings.unread)
waiting = Syntax(Parts(phrases={Kind.WAITING: phrases.any_wait}), meanings.waiting)
mute = Syntax(
    Parts(2, {Kind.END: phrases.end, Kind.OFF: phrases.off}, reason=True, bare_length=True),
    mute_grammar.mute,
)
unmute = Syntax(Parts(2, {Kind.END: phrases.later}, reason=True), mute_grammar.unmute)
mutes = Syntax(Parts(1), meanings.mutes)
read = Syntax(Parts(2), meanings.read)
receipt = Syntax(Parts(2, {Kind.LAST: phrases.last}, keys=True), meanings.receipt)
watch = Syntax(
    Parts(1, actions=_actions(add="", remove="rm delete del drop stop clear", list="ls show")),
    meanings.watch,
)
digest = Syntax(
    Parts(
        phrases={
            Kind.OVER: phrases.over,
            Kind.WAITING: phrases.waiting,
            Kind.END: phrases.resumption,
            Kind.ZONE: phrases.zone,
        },
        actions=_actions(
            set="schedule change",
            now="run post send",
            off=_OFF,
            pause="suspend hold snooze",
            resume="unpause continue restart",
            show=_SHOW,
        ),
    ),
    meanings.digest,
)
alert = Syntax(
    Parts(
        phrases={
            Kind.EVERY: phrases.every,
            Kind.WAITING: phrases.waiting,
            Kind.END: phrases.wait,
            Kind.PERSON: phrases.notified,
            Kind.OVER: phrases.over_or_number,
        },
        actions=_actions(set="add", off=_OFF, pause="suspend", show=_SHOW),
    ),
    meanings.alert,
)
audit = Syntax(
    Parts(
        1,
        {
            Kind.CHANGE: phrases.change,
            Kind.PERSON: phrases.person,
            Kind.SINCE: phrases.since,
            Kind.LAST: phrases.last,
        },
    ),
    meanings.audit,
)
undo = Syntax(Parts(phrases={Kind.CHANGE: phrases.change_or_number}), meanings.undo)
status = Syntax(Parts(), meanings.status)
help_ = Syntax(Parts(), meanings.help_)
