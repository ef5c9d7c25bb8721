"""How `unread` is typed, and written back."""

from bot.core import commands as c
from bot.language.doubt import Option, guesses
from bot.language.line import Line
from bot.language.subjects import ONE_USER, as_users, some_users
from bot.language.syntax import Syntax
from bot.language.word_kinds import Kind, Parts


def unread(line: Line) -> c.Command:
    line.take(Kind.ALL)
    people, chats = line.take_subjects()
    if not people and not chats:
        return c.UnreadWatched()
    if not people and len(chats) == 1:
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


UNREAD = Syntax(Parts(2), unread)
