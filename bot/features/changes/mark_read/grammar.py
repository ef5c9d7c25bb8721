"""How `read` and `receipt` are typed, and written back."""

from bot.core import commands as c
from bot.core import limits
from bot.core.errors import UsageError
from bot.language import phrases
from bot.language.doubt import Option, guesses
from bot.language.line import Line
from bot.language.subjects import ONE_USER, as_users, some_users
from bot.language.syntax import Syntax
from bot.language.tokens import as_id
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, chats, few, typed_convs, typed_id, typed_user, typed_users


def read(line: Line) -> c.Command:
    kinds = [word.kind for word in line.words if word.text]
    if Kind.ALL in kinds[1:] and kinds[kinds.index(Kind.ALL) + 1 :][:2] == [Kind.JOIN, Kind.ID]:
        raise UsageError("`all` comes last, after the users. It takes no exceptions.")
    everything = line.take(Kind.ALL)
    people, chats = line.take_subjects()
    user, *others = users = some_users(line, people + chats if everything else people)
    if everything or not chats:
        whole = c.MarkAllRead(users) if others else c.MarkRead(user)
        if everything or others or line.verb_as_typed != "read":
            return whole
        return line.guess("`read` clears unread counts.", whole, c.Unread(user))
    if others:
        raise UsageError(ONE_USER)
    convs = line.convs(chats, users)
    one: c.Command = c.MarkRead(user, convs)
    if peers := as_users(user, chats, convs):
        return line.pick([Option(one), *guesses("", c.MarkAllRead(peers))])
    return one


def receipt(line: Line) -> c.Command:
    keys: tuple[str, ...] = ()
    if listed := line.take(Kind.KEYS):
        keys = tuple(dict.fromkeys(as_id(key) for key in listed.tokens[1:] if not key.is_comma))
        if not 0 < len(keys) <= limits.MESSAGES_IN_A_RECEIPT:
            raise UsageError(f"Name from 1 to {limits.MESSAGES_IN_A_RECEIPT:,} messages at once.")
    if any(word.tokens[0].keyword == "to" for word in line.words):  # "from ana to bo"
        line.words = [word for word in line.words if word.kind is not Kind.LINK]
    people, chats = line.take_subjects()
    users = some_users(line, people)
    convs = line.convs(chats, users)
    if len(users) > 1 or len(convs) != 1:
        raise UsageError("Receipts are sent for one user and one conversation at a time.")
    return c.Receipt(users[0], convs[0], None if keys else line.value(Kind.LAST), keys)


def _written(command: c.Command, zone: str) -> Written | None:
    match command:
        case c.MarkRead(user, convs):
            words = f"Mark {chats(convs) or 'everything'} read for {user}"
            return Written(["read", typed_user(user), typed_convs(convs) or "all"], words)
        case c.MarkAllRead(users):
            words = f"Mark everything read for {few(users, 'user')}"
            return Written(["read", typed_users(users), "all"], words)
        case c.Receipt(user, conv, last, keys):
            parts = ["receipt", typed_user(user), typed_convs([conv])]
            if last:
                parts.append(f"last {last}")
            elif keys:
                parts.append(f"keys {','.join(map(typed_id, keys))}")
            return Written(parts, f"Send {user}'s read receipts in {chats([conv])}")
    return None


READ = Syntax(Parts(2), read, _written)
RECEIPT = Syntax(Parts(2, {Kind.LAST: phrases.last}, keys=True), receipt, _written)
