"""Who wrote in a group lately, and when. None of it holds a message's text."""

from dataclasses import dataclass
from typing import NamedTuple

MOST_POSTS = 300  # read from one group. It is enough to tell a flood, and to say who is behind it.


@dataclass(frozen=True)
class ActiveGroup:
    """A group that may have recent messages, and what is needed to read it."""

    id: str
    member: str = ""  # topics can be listed only as a member
    name: str = ""
    size: int | None = None
    last_at: int | None = None  # Unix milliseconds; None where the provider does not say
    has_topics: bool = False
    keeps_history: bool = True


class Post(NamedTuple):
    at: int  # Unix milliseconds
    sender: str


@dataclass(frozen=True)
class Traffic:
    posts: tuple[Post, ...]  # without notices and recalled messages
    capped: bool = False  # the read stopped before it got back to the time asked for
