"""How `undo` is typed, and written back."""

import re

from bot.core import commands as c
from bot.language import phrases
from bot.language.line import Line, not_understood
from bot.language.syntax import Syntax
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written


def undo(line: Line) -> c.Command:
    said = " ".join(word.text.lower() for word in line.words)
    if re.search(r"\b(?:last|latest) (?:\d|two|three|few)", said):
        doubt = "`undo` takes back one change at a time. Repeat it to go further."
        line.words = []
        return line.guess(doubt, c.Undo())
    for word in line.take_ids():
        if word.text.lower() not in ("last", "latest", "that", "it", "change", "mute", "unmute"):
            raise not_understood(word)
    return c.Undo(line.value(Kind.CHANGE))


def _written(command: c.Undo, zone: str) -> Written:
    if not command.change_id:
        return Written(["undo"], "Undo your last change")
    return Written(["undo", str(command.change_id)], f"Undo change {command.change_id}")


UNDO = Syntax(Parts(phrases={Kind.CHANGE: phrases.change_or_number}), undo, _written)
