"""How `undo` is typed, and written back."""

from dataclasses import replace

from bot.core import commands as c
from bot.language import phrases
from bot.language.line import Line
from bot.language.syntax import Syntax
from bot.language.vocabulary import listed
from bot.language.word_kinds import Kind, Parts, Recogniser
from bot.language.writing import Written

_ABOUT_UNDOING = listed(
    "last latest previous recent change action command one thing what i did mute unmute"
)
_REVERSIBLE = c.Mute | c.Unmute | c.LiftMutes | c.Extend


def undo(line: Line) -> c.Command:
    if line.take(Kind.LAST) or line.take(Kind.ALL):
        doubt = "`undo` takes back one change at a time. Repeat it to go further."
        either: list[c.Command] = [c.Undo(), c.LiftMutes(mine=True)]
        return line.guess(doubt, *either)
    last = line.scene.last
    if last and isinstance(last.command, c.Ignore) and not line.has(Kind.CHANGE):
        either = [replace(last.command, remove=not last.command.remove), c.Undo()]
        return line.guess("Your last command here was `ignore`, and not a mute.", *either)
    if line.has(Kind.CHANGE) or not line.has(Kind.IT):
        return c.Undo(line.value(Kind.CHANGE))
    if last and last.change_id and isinstance(last.command, _REVERSIBLE):
        return c.Undo(last.change_id)
    return line.guess("Your last command here was not a mute or an unmute.", c.Undo())


def _written(command: c.Undo, zone: str) -> Written:
    if not command.change_id:
        return Written(["undo"], "Undo your last change")
    return Written(["undo", str(command.change_id)], f"Undo change {command.change_id}")


_PHRASES: dict[Kind, Recogniser] = {Kind.LAST: phrases.last, Kind.CHANGE: phrases.change_or_number}
UNDO = Syntax(Parts(phrases=_PHRASES, topics=_ABOUT_UNDOING), undo, _written)
