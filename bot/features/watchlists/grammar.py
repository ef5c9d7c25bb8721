"""How `watch` is typed, and written back."""

from bot.core import commands as c
from bot.core.errors import UsageError
from bot.language.line import Line, not_understood
from bot.language.subjects import is_marked_as_a_group, some_users
from bot.language.syntax import Syntax, action_words
from bot.language.vocabulary import listed
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, few, typed_group, typed_users


def watch(line: Line) -> c.Command:
    action, everyone = line.action(), bool(line.take(Kind.ALL))
    ids = line.take_ids()
    if everyone and not all(map(line.is_group, ids)):
        raise not_understood(ids[0])
    if action == "clear" and not (ids or line.left_out or (everyone and line.scene.script)):
        return c.WatchClear()
    action = "remove" if action == "clear" else action
    if action == "list" or not (action or ids or everyone or line.left_out):
        line.leave_out(ids)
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
    return c.WatchAdd(some_users(line, ids)) if ids or line.left_out else c.WatchForm()


def _written(command: c.Command, zone: str) -> Written | None:
    match command:
        case c.WatchAdd(users, everyone):
            words = f"Watch {'everyone' if everyone else few(users, 'user')} here"
            return Written(["watch add", "all" if everyone else typed_users(users)], words)
        case c.WatchRemove(users, everyone):
            words = f"Stop watching {'everyone' if everyone else few(users, 'user')} here"
            return Written(["watch remove", "all" if everyone else typed_users(users)], words)
        case c.WatchClear():
            return Written(["watch clear"], "Empty this channel's watch list")
        case c.WatchGroup(group):
            return Written(["watch add", typed_group(group)], f"Watch the members of {group} here")
        case c.UnwatchGroup(group):
            words = f"Stop watching the members of {group} here"
            return Written(["watch remove", typed_group(group)], words)
        case c.WatchForm():
            return Written(["watch add"], "Open the watch list form")
        case c.WatchList():
            return Written(["watch list"], "Show this channel's watch list")
    return None


_ACTIONS = action_words(
    add="import include",
    remove="rm delete del drop stop take off",
    clear="empty reset",
    list="ls show",
)
_ABOUT_WATCHING = listed("list watch start for_me for_us as_well")
WATCH = Syntax(Parts(1, actions=_ACTIONS, topics=_ABOUT_WATCHING, on_record=True), watch, _written)
