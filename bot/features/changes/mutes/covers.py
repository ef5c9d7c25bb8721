"""A conversation is muted while any mute covers it.

Each mute, and each opening of a window, is a cover with its own author and end. This says which
covers a change adds and removes. It knows nothing of providers.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from bot.core.changes import ASKED_FOR, TOOK_EFFECT, Action, State
from bot.core.ids import Conv
from bot.features.changes.mutes.values import Before, Cover, Covers


@dataclass(frozen=True)
class Instruction:
    """What one change asked of one conversation."""

    change_id: int
    actor: str
    action: Action
    conv: Conv
    state: State
    before: Before | None
    undone: bool
    about: int | None = None  # the one change that it undoes, ends or extends
    window_id: int | None = None
    only_own: bool = False

    def removes(self, cover: Cover) -> bool:
        """Changes can reach a conversation out of order, so none removes a newer one's cover."""
        if cover.change_id >= self.change_id or self.action not in ASKED_FOR:
            return False
        if self.about:
            return cover.is_of(self.about)
        if self.action is Action.MUTE or self.only_own:
            return cover.is_typed_by(self.actor) and not self.window_id
        return self.action is Action.UNMUTE

    @property
    def stands(self) -> bool:
        """An unmute that came before there was anything to lift still counts."""
        found_nothing = self.action is Action.UNMUTE and self.state is State.SUPERSEDED
        return found_nothing or self.state in (*TOOK_EFFECT, State.ALREADY)


def edited(covers: Covers, removed: Covers, added: Covers) -> Covers:
    gone = {cover.change_id for cover in (*removed, *added)}
    kept = (cover for cover in covers if cover.change_id not in gone)
    return tuple(sorted((*kept, *added), key=lambda cover: cover.change_id))


def is_called_off(cover: Cover, change_id: int, history: Sequence[Instruction]) -> bool:
    """Says whether a cover that this change would add has been undone, or overtaken meanwhile."""
    return any(
        other.stands and other.removes(cover)
        for other in history
        if other.change_id > change_id or other.action is Action.UNDO
    )


def brought_back(before: Before, others: Covers, now: datetime) -> Covers:
    """Gives the covers that an undo restores, but none whose author has muted again since."""

    def is_replaced(cover: Cover) -> bool:
        since = (other for other in others if other.change_id > cover.change_id)
        return not cover.window_id and any(
            other.is_typed_by(cover.author) and not (other.origin or other.has_run_out(now))
            for other in since
        )

    return tuple(c for c in before.removed if not (c.has_run_out(now) or is_replaced(c)))


def are_confirmed(covers: Covers) -> bool:
    return any(cover.confirmed for cover in covers)


def longest(covers: Covers) -> Cover:
    return max(covers, key=lambda cover: (cover.ends_at is None, cover.ends_at or 0))
