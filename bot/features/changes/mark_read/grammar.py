"""How `read` and `receipt` are typed, and written back."""

from dataclasses import replace

from bot.core import commands as c
from bot.core import limits
from bot.core.errors import UsageError
from bot.language import phrases
from bot.language.doubt import Option, guesses
from bot.language.line import Line
from bot.language.subjects import ONE_USER, as_users, some_users
from bot.language.syntax import Syntax
from bot.language.tokens import as_id
from bot.language.vocabulary import ONE_CHAT, listed
from bot.language.word_kinds import Kind, Parts
from bot.language.writing import Written, chats, few, typed_convs, typed_id, typed_user, typed_users


def read(line: Line) -> c.Command:
    if line.verb_as_typed == "mark" and not line.said("read"):
        line.guess("The bot can mark a conversation only as read.", None)
    everything = line.take(Kind.ALL)
    people, chats = line.take_subjects()
    if chats and (line.has(Kind.LINK) or any(map(line.is_group, chats))):
        everything = None  # as in "all of ana's messages from bo"
    if not everything:
        line.spares_nothing_in(people, chats)
    if len(people) == 2 and not (chats or everything) and line.said(*ONE_CHAT):
        doubt = "That could be their conversation with each other."
        people, chats = line.guess(doubt, (people[:1], people[1:]), (people[1:], people[:1]))
    user, *others = users = some_users(line, people + chats if everything else people)
    if everything or not chats:
        line.read_as_every_chat()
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
    before_the_verb = [
        w.tokens[0] for w in line.words if w.name and w.tokens[0].start < line.scene.verb_at
    ]
    # With a recipient, as in "send bo a receipt", "from" says whose receipts they are.
    if line.said("to") or any(not token.text.endswith(("'s", "’s")) for token in before_the_verb):
        sides = {"to": "convs", "from": "users"}
        line.words = [
            replace(w, kind=Kind.LINK, text=sides[said])
            if (said := w.tokens[0].keyword) in sides and w.kind is not Kind.ID
            else w
            for w in line.words
        ]
    people, chats = line.take_subjects()
    if line.verb_as_typed.startswith("let "):  # as in "let bo know that ana has read it"
        people, chats = chats, people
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


_ABOUT_READING = listed("as read unread unreads count counts badge badges backlog to_0 to_zero out")
_ABOUT_RECEIPTS = listed("send read as on_behalf behalf has seen")
READ = Syntax(Parts(2, topics=_ABOUT_READING), read, _written)
RECEIPT = Syntax(
    Parts(2, {Kind.LAST: phrases.last}, keys=True, topics=_ABOUT_RECEIPTS), receipt, _written
)
