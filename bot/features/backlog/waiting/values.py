"""A customer's wait, and what `waiting` answers with."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from bot.core import messages
from bot.core.backlog import Total
from bot.core.commands import ReplyNeeded
from bot.core.ids import Conv, Target, User
from bot.core.results import Notice


@dataclass(frozen=True)
class Wait:
    user: User
    customer: str
    since: datetime
    seconds: int
    messages: int
    at_least: bool  # the walk was cut short, so it may be longer
    newest: int  # the time of its latest message, in Unix milliseconds
    user_name: str = ""
    customer_name: str = ""
    answered: int | None = None  # the time of the answer before it, or 0 if none is seen

    @property
    def target(self) -> Target:
        return Target(self.user, Conv(self.customer))

    def is_over(self, limit: timedelta | None) -> bool:
        return not limit or self.seconds >= limit.total_seconds()

    def continues(self, message_time: int) -> bool:
        """Says whether a message that was unanswered then is still part of this wait."""
        if self.answered is not None:
            return self.answered < message_time
        return self.at_least or messages.milliseconds(self.since) <= message_time


@dataclass(frozen=True)
class Coverage:
    """Why a search may have missed a wait, and what it left out on purpose."""

    failed: int = 0  # users who could not be read
    unread: int = 0  # conversations, for a cap, the deadline or a failure
    full: int = 0  # users whose list of conversations was at the provider's limit
    lost: int = 0  # waits whose history went before any answer was seen
    instant: int = 0  # conversations that end in a reply which looks automatic
    ignored: int = 0  # waits

    @property
    def is_whole(self) -> bool:
        return not (self.failed or self.unread or self.full or self.lost or self.instant)


@dataclass(frozen=True)
class Dismissed(Notice):
    undo: ReplyNeeded | None = None


@dataclass(frozen=True)
class WaitingReport:
    waits: tuple[Wait, ...]  # longest first
    at: datetime
    checked: int  # users
    failed: tuple[Total, ...] = ()
    left_unread: int = 0  # conversations, for a cap, the deadline or a failure
    over: timedelta | None = None
    named: tuple[User, ...] = ()  # none if they are the channel's watch list
    warnings: tuple[str, ...] = ()
    customers: tuple[User, ...] = ()  # if only their waits were asked for
    coverage: Coverage = field(default_factory=Coverage)

    @property
    def ok(self) -> bool:
        return not (self.failed or self.left_unread)
