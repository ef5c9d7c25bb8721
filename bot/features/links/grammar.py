"""How `link` is typed, and written back."""

from bot.core import commands as c
from bot.core.errors import UsageError
from bot.language import phrases
from bot.language.line import Line
from bot.language.subjects import some_users
from bot.language.syntax import WORDS_FOR_OFF, Syntax, action_words
from bot.language.vocabulary import listed
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, typed_user


def _link(line: Line) -> c.Command:
    action, person, ids = line.action(), line.value(Kind.PERSON, ""), line.take_ids()
    person = "" if person == line.scene.actor else person
    if action == "show" or not (action or ids or line.left_out):
        line.leave_out(ids)
        return c.LinkShow(person)
    if action == "off":
        line.leave_out(ids)
        return c.LinkOther(person, None) if person else c.Link(None)
    user, *others = some_users(line, ids)
    if others or line.is_group(ids[0]):
        raise UsageError("A person is linked to one user's ID.")
    return c.LinkOther(person, user) if person else c.Link(user)


def _written(command: c.Link | c.LinkOther | c.LinkShow, zone: str) -> Written:
    person = "" if isinstance(command, c.Link) else command.person
    whom, mention = ("that person", f"<@{person}>") if person else ("me", "")
    if isinstance(command, c.LinkShow):
        return Written(["link", mention], f"Show the chat ID linked to {whom}")
    if not command.user:
        return Written(["link", mention, "off"], f"Unlink {whom}")
    return Written(["link", mention, typed_user(command.user)], f"Link {whom} to {command.user}")


LINK = Syntax(
    Parts(
        1,
        {Kind.PERSON: phrases.person},
        action_words(off=WORDS_FOR_OFF, show=""),
        topics=listed("as is id account slack myself"),
    ),
    _link,
    _written,
)
