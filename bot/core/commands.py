"""What a person asked for. Text, buttons, forms and the shell all build these."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from bot.core.ids import Conv, Group, User
from bot.core.windows import Window

DEFAULT_THRESHOLD = 20
DEFAULT_ALERT_INTERVAL = timedelta(minutes=5)
OTHERS_NOTIFIED = "others"  # in an alert's `keep`: those whom it mentions already
AGENT = "agent"  # in an alert's `notify`: whoever is linked to a user in the alert


@dataclass(frozen=True)
class Unread:
    user: User
    convs: tuple[Conv, ...] = ()


@dataclass(frozen=True)
class UnreadTotals:
    users: tuple[User, ...]


@dataclass(frozen=True)
class UnreadGroup:
    group: Group


@dataclass(frozen=True)
class UnreadWatched:
    """The totals of the channel's watch list."""


@dataclass(frozen=True)
class Waiting:
    users: tuple[User, ...] = ()  # none means the channel's watch list
    over: timedelta | None = None
    customers: tuple[User, ...] = ()  # only their waits


@dataclass(frozen=True)
class NoReplyNeeded:
    user: User
    conv: Conv
    up_to: int  # the newest message that was shown, so that a later one still counts


@dataclass(frozen=True)
class Noisy:
    users: tuple[User, ...] = ()  # with no group either, the channel's watch list
    group: Group | None = None  # that one group, in place of users


@dataclass(frozen=True)
class ReplyNeeded:
    """Takes back a `NoReplyNeeded`."""

    user: User
    conv: Conv
    up_to: int
    back_to: int = 0  # what had been dismissed before it


@dataclass(frozen=True)
class Ignore:
    """Says who is not a customer, or with `remove`, who is one again."""

    users: tuple[User, ...] = ()
    group: Group | None = None
    remove: bool = False


@dataclass(frozen=True)
class IgnoreList:
    pass


@dataclass(frozen=True)
class HoursShow:
    pass


@dataclass(frozen=True)
class HoursSet:
    hours: Window | None  # none turns them off


@dataclass(frozen=True)
class Mute:
    users: tuple[User, ...]
    convs: tuple[Conv, ...]
    duration: timedelta | None = None
    reason: str = ""
    until: datetime | None = None  # in place of a duration
    dry_run: bool = False
    group: Group | None = None  # all of its members, in place of users and conversations
    window: Window | None = None  # in place of starting now
    spared: tuple[str, ...] = ()  # the IDs of the group's members to leave out


@dataclass(frozen=True)
class Unmute:
    users: tuple[User, ...]
    convs: tuple[Conv, ...]
    reason: str = ""
    dry_run: bool = False


@dataclass(frozen=True)
class LiftMutes:
    """Unmutes what the bot has muted, and nothing else. Each field narrows it."""

    user: User | None = None
    group: Group | None = None
    change_id: int | None = None
    made_at: datetime | None = None
    reason: str = ""
    dry_run: bool = False
    spared: tuple[str, ...] = ()  # the IDs of users to leave muted
    mine: bool = False  # only the caller's own mutes, which leaves out windows


@dataclass(frozen=True)
class Extend:
    change_id: int | None  # none means the thread's mute, or else the caller's latest
    by: timedelta | None = None
    made_at: datetime | None = None
    user: User | None = None
    group: Group | None = None
    until: datetime | None = None  # in place of `by`
    conv: Conv | None = None  # a one-to-one chat of the user's


@dataclass(frozen=True)
class Keep:
    """Answers the reminder about a mute with no end."""

    change_id: int
    made_at: datetime | None = None


@dataclass(frozen=True)
class Stop:
    change_id: int
    made_at: datetime | None = None


@dataclass(frozen=True)
class ListOutcomes:
    """Asks for each conversation of a change, as a file."""

    change_id: int
    made_at: datetime | None = None


@dataclass(frozen=True)
class ListMutes:
    user: User | None = None
    offset: int = 0
    group: Group | None = None


@dataclass(frozen=True)
class MarkRead:
    user: User
    convs: tuple[Conv, ...] = ()  # none means all


@dataclass(frozen=True)
class MarkAllRead:
    users: tuple[User, ...]


@dataclass(frozen=True)
class Receipt:
    user: User
    conv: Conv
    last: int | None = None
    keys: tuple[str, ...] = ()


@dataclass(frozen=True)
class Undo:
    change_id: int | None = None
    made_at: datetime | None = None  # on a button, since a restored backup reuses numbers


@dataclass(frozen=True)
class RetryFailed:
    change_id: int
    made_at: datetime | None = None


@dataclass(frozen=True)
class Confirm:
    token: str


@dataclass(frozen=True)
class Cancel:
    token: str


@dataclass(frozen=True)
class WatchAdd:
    users: tuple[User, ...] = ()
    everyone: bool = False


@dataclass(frozen=True)
class WatchImport:
    """Adds a list that was kept while its owner chose a column."""

    token: str


@dataclass(frozen=True)
class WatchRemove:
    users: tuple[User, ...] = ()
    everyone: bool = False


@dataclass(frozen=True)
class WatchClear:
    confirmed: int | None = None  # how many entries the list had when the question was put


@dataclass(frozen=True)
class WatchGroup:
    group: Group


@dataclass(frozen=True)
class UnwatchGroup:
    group: Group


@dataclass(frozen=True)
class WatchList:
    offset: int = 0


@dataclass(frozen=True)
class DigestShow:
    pass


@dataclass(frozen=True)
class DigestNow:
    threshold: int | None = None


@dataclass(frozen=True)
class DigestSet:
    schedule: str
    zone: str | None = None
    threshold: int = DEFAULT_THRESHOLD
    # The parts that were not given. They stay as they are, if the channel has them.
    keep: tuple[str, ...] = field(default=(), compare=False)
    waiting: timedelta | None = None


@dataclass(frozen=True)
class DigestPause:
    until: datetime | None = None


@dataclass(frozen=True)
class DigestResume:
    pass


@dataclass(frozen=True)
class DigestOff:
    pass


@dataclass(frozen=True)
class AlertShow:
    pass


@dataclass(frozen=True)
class AlertSet:
    threshold: int | None
    every: timedelta = DEFAULT_ALERT_INTERVAL
    keep: tuple[str, ...] = field(default=(), compare=False)  # as in `DigestSet`
    waiting: timedelta | None = None
    notify: tuple[str, ...] = ()  # Slack users and user groups
    hours: Window | None = None  # sets the channel's working hours too


@dataclass(frozen=True)
class AlertPause:
    until: datetime | None = None


@dataclass(frozen=True)
class AlertResume:
    pass


@dataclass(frozen=True)
class AlertOff:
    pass


@dataclass(frozen=True)
class AlertAcknowledge:
    post_key: str


@dataclass(frozen=True)
class AlertSnooze:
    post_key: str
    duration: timedelta = timedelta(hours=1)


@dataclass(frozen=True)
class ChannelOff:
    """Turns off the digest and alert of a paused channel, in which nothing can be typed."""

    channel: str


@dataclass(frozen=True)
class Audit:
    user: User | None = None
    before_id: int | None = None
    group: Group | None = None
    actor: str | None = None
    change_id: int | None = None
    since: datetime | None = None
    until: datetime | None = None


@dataclass(frozen=True)
class Link:
    """Ties the caller to a chat ID, or with none, unties them."""

    user: User | None


@dataclass(frozen=True)
class LinkOther:
    person: str
    user: User | None


@dataclass(frozen=True)
class LinkShow:
    person: str = ""  # or else the caller


@dataclass(frozen=True)
class Status:
    pass


@dataclass(frozen=True)
class Home:
    pass


@dataclass(frozen=True)
class Help:
    verb: str | None = None


@dataclass(frozen=True)
class Thanks:
    pass


@dataclass(frozen=True)
class AnyLine:
    """Stands for a line in the access check that comes before it is read."""


@dataclass(frozen=True)
class MuteForm:
    """Asks for the form that builds a `Mute`."""

    user: User | None = None
    conv: Conv | None = None


@dataclass(frozen=True)
class WatchForm:
    """Asks for the form that builds a `WatchAdd`."""


@dataclass(frozen=True)
class SetupForm:
    """Asks for the form that builds a `Setup`."""


SetupStep = (
    WatchAdd
    | WatchRemove
    | WatchGroup
    | UnwatchGroup
    | HoursSet
    | AlertSet
    | AlertOff
    | DigestSet
    | DigestOff
)


@dataclass(frozen=True)
class Setup:
    """Several settings, saved all or not at all. Their names have been checked."""

    steps: tuple[SetupStep, ...]


Command = (
    Unread
    | UnreadTotals
    | UnreadGroup
    | UnreadWatched
    | Waiting
    | NoReplyNeeded
    | ReplyNeeded
    | Ignore
    | IgnoreList
    | HoursShow
    | HoursSet
    | Noisy
    | Mute
    | Unmute
    | LiftMutes
    | Extend
    | Keep
    | Stop
    | ListOutcomes
    | ListMutes
    | MarkRead
    | MarkAllRead
    | Receipt
    | Undo
    | RetryFailed
    | Confirm
    | Cancel
    | WatchAdd
    | WatchImport
    | WatchRemove
    | WatchClear
    | WatchGroup
    | UnwatchGroup
    | WatchList
    | DigestShow
    | DigestNow
    | DigestSet
    | DigestPause
    | DigestResume
    | DigestOff
    | AlertShow
    | AlertSet
    | AlertPause
    | AlertResume
    | AlertOff
    | AlertAcknowledge
    | AlertSnooze
    | ChannelOff
    | Audit
    | Link
    | LinkOther
    | LinkShow
    | Status
    | Home
    | Help
    | Thanks
    | AnyLine
    | MuteForm
    | WatchForm
    | SetupForm
    | Setup
)
Form = MuteForm | WatchForm | SetupForm


@dataclass(frozen=True)
class Request:
    command: Command
    share: bool = False
    yes: bool = False


Progress = Callable[[int, int], Awaitable[None]]  # done, total


async def no_progress(done: int, total: int) -> None:
    pass


async def _unknown() -> None:
    return None


@dataclass(frozen=True)
class Caller:
    """Who is asking, from where, and how they want to be answered."""

    actor: str  # a Slack user ID, or `shell:NAME`
    channel: str | None = None
    zone: str = "UTC"
    yes: bool = False
    share: bool = False
    progress: Progress = no_progress
    stoppable: Callable[[Stop], None] = lambda stop: None  # told how, once a change has begun
    visible_channels: Callable[[], Awaitable[set[str] | None]] = _unknown
    # In a thread: finds the numbers of the changes that the bot has told of there.
    changes_in_thread: Callable[[], Awaitable[list[int]]] | None = None


def is_slack_user(actor: str) -> bool:
    return actor.startswith(("U", "W"))


def users_in(command: Command) -> tuple[User, ...]:
    user = getattr(command, "user", None)
    return (user,) if user else getattr(command, "users", ())
