"""From text to what it can mean."""

import asyncio
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from bot.commands.offers import offer
from bot.commands.sentence import Sentence
from bot.commands.verbs import UMBRELLA, VERBS
from bot.core import clock
from bot.core import commands as c
from bot.core.commands import Command, Request
from bot.core.errors import UsageError
from bot.core.ids import Naming
from bot.language.doubt import MOST_READINGS, Option, Standing, Unclear, question
from bot.language.styling import unstyled
from bot.language.tokens import SWITCHES, Token, check_length, plain_text, split_switches, tokenize
from bot.language.word_kinds import Scene

_READ_AT_ONCE = 200  # characters
_VERB_OF_SLASH = {
    name: verb.name for verb in VERBS for name in (verb.slash, verb.also_answers) if name
}


@dataclass(frozen=True)
class Readings:
    options: tuple[Option[Command], ...]  # the likeliest first
    scene: Scene
    share: bool = False
    yes: bool = False
    dry_run: bool = False
    text: str = ""  # to read again, once it is known what exists
    names: tuple[str, ...] = ()  # the words that may be names
    is_exact: bool = False  # in its verb's exact form
    on_record: bool = False  # a name that only the bot's record has will do
    problem: UsageError | None = None  # why there are no options

    @property
    def evident(self) -> Command | None:
        """Gives the reading to carry out without asking, if there is one."""
        enough = Standing.LITERAL if self.scene.script else Standing.PLAIN
        return next((each.value for each in self.options if each.standing <= enough), None)

    @property
    def note(self) -> str:
        """Gives what must be said beside the evident reading's result."""
        return next((each.doubt for each in self.options if each.standing is Standing.PLAIN), "")

    def request(self, command: Command) -> Request:
        return Request(command, self.share, self.yes and not self.dry_run)

    def ask(self, commands: Sequence[Command], doubt: str = "") -> UsageError:
        if not commands:
            return self.problem or UsageError(f"{doubt} Nothing was done.".strip())
        doubt = doubt or next((each.doubt for each in self.options if each.doubt), "")
        offers = [offer(command, self.scene.zone) for command in commands[:MOST_READINGS]]
        return Unclear(f"{doubt} Nothing was done. {question(offers)}".strip(), offers)


def split_slash(typed: str) -> tuple[str, str]:
    """Gives the bot's slash command that was typed, if any, and a second app's suffix on it."""
    names = "|".join(sorted([UMBRELLA, *_VERB_OF_SLASH], key=len, reverse=True))
    found = re.fullmatch(rf"({names})(-[a-z0-9-]+)?", typed.lower())
    return (found[1], found[2] or "") if found else ("", "")


def parse(text: str, naming: Naming, slash: str = UMBRELLA) -> Request:
    """Reads a script's line. Whatever the text, it raises nothing but `UsageError`."""
    found = read(text, Scene(naming, clock.now()), slash)
    if not (command := found.evident):
        raise found.ask([each.value for each in found.options])
    return found.request(command)


def read(text: str, scene: Scene, slash: str = UMBRELLA) -> Readings:
    """Gives at least one reading, or raises a `UsageError` that explains."""
    if (readings := first_look(text, scene, slash)).problem:
        raise readings.problem
    return readings


def first_look(text: str, scene: Scene, slash: str = UMBRELLA) -> Readings:
    """Reads a line as if each ID in it existed. There may be no reading until that is known."""
    check_length(text)
    text = plain_text(text if scene.script else unstyled(text))
    first, _, rest = text.partition(" ")
    slash, pasted = split_slash(slash)[0], split_slash(first)[0]
    if slash == UMBRELLA and pasted:
        slash, text = pasted, rest
    text = f"{_VERB_OF_SLASH.get(slash, '')} {text}".strip()
    return read_again(text, replace(scene, script=scene.script or "--yes" in _split(text)[0]))


def read_again(text: str, scene: Scene) -> Readings:
    switches = _split(text)[0]
    share, yes, dry_run = (each in switches for each in SWITCHES)
    readings = Readings((), scene, share=share, yes=yes, dry_run=dry_run, text=text)
    sentence = Sentence(text, scene)
    try:
        options = sentence.options()
        if readings.dry_run:
            options = [replace(each, value=_previewed(each.value)) for each in options]
    except UsageError as problem:
        options, readings = [], replace(readings, problem=problem)
    distinct: dict[Command, Option[Command]] = {}
    for each in sorted(options, key=lambda each: each.standing is not Standing.PLAIN):
        if each.value not in distinct or each.standing < distinct[each.value].standing:
            distinct[each.value] = each
    return replace(
        readings,
        options=tuple(distinct.values()),
        names=tuple(sentence.names),
        is_exact=sentence.is_exact,
        on_record=sentence.on_record,
    )


async def off_the_loop(reader: Callable[..., Readings], text: str, *arguments: object) -> Readings:
    """Reads a long line in a thread, so that it holds up nobody else."""
    if len(text) < _READ_AT_ONCE:
        return reader(text, *arguments)
    return await asyncio.to_thread(reader, text, *arguments)


def _split(text: str) -> tuple[set[str], list[Token]]:
    return split_switches(tokenize(text))


def _previewed(command: Command) -> Command:
    if isinstance(command, c.Mute | c.Unmute | c.LiftMutes):
        return replace(command, dry_run=True)
    if not isinstance(command, c.MarkRead | c.MarkAllRead | c.Receipt | c.Help):  # these preview
        raise UsageError("`--dry-run` works with `mute`, `unmute`, `read` and `receipt`.")
    return command
