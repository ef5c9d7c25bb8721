"""How `help` is typed, and written back."""

from bot.core import commands as c
from bot.language.line import Line
from bot.language.syntax import Syntax
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, typed_id


def help_(line: Line) -> c.Command:
    words = [
        word.tokens[0].text
        for word in line.words
        if word.kind is not Kind.LINK and word.text not in ("me", "")
    ]
    line.words = []
    return c.Help(words[0].lower() if words else None)


def _written(command: c.Help, zone: str) -> Written:
    if not command.verb:
        return Written(["help"], "List the commands")
    return Written(["help", typed_id(command.verb)], f"Explain {command.verb}")


HELP = Syntax(Parts(), help_, _written)
