"""The posts that tell an author of trouble with a channel."""

from dataclasses import dataclass
from datetime import timedelta

LONGEST_WAIT = timedelta(days=7)  # of a post, for its channel to be mended


@dataclass(frozen=True)
class CannotPost:
    channel: str
    cause: str


@dataclass(frozen=True)
class CannotAnnounce:
    channel: str
    cause: str


@dataclass(frozen=True)
class ChannelPaused:
    channel: str
    deleted: bool = False  # rather than archived
