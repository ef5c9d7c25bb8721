"""How `watch` is typed, and written back."""

from bot.core import commands as c
from bot.core.errors import UsageError
from bot.language.line import Line, not_understood
from bot.language.subjects import is_marked_as_a_group, some_users
from bot.language.syntax import Syntax, action_words
from bot.language.word_kinds import Kind, Parts


def watch(line: Line) -> c.Command:
    action, everyone = line.action(), bool(line.take(Kind.ALL))
    ids = line.take_ids()
    if everyone and not all(map(line.is_group, ids)):
        raise not_understood(ids[0])
    if action == "list" or not (action or ids or everyone):
        line.words += ids
        return c.WatchList()
    if groups := [word for word in ids if is_marked_as_a_group(line, word)]:
        if len(ids) > 1:
            raise UsageError("Add or remove each group with a command of its own.")
        if action == "remove":
            return c.UnwatchGroup(line.group(groups[0]))
        return c.WatchGroup(line.group(groups[0], on_a_provider=True))
    if action == "remove":
        if everyone:
            return c.WatchRemove(everyone=True)
        return c.WatchRemove(some_users(line, ids, any_provider=True))
    if everyone:
        return c.WatchAdd(everyone=True)
    return c.WatchAdd(line.users(ids)) if ids else c.WatchForm()


WATCH = Syntax(
    Parts(1, actions=action_words(add="", remove="rm delete del drop stop clear", list="ls show")),
    watch,
)
