"""What a search for waits found, and what it could not see."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta

from bot.core import clock
from bot.core.backlog import Total
from bot.core.errors import ProviderError
from bot.core.ids import Target, User
from bot.core.messages import milliseconds
from bot.features.backlog.waiting.values import Coverage, Wait


@dataclass
class Found:
    users: Sequence[User] = ()
    waits: list[Wait] = field(default_factory=list)
    unread: set[Target] = field(default_factory=set)  # nothing is known of these
    failed: dict[User, ProviderError] = field(default_factory=dict)
    full: set[User] = field(default_factory=set)  # whose list of conversations may be cut off
    lost: set[Target] = field(default_factory=set)  # waits whose history has lately gone
    hidden: dict[Target, int] = field(default_factory=dict)  # see `rules.hidden_since`
    settled: dict[Target, int] = field(default_factory=dict)  # for those asked about by name
    ignored: set[User] = field(default_factory=set)  # customers
    left_out: int = 0  # their waits

    def is_known(self, target: Target) -> bool:
        return target not in self.unread and target.user not in self.failed

    def has_ended(self, wait: Wait) -> bool:
        """Says whether there is evidence of an answer, a recall, or that none is needed."""
        return self.settled.get(wait.target, 0) >= milliseconds(wait.since)

    def coverage(self, over: timedelta | None = None) -> Coverage:
        long_ago = milliseconds(clock.now() - over) if over else math.inf
        return Coverage(
            failed=len(self.failed),
            unread=len(self.unread),
            full=len(self.full),
            lost=len(self.lost),
            instant=sum(since <= long_ago for since in self.hidden.values()),
            ignored=self.left_out,
        )

    def longest_of_each(self) -> dict[User, Wait]:
        """Gives each user's longest wait, longest first, marked if an unread one may exceed it."""
        partly_read = {target.user for target in self.unread}
        longest: dict[User, Wait] = {}
        for wait in self.waits:
            if wait.user not in longest:
                longest[wait.user] = replace(
                    wait, at_least=wait.at_least or wait.user in partly_read
                )
        return longest

    def failures(self) -> tuple[Total, ...]:
        return tuple(Total(user, None, str(error)) for user, error in sorted(self.failed.items()))
