"""A customer's wait, and what `waiting` answers with."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from bot.core import messages
from bot.core.backlog import Total
from bot.core.ids import Conv, Target, User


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

    @property
    def target(self) -> Target:
        return Target(self.user, Conv(self.customer))

    def is_over(self, limit: timedelta | None) -> bool:
        return not limit or self.seconds >= limit.total_seconds()

    def continues(self, message_time: int) -> bool:
        """Says whether a message that was unanswered then is still part of this wait."""
        return self.at_least or messages.milliseconds(self.since) <= message_time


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

    @property
    def ok(self) -> bool:
        return not (self.failed or self.left_unread)
