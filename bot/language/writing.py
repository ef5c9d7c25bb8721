"""The pieces from which a command is written back, as a line to type and in plain words."""

import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from bot.core.durations import is_duration
from bot.core.english import counted
from bot.core.ids import GROUP_PREFIX, USER_PREFIX, Conv, Group, User
from bot.core.schedules import zone_name
from bot.language.word_kinds import RESERVED
from bot.providers.registry import KINDS

_QUOTES = "\"`'"
_NAMED = 12  # more than this are counted


def in_quotes(text: str) -> str:
    usable = (q for q in _QUOTES if q not in text and not (q == '"' and re.search("[“”]", text)))
    mark = next(usable, '"')
    return f"{mark}{text}{mark}"


def typed_id(prefix: str, text: str) -> str:
    return prefix + (text if re.fullmatch(r"[\w@#.:=-]*\w", text) else in_quotes(text))


def user_mark(user_id: str) -> str:
    return USER_PREFIX * user_id.startswith(tuple(kind.group_shape for kind in KINDS.values()))


def typed_users(users: Iterable[User]) -> str:
    return ",".join(typed_id(f"{user.provider}:{user_mark(user.id)}", user.id) for user in users)


def typed_convs(convs: Iterable[Conv]) -> str:
    return ",".join(typed_id(GROUP_PREFIX, v.id) if v.is_group else _peer(v.id) for v in convs)


def _peer(text: str) -> str:
    if user_mark(text):
        return typed_id(USER_PREFIX, text)
    is_plain = re.fullmatch(r"\w[\w@.-]*", text) and text.lower() not in RESERVED
    return text if is_plain and not is_duration(text) else in_quotes(text)


def typed_group(group: Group | None) -> str:
    return (
        typed_id(f"{group.provider}:" * bool(group.provider) + GROUP_PREFIX, group.id)
        if group
        else ""
    )


def typed_moment(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def few(things: Sequence[object], noun: str) -> str:
    names = list(map(str, things))
    if len(names) > _NAMED:
        return counted(len(names), noun)
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def chats(convs: Sequence[Conv]) -> str:
    return few(
        [conv if conv.is_group else f"the chat with {user_mark(conv.id)}{conv}" for conv in convs],
        "conversation",
    )


def local_time(moment: datetime, zone: str) -> str:
    return f"{moment.astimezone(ZoneInfo(zone)):%a %d %b %H:%M} {zone_name(zone)}"
