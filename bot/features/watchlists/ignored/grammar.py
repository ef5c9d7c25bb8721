"""How `ignore` is typed, and written back."""

from bot.core import commands as c
from bot.core.errors import UsageError
from bot.language.line import Line
from bot.language.subjects import is_marked_as_a_group, some_users
from bot.language.syntax import Syntax, action_words
from bot.language.vocabulary import listed
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, few, typed_group, typed_users


def _ignore(line: Line) -> c.Command:
    action, ids = line.action(), line.take_ids()
    if action == "list" or not (action or ids or line.left_out):
        line.leave_out(ids)
        return c.IgnoreList()
    remove = action == "remove"
    if any(is_marked_as_a_group(line, word) for word in ids):
        if ids[1:]:
            raise UsageError("Ignore each group with a command of its own.")
        line.take(Kind.ALL)
        return c.Ignore(group=line.group(ids[0], on_a_provider=not remove), remove=remove)
    return c.Ignore(some_users(line, ids, any_provider=remove), remove=remove)


def _written(command: c.Ignore | c.IgnoreList, zone: str) -> Written:
    if isinstance(command, c.IgnoreList):
        return Written(["ignore"], "Show whom this channel ignores")
    whom = f"the members of {command.group}" if command.group else few(command.users, "user")
    action, words = ("remove", "Stop ignoring") if command.remove else ("add", "Ignore")
    parts = ["ignore", action, typed_users(command.users), typed_group(command.group)]
    return Written(parts, f"{words} {whom} here")


_ACTIONS = action_words(add="", remove="rm delete stop off", list="ls show")
_ABOUT_IGNORING = listed(
    "list sender senders spammer spammers spam account accounts test waits always"
)
IGNORE = Syntax(
    Parts(1, actions=_ACTIONS, topics=_ABOUT_IGNORING, on_record=True), _ignore, _written
)
