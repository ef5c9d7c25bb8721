"""How `setup` is typed, and written back."""

from bot.core import commands as c
from bot.language.line import Line
from bot.language.syntax import Syntax
from bot.language.vocabulary import listed
from bot.language.word_kinds import Parts
from bot.language.writing import Written


def _setup(line: Line) -> c.Command:
    return c.SetupForm()


def _written(command: c.SetupForm, zone: str) -> Written:
    return Written(["setup"], "Open this channel's set-up form")


SETUP = Syntax(Parts(topics=listed("form open show change edit me us you")), _setup, _written)
