"""How `status` is typed, and written back."""

from bot.core import commands as c
from bot.language.line import Line
from bot.language.syntax import Syntax
from bot.language.word_kinds import Parts
from bot.language.writing import Written


def status(line: Line) -> c.Command:
    asked_about = {"bot", "check", "everything", "database", *line.scene.naming.group_shapes}
    line.words = [word for word in line.words if word.text.lower() not in asked_about]
    return c.Status()


def _written(command: c.Status, zone: str) -> Written:
    return Written(["status"], "Check the providers and the database")


STATUS = Syntax(Parts(), status, _written)
