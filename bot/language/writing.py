"""The pieces from which a command is written back, as a line to type and in plain words."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from bot.core.durations import format_duration, is_duration
from bot.core.english import counted
from bot.core.ids import GROUP_PREFIX, USER_PREFIX, Conv, Group, User
from bot.core.schedules import zone_name
from bot.language.vocabulary import RESERVED
from bot.providers.registry import KINDS

_QUOTES = "\"`'"
_NAMED = 12  # more than this are counted


@dataclass(frozen=True)
class Written:
    """One command, two ways. They are made side by side, so that they cannot disagree."""

    parts: Sequence[str]  # of a line that reads back as the command; empty ones are left out
    words: str


def in_quotes(text: str) -> str:
    usable = (q for q in _QUOTES if q not in text and not (q == '"' and re.search("[“”]", text)))
    mark = next(usable, '"')
    return f"{mark}{text}{mark}"


def typed_id(text: str, prefix: str = "") -> str:
    return prefix + (text if re.fullmatch(r"[\w@#.:=-]*\w", text) else in_quotes(text))


def user_mark(user_id: str) -> str:
    """Returns `user:` for an ID that would otherwise read as a group's."""
    group_shapes = tuple(kind.group_shape for kind in KINDS.values())
    return USER_PREFIX if user_id.startswith(group_shapes) else ""


def typed_user(user: User | None) -> str:
    return typed_id(user.id, f"{user.provider}:{user_mark(user.id)}") if user else ""


def typed_users(users: Iterable[User]) -> str:
    return ",".join(map(typed_user, users))


def typed_convs(convs: Iterable[Conv]) -> str:
    return ",".join(typed_id(v.id, GROUP_PREFIX) if v.is_group else _peer(v.id) for v in convs)


def _peer(text: str) -> str:
    if user_mark(text):
        return typed_id(text, USER_PREFIX)
    is_plain = re.fullmatch(r"\w[\w@.-]*", text) and text.lower() not in RESERVED
    return text if is_plain and not is_duration(text) else in_quotes(text)


def typed_group(group: Group | None) -> str:
    if not group:
        return ""
    provider = f"{group.provider}:" if group.provider else ""
    return typed_id(group.id, provider + GROUP_PREFIX)


def typed_moment(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def few(things: Sequence[object], noun: str) -> str:
    """Names the things, or counts them if there are many."""
    if len(things) > _NAMED:
        return counted(len(things), noun)
    names = list(map(str, things))
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def chats(convs: Sequence[Conv]) -> str:
    names = [v if v.is_group else f"the chat with {user_mark(v.id)}{v}" for v in convs]
    return few(names, "conversation")


def for_whom(subject: User | Group | None) -> str:
    return f" for {subject}" if subject else ""


def local_time(moment: datetime, zone: str) -> str:
    return f"{moment.astimezone(ZoneInfo(zone)):%a %d %b %H:%M} {zone_name(zone)}"


def wait_limit(limit: timedelta | None) -> Written:
    if not limit:
        return Written(["waiting off"], "no waits")
    return Written([f"waiting {format_duration(limit)}"], f"waits over {format_duration(limit)}")
