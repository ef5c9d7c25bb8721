"""How `status` is typed, and written back."""

from bot.core import commands as c
from bot.language.line import Line
from bot.language.syntax import Syntax
from bot.language.vocabulary import LOOKING, listed
from bot.language.word_kinds import Parts
from bot.language.writing import Written


def status(line: Line) -> c.Command:
    line.words = [
        w for w in line.words if w.text.lower() not in (*line.scene.naming.group_shapes, "all")
    ]
    return c.Status()


def _written(command: c.Status, zone: str) -> Written:
    return Written(["status"], "Check the providers and the database")


STATUS = Syntax(
    Parts(topics=LOOKING | listed("everything database provider providers system server fine")),
    status,
    _written,
)
