"""The users and groups that a line is about, as several verbs read them."""

from collections.abc import Sequence

from bot.core.errors import UsageError
from bot.core.ids import GROUP_PREFIX, Conv, Group, User
from bot.language.line import Ids, Line
from bot.language.word_kinds import Word

ONE_USER = "Conversations can be named for one user at a time."


def as_users(user: User, chats: Ids, convs: Sequence[Conv]) -> tuple[User, ...]:
    """`ana wei` is ana's conversation with wei, but may well have been meant as two users."""
    if not convs or any(conv.is_group for conv in convs) or chats[0].tokens[0].quoted:
        return ()
    both = tuple(dict.fromkeys([user, *(User(user.provider, conv.id) for conv in convs)]))
    return both if len(both) > 1 else ()


def some_users(line: Line, ids: Ids, *, any_provider: bool = False) -> tuple[User, ...]:
    if not ids:
        raise UsageError("The user is missing.")
    return line.users(ids, any_provider=any_provider)


def user_or_group(line: Line) -> tuple[User | None, Group | None]:
    """Reads a filter. With more than one user or group, it is wider than what was asked."""
    people, chats = line.take_subjects()
    groups = [word for word in (*people, *chats) if line.is_group(word)]
    users = line.users([w for w in people or chats if not line.is_group(w)], any_provider=True)
    if (users[1:] or groups[1:]) and line.scene.script:
        raise UsageError("This takes one user or one group at a time.")
    user = users[0] if len(users) == 1 else None
    return user, line.group(groups[0]) if len(groups) == 1 else None


def is_marked_as_a_group(line: Line, word: Word) -> bool:
    """In a script, only `group:` marks one: a user's ID may start as a provider's group IDs do."""
    return line.is_group(word) and (GROUP_PREFIX in word.text.lower() or not word.tokens[0].exact)
