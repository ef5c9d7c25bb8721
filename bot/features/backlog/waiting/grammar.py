"""How `waiting` is typed, and written back."""

from bot.core import commands as c
from bot.core.durations import format_duration
from bot.language import phrases
from bot.language.line import Line
from bot.language.subjects import is_marked_as_a_group
from bot.language.syntax import Syntax
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, few, typed_users

_ABOUT_WAITS = {
    *("who", "who's", "whos", "which", "anyone", "anybody", "customer", "customers", "people"),
    *("is", "are", "has", "have", "been", "still", "the", "a", "reply", "answer", "on", "longest"),
    *("how", "long", "whom", "us", "chats", "messages", "list", "now", "here"),
    *("keeping", "kept", "oldest", "first", "sorted", "by", "response", "replies"),
}


def waiting(line: Line) -> c.Command:
    line.take(Kind.ALL)
    ids = [word for word in line.take_ids() if word.tokens[0].keyword not in _ABOUT_WAITS]
    if groups := [word for word in ids if is_marked_as_a_group(line, word)]:
        doubt = (
            "Waits are found for users, or for this channel's watch list, which can hold groups."
        )
        return line.guess(doubt, c.WatchGroup(line.group(groups[0], on_a_provider=True)))
    return c.Waiting(line.users(ids), line.value(Kind.WAITING))


def _written(command: c.Waiting, zone: str) -> Written:
    over = f"over {format_duration(command.over)}" if command.over else ""
    whom = few(command.users, "user") or "the watch list"
    words = " ".join(filter(None, ["Show who is waiting", over, f"for {whom}"]))
    return Written(["waiting", typed_users(command.users), over], words)


WAITING = Syntax(Parts(phrases={Kind.WAITING: phrases.any_wait}), waiting, _written)
