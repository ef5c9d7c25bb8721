"""How `help` is typed, and written back."""

from bot.core import commands as c
from bot.language.line import Line
from bot.language.syntax import Syntax
from bot.language.vocabulary import LOOKING, listed
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, typed_id


def help_(line: Line) -> c.Command:
    topic = line.take(Kind.ID)
    line.words = []
    return c.Help(topic.text.lower() if topic else None)


def _written(command: c.Help | c.Thanks, zone: str) -> Written:
    if isinstance(command, c.Thanks):
        return Written(["thanks"], "Say thanks")
    if not command.verb:
        return Written(["help"], "List the commands")
    return Written(["help", typed_id(command.verb)], f"Explain {command.verb}")


HELP = Syntax(
    Parts(topics=LOOKING | listed("me with use work works available supported")), help_, _written
)
