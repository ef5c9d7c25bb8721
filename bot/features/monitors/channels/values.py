"""The posts that tell an author of trouble with a channel."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CannotPost:
    channel: str
    cause: str


@dataclass(frozen=True)
class ChannelPaused:
    channel: str
    deleted: bool = False  # rather than archived
