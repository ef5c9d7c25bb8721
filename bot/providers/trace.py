"""A record of calls, kept only while the doctor asks for one. It holds no ID, name or text."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from bot.core.errors import ProviderError


@dataclass
class Attempt:
    endpoint: str
    seconds: float = 0
    error: ProviderError | None = None
    differences: list[str] = field(default_factory=list)  # from what the bot expects


_attempts: ContextVar[list[Attempt] | None] = ContextVar("attempts", default=None)
_latest: ContextVar[Attempt | None] = ContextVar("latest", default=None)


@contextmanager
def tracing() -> Iterator[list[Attempt]]:
    attempts: list[Attempt] = []
    tokens = _attempts.set(attempts), _latest.set(None)
    try:
        yield attempts
    finally:
        _attempts.reset(tokens[0])
        _latest.reset(tokens[1])


def begin(endpoint: str) -> Attempt:
    attempt = Attempt(endpoint)
    if (attempts := _attempts.get()) is not None:
        attempts.append(attempt)
        _latest.set(attempt)
    return attempt


def latest() -> Attempt | None:
    """This task's, which is the one whose reply it is reading."""
    return _latest.get()
