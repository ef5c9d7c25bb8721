"""The posts about timed mutes that have ended, or cannot."""

from dataclasses import dataclass

from bot.features.changes.values import Item


@dataclass(frozen=True)
class MuteStuck:
    change_id: int
    remaining: int
    cause: str
    others: int = 0  # the same author's other mutes that are overdue


@dataclass(frozen=True)
class MutesEnded:
    """The ends of many timed mutes, in one message."""

    mutes: int
    lifted: int
    superseded: int
    given_up: int
    examples: tuple[Item, ...]  # a few of those lifted, and of those given up
