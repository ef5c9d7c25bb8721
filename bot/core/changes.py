"""A change to people's chat state: what is planned, and what came of each part."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import StrEnum

from bot.core.commands import Audit
from bot.core.errors import ProviderError, Trouble
from bot.core.groups import NamedGroup
from bot.core.ids import Group, Target, User
from bot.core.windows import Opening, Window

EXAMPLES = 3  # conversations named where there are too many to list


class Action(StrEnum):
    MUTE = "mute"
    UNMUTE = "unmute"
    UNDO = "undo"
    END = "end"  # a timed mute running out
    REPAIR = "repair"  # of a write that may have landed after its lock was lost
    WINDOW = "window"  # setting one; the mutes that it issues are changes of their own
    READ = "read"
    RECEIPT = "receipt"

    @property
    def reversible(self) -> bool:
        return self in (Action.MUTE, Action.UNMUTE)

    @property
    def automatic(self) -> bool:
        return self in AUTOMATIC


ASKED_FOR = (Action.MUTE, Action.UNMUTE, Action.UNDO)
AUTOMATIC = (Action.END, Action.REPAIR)
TIMER = "timer"  # the actor of what is automatic


class State(StrEnum):
    PENDING = "pending"
    SENT = "sent"  # written just before the provider is called
    DONE = "done"
    ALREADY = "already"
    SUPERSEDED = "superseded"  # a newer instruction has the conversation
    STOPPED = "stopped"  # someone stopped the change before it got this far
    FAILED = "failed"
    UNKNOWN = "unknown"


OPEN = (State.PENDING, State.SENT)
TOOK_EFFECT = (State.SENT, State.DONE, State.UNKNOWN)  # or may have
RETRYABLE = (State.FAILED, State.UNKNOWN)


@dataclass(frozen=True)
class Outcome:
    state: State
    detail: str = ""
    trouble: Trouble | None = None
    repeated: bool = False  # an earlier attempt, whose reply was lost, may have done it

    @property
    def may_pass(self) -> bool:
        """Whether it went wrong in a way that trying again later could mend."""
        return self.trouble is not None and not self.trouble.is_about_the_request

    @classmethod
    def of(cls, error: ProviderError) -> "Outcome":
        state = State.UNKNOWN if error.maybe_applied else State.FAILED
        return cls(state, str(error), error.trouble)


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


@dataclass(frozen=True)
class Change:
    id: int
    at: datetime
    actor: str
    channel: str | None
    plan: Plan
    ends_at: datetime | None = None  # when the last of its mutes runs out
    in_force: tuple[MuteRow, ...] = ()  # after an undo, on the same conversations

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
class WindowRule:
    id: int
    at: datetime
    actor: str
    channel: str | None
    plan: Plan  # for a group, with no items
    next: Opening
    size: int = 0  # how many items the plan had, if it has been made brief

    def brief(self) -> "WindowRule":
        plan = replace(self.plan, items=self.plan.items[:EXAMPLES])
        return replace(self, plan=plan, size=len(self.plan.items))


@dataclass(frozen=True)
class WindowMissed:
    rule: WindowRule
    cause: str
    following: Opening | None = None
    trying: bool = False  # it is still open


@dataclass(frozen=True)
class WindowCancelled:
    rule: WindowRule
    actor: str


@dataclass(frozen=True)
class EndingSoon:
    row: MuteRow


@dataclass(frozen=True)
class StillMuted:
    rows: tuple[MuteRow, ...]
    total: int


@dataclass(frozen=True)
class MuteInForce:
    target: Target
    change_id: int
    actor: str
    reason: str
    ends_at: datetime | None
    confirmed: bool


@dataclass(frozen=True)
class MutesReport:
    user: User | None
    mutes: tuple[MuteInForce, ...]
    offset: int
    total: int
    group: Group | None = None
    rows: tuple[MuteRow, ...] = ()
    windows: tuple[WindowRule, ...] = ()
    more: bool = False


@dataclass(frozen=True)
class AuditEntry:
    id: int
    at: datetime
    actor: str
    channel: str | None
    action: str
    summary: str
    reason: str
    outcome: str
    permanent: bool = False  # a change or a setting, rather than a look-up or a refusal

    @property
    def is_change(self) -> bool:
        return self.permanent and self.action in tuple(Action)

    @property
    def is_look_up(self) -> bool:
        return not self.permanent and self.outcome in ("ok", "partial")


@dataclass(frozen=True)
class AuditReport:
    user: User | None
    entries: tuple[AuditEntry, ...]
    more: bool
    asked: Audit | None = None
