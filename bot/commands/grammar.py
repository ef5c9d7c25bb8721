"""Each verb's syntax: the parts that it can have, and the function that gives them meaning."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from bot.commands import meanings, mute_meanings, vocabulary
from bot.commands.line import Line
from bot.commands.mute_meanings import checked_reason as checked_reason
from bot.commands.reader import Reader
from bot.commands.tokens import Token
from bot.commands.words import Kind, Parts, Scene, classify
from bot.core import clock
from bot.core.asking import Option, Standing, joint
from bot.core.commands import Command
from bot.core.errors import UsageError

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
waiting = Syntax(Parts(phrases={Kind.WAITING: vocabulary.any_wait}), meanings.waiting)
mute = Syntax(
    Parts(2, {Kind.END: vocabulary.end, Kind.OFF: vocabulary.off}, reason=True, bare_length=True),
    mute_meanings.mute,
)
unmute = Syntax(Parts(2, {Kind.END: vocabulary.later}, reason=True), mute_meanings.unmute)
mutes = Syntax(Parts(1), meanings.mutes)
read = Syntax(Parts(2), meanings.read)
receipt = Syntax(Parts(2, {Kind.LAST: vocabulary.last}, keys=True), meanings.receipt)
watch = Syntax(
    Parts(1, actions=_actions(add="", remove="rm delete del drop stop clear", list="ls show")),
    meanings.watch,
)
digest = Syntax(
    Parts(
        phrases={
            Kind.OVER: vocabulary.over,
            Kind.WAITING: vocabulary.waiting,
            Kind.END: vocabulary.resumption,
            Kind.ZONE: vocabulary.zone,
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
            Kind.EVERY: vocabulary.every,
            Kind.WAITING: vocabulary.waiting,
            Kind.END: vocabulary.wait,
            Kind.PERSON: vocabulary.notified,
            Kind.OVER: vocabulary.over_or_number,
        },
        actions=_actions(set="add", off=_OFF, pause="suspend", show=_SHOW),
    ),
    meanings.alert,
)
audit = Syntax(
    Parts(
        1,
        {
            Kind.CHANGE: vocabulary.change,
            Kind.PERSON: vocabulary.person,
            Kind.SINCE: vocabulary.since,
            Kind.LAST: vocabulary.last,
        },
    ),
    meanings.audit,
)
undo = Syntax(Parts(phrases={Kind.CHANGE: vocabulary.change_or_number}), meanings.undo)
status = Syntax(Parts(), meanings.status)
help_ = Syntax(Parts(), meanings.help_)
