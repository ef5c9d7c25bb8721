"""Who and what a command is about, and how people write them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from bot.core import limits
from bot.core.english import quoted
from bot.core.errors import UsageError
from bot.core.text import is_damaged

GROUP_PREFIX = "group:"
USER_PREFIX = "user:"
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class User(NamedTuple):
    provider: str
    id: str

    def __str__(self) -> str:
        return f"{self.provider}:{self.id}"


class Conv(NamedTuple):
    """A conversation, from one user's side. A user and a group may share an ID."""

    id: str
    is_group: bool = False

    def __str__(self) -> str:
        return GROUP_PREFIX + self.id if self.is_group else self.id


class Group(NamedTuple):
    provider: str  # in a filter it may be empty, for any
    id: str

    def __str__(self) -> str:
        name = GROUP_PREFIX + self.id
        return f"{self.provider}:{name}" if self.provider else name


class Target(NamedTuple):
    user: User
    conv: Conv


@dataclass(frozen=True)
class Naming:
    """Reads user and conversation IDs for the providers that this bot has."""

    group_shapes: Mapping[str, str]  # every known provider, and how its own group IDs start
    configured: tuple[str, ...]
    default: str | None = None
    id_bytes: Mapping[str, int] = field(default_factory=dict)  # the longest user ID, by provider

    def longest_user_id(self, provider: str) -> int:
        return self.id_bytes.get(provider, limits.USER_ID_BYTES)

    def user(self, text: str, *, any_provider: bool = False) -> User:
        """With `any_provider`, it also reads a user of a provider that is no longer set up."""
        prefix, colon, rest = text.partition(":")
        if colon and prefix.lower() in self.group_shapes:
            provider, text = prefix.lower(), rest
            if provider not in self.configured and not any_provider:
                raise UsageError(
                    f"{provider} is not set up on this bot. It has: {', '.join(self.configured)}."
                )
        else:
            provider = self._implied_provider(text)
        return User(
            provider, _checked(self._unmarked(text), "user", self.longest_user_id(provider))
        )

    def conv(self, text: str, users: Iterable[User]) -> Conv:
        providers = {user.provider for user in users}
        prefix, colon, rest = text.partition(":")
        if colon and providers == {prefix.lower()}:
            text = rest  # `zego:ana zego:bo` names the peer the way it names the user
        if text.lower().startswith(GROUP_PREFIX):
            text = text[len(GROUP_PREFIX) :]
        elif not any(text.startswith(self.group_shapes[name]) for name in providers):
            longest = max(map(self.longest_user_id, providers), default=limits.USER_ID_BYTES)
            return Conv(_checked(self._unmarked(text), "user", longest))
        return Conv(_checked(text, "group", limits.GROUP_ID_BYTES), is_group=True)

    def _unmarked(self, text: str) -> str:
        """`user:` marks an ID that looks like a group's. Before any other, it is part of the ID."""
        rest = text[len(USER_PREFIX) :]
        looks_like_a_group = rest.startswith(tuple(self.group_shapes.values()))
        return rest if looks_like_a_group and text.lower().startswith(USER_PREFIX) else text

    def _implied_provider(self, text: str) -> str:
        if len(self.configured) == 1:
            return self.configured[0]
        if self.default:
            return self.default
        choices = " or ".join(quoted(f"{name}:{text}") for name in self.configured)
        raise UsageError(f"Which provider is {quoted(text)} on? Write {choices}.")


def _checked(text: str, kind: str, most_bytes: int) -> str:
    if not text.strip():
        raise UsageError(f"A {kind} ID is empty.")
    if _UNPRINTABLE.search(text):
        raise UsageError(f"A {kind} ID holds a control character. Type it again by hand.")
    if is_damaged(text):
        raise UsageError(f"A {kind} ID holds a damaged character. Type it again by hand.")
    if len(text.encode()) > most_bytes:
        raise UsageError(f"{quoted(text)} is too long: a {kind} ID has at most {most_bytes} bytes.")
    return text


def ids_by_provider(users: Iterable[User]) -> dict[str, list[str]]:
    grouped: dict[str, list[str]] = {}
    for user in users:
        grouped.setdefault(user.provider, []).append(user.id)
    return grouped
