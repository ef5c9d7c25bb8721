"""A change to people's chat state: what is planned, and what came of each part."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta

from bot.core.changes import OPEN, RETRYABLE, Action, State
from bot.core.errors import Trouble
from bot.core.groups import NamedGroup
from bot.core.ids import Target
from bot.core.windows import Window

EXAMPLES = 3  # conversations named where there are too many to list
STILL_COVERED = "Another mute still covers it."
TIMER = "timer"  # the actor of what is automatic


@dataclass(frozen=True)
class Item:
    target: Target
    key: str = ""  # a message, for receipts
    state: State = State.PENDING
    detail: str = ""
    trouble: Trouble | None = None

    @property
    def worth_retrying(self) -> bool:
        return self.state in RETRYABLE and self.trouble is not Trouble.NOT_FOUND


@dataclass(frozen=True)
class Plan:
    action: Action
    items: tuple[Item, ...]
    duration: timedelta | None = None
    reason: str = ""
    parent_id: int | None = None  # the change that this one undoes, ends or retries
    note: str = ""  # what it leaves alone, where that could surprise
    until: datetime | None = None  # in place of a duration
    group: NamedGroup | None = None  # if it is for all the members of one
    only_held: bool = False  # it leaves alone whatever the bot has not muted
    window: Window | None = None  # if it is to start later
    window_id: int | None = None  # the window that issued it
    only_own: bool = False  # it leaves alone windows, and other people's mutes


@dataclass(frozen=True)
class Preview:
    """A plan that waits for its author's Confirm."""

    plan: Plan
    token: str
    expires_at: datetime
    share: bool = False
    takes: timedelta | None = None  # at the bot's share of the rate limit
    already: int | None = None  # of a group's members have it muted, where that is known
    undoes: str = ""  # the change that it would take back, in words
    ok = False  # nothing has been done yet


@dataclass(frozen=True)
class LongerMute:
    change_id: int
    actor: str
    ends_at: datetime | None
    count: int  # of the conversations that it shares with the shorter one


@dataclass(frozen=True)
class MuteRow:
    """What is in force of one change."""

    change_id: int
    made_at: datetime
    actor: str
    reason: str
    group: NamedGroup | None
    count: int
    examples: tuple[Target, ...]
    first_end: datetime | None
    ends_at: datetime | None
    confirmed: bool
    window_id: int | None = None  # the window that issued it
    outlasted_by: LongerMute | None = None


@dataclass(frozen=True)
class Change:
    id: int
    at: datetime
    actor: str
    channel: str | None
    plan: Plan
    ends_at: datetime | None = None  # when the last of its mutes runs out
    in_force: tuple[MuteRow, ...] = ()  # other changes' mutes on the same conversations
    authors_told: tuple[str, ...] = ()  # the other people whose mutes it ended
    ended_since: int = 0  # of its mutes were over again by the time that it finished

    @property
    def tally(self) -> Counter[State]:
        return Counter(item.state for item in self.plan.items)

    @property
    def ok(self) -> bool:
        return not any(self.tally[state] for state in (*RETRYABLE, *OPEN))

    @property
    def finished(self) -> bool:
        return not any(item.state in OPEN for item in self.plan.items)

    @property
    def overtaken(self) -> bool:
        return all(item.state is State.SUPERSEDED for item in self.plan.items)


@dataclass(frozen=True)
class Outcomes:
    change: Change


@dataclass(frozen=True)
class Announcement:
    """A change, told to the audit channel."""

    change: Change
