"""How `unread` is typed, and written back."""

from bot.core import commands as c
from bot.core.errors import UsageError
from bot.language import phrases
from bot.language.doubt import Option, guesses
from bot.language.line import Line
from bot.language.subjects import ONE_USER, as_users, some_users
from bot.language.syntax import Syntax
from bot.language.vocabulary import LOOKING, listed
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import (
    Written,
    chats,
    few,
    typed_convs,
    typed_group,
    typed_user,
    typed_users,
)


def unread(line: Line) -> c.Command:
    line.take(Kind.ALL)
    line.take(Kind.LAST)  # the highest come first anyway
    people, chats = line.take_subjects()
    if not people and not chats:
        return c.UnreadWatched()
    if not people and chats and all(word.name and not word.name.is_group for word in chats):
        people, chats = chats, []  # as in "what is in bo's inbox"
    if not people and chats[1:]:
        raise UsageError("Name a user, or one group at a time.")
    if not people:
        return c.UnreadGroup(line.group(chats[0], on_a_provider=True))
    users = some_users(line, people)
    if len(users) > 1:
        if not chats:
            return c.UnreadTotals(users)
        everyone = line.users(people + [word for word in chats if not line.is_group(word)])
        return line.guess(ONE_USER, c.UnreadTotals(everyone))
    convs = line.convs(chats, users)
    one: c.Command = c.Unread(users[0], convs)
    if peers := as_users(users[0], chats, convs):
        return line.pick([Option(one), *guesses("", c.UnreadTotals(peers))])
    return one


def _written(command: c.Command, zone: str) -> Written | None:
    match command:
        case c.Unread(user, convs):
            where = f" in {chats(convs)}" if convs else ""
            parts = ["unread", typed_user(user), typed_convs(convs)]
            return Written(parts, f"Show {user}'s unread{where}")
        case c.UnreadTotals(users):
            words = f"Show the totals of {few(users, 'user')}"
            return Written(["unread", typed_users(users)], words)
        case c.UnreadGroup(group):
            words = f"Show who is furthest behind in {group}"
            return Written(["unread", typed_group(group)], words)
        case c.UnreadWatched():
            return Written(["unread"], "Show the totals of this channel's watch list")
    return None


_ABOUT_COUNTS = LOOKING | listed("""
    top unread count counts number numbers total totals read seen highest biggest largest behind
    doing watch_list watched watchlist today new pending receipt receipts mark marked far
""")
UNREAD = Syntax(Parts(2, {Kind.LAST: phrases.top}, topics=_ABOUT_COUNTS), unread, _written)
