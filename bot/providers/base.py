"""What the rest of the bot may ask of a chat provider."""

from collections.abc import AsyncIterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Protocol, runtime_checkable

from bot.core.backlog import Abilities, Backlog, Count, Presence, Reading
from bot.core.changes import Action, Outcome
from bot.core.errors import ProviderError
from bot.core.groups import Roster
from bot.core.ids import Conv
from bot.core.messages import Page
from bot.core.traffic import ActiveGroup, Traffic
from bot.core.webhook_events import Event


@dataclass(frozen=True)
class Capabilities:
    # What cannot be done, keyed by the action and whether it is a group, with the reason to give.
    lacks: Mapping[tuple[Action, bool], str]
    estimates: bool  # counts come from message history, and so need a `Memory`
    pins_read_time: bool  # mark-read is safe to repeat later
    candidates_per_sweep: int  # how many webhook candidates one digest can afford to check
    calls_per_second: float = 20  # the vendor's limit on each call that mutes, lists or counts
    mutes_per_call: int = 1  # of one user
    lists_settings: bool = False  # a group's members come with their notification settings
    lowest_cap: int | None = None  # where it may stop counting a conversation's messages
    # The calls that the doctor cannot make for just any user, with what each needs.
    calls_to_prove: Mapping[str, str] = field(default_factory=dict)
    reads_mutes: bool = True  # so a user's own mute is known before any write
    list_sizes: tuple[int, ...] = ()  # at which a user's list of conversations may be cut off

    def may_be_capped(self, total: Count) -> bool:
        return self.lowest_cap is not None and total.value >= self.lowest_cap

    def why_not(self, action: Action, conv: Conv) -> str | None:
        return self.lacks.get((action, conv.is_group))

    def abilities(self, *, group: bool) -> Abilities:
        actions = (Action.MUTE, Action.READ, Action.RECEIPT)
        return Abilities(*((action, group) not in self.lacks for action in actions))


@dataclass
class Memory:
    """What the bot knows of one user that the provider cannot tell it."""

    marked_read: dict[Conv, datetime] = field(default_factory=dict)
    readings: dict[Conv, Reading] = field(default_factory=dict)  # providers add to these
    auto_reply: int = 0  # a reply within this many seconds is no answer


class BadWebhook(Exception):
    """The request is not proven to come from this app's provider."""


class Webhook(Protocol):
    @property
    def acknowledgement(self) -> Mapping[str, object]: ...

    def events(self, query: Mapping[str, str], body: bytes) -> list[Event]:
        """Raises `BadWebhook`. An event of another kind gives an empty list."""


@runtime_checkable
class TrafficReader(Protocol):
    """What `noisy` asks of a provider. One that lacks it is still a whole `Provider`.

    `since` is in Unix milliseconds.
    """

    async def active_groups(self, user: str, since: int) -> list[ActiveGroup]:
        """Gives the user's groups, without those that surely have no message since then."""

    async def named_group(self, group: str) -> ActiveGroup:
        """Gives one group, however long it has been quiet."""

    async def traffic(self, group: ActiveGroup, since: int) -> Traffic:
        """Reads back from the newest message, until then or until the cap."""


@runtime_checkable
class WaitReader(Protocol):
    """What finding waits asks of a provider, besides its lists and histories."""

    own_accounts: frozenset[str]  # which the app itself writes from

    def other_side(self, user: str, conv: Conv) -> AsyncIterator[Page]:
        """Gives the history as the other person has it, with any recalls. `own` is still `user`."""


class Provider(Protocol):
    """Methods raise `ProviderError` when they can give no part of an answer."""

    name: str
    title: str
    capabilities: Capabilities
    webhook: Webhook | None

    async def check(self) -> timedelta | None:
        """Make a harmless read. Returns how far our clock is ahead, if the reply tells."""

    async def missing(self, users: Sequence[str]) -> dict[str, ProviderError]:
        """Finds which of up to 100 users do not exist, or could not be looked up."""

    async def names(self, users: Sequence[str]) -> dict[str, str]:
        """Gives the nicknames of up to 100 users."""

    async def presence(self, users: Sequence[str]) -> dict[str, Presence]:
        """Says which of up to 100 users are online."""

    async def conversations(self, user: str, *, groups_only: bool = False) -> list[Conv]:
        """Most recently active first."""

    async def activity(self, user: str) -> dict[Conv, int]:
        """Gives each conversation's last-activity time, in any unit, the most recent first."""

    def history(self, user: str, conv: Conv) -> AsyncIterator[Page]:
        """Newest first. No call is made until a page is wanted."""

    async def groups(self, user: str) -> dict[str, str]:
        """Gives the names of the user's groups, by ID."""

    async def roster(self, group: str, most: int) -> Roster:
        """Reads a group. Its members are left out if there are more than `most`."""

    async def total(self, user: str, memory: Memory) -> Count: ...

    async def check_cap(self, user: str, total: Count) -> Count:
        """Marks the total if the provider has stopped counting in one of its conversations."""

    async def backlog(self, user: str, memory: Memory, *, brief: bool = False) -> Backlog:
        """Reads what is unread. `brief` takes only the latest one-to-one conversations."""

    async def backlog_of(self, user: str, convs: Sequence[Conv], memory: Memory) -> Backlog: ...

    async def read_mutes(self, user: str, convs: Sequence[Conv]) -> dict[Conv, str]:
        """Reads the present settings (see `bot.core.changes`) that the provider can report."""

    async def write_mutes(
        self, user: str, convs: Sequence[Conv], setting: str
    ) -> dict[Conv, Outcome]: ...

    async def mark_read(self, user: str, conv: Conv, as_of: datetime) -> None: ...

    async def receipt_keys(
        self, user: str, conv: Conv, last: int | None, memory: Memory
    ) -> list[str]:
        """Names the `last` messages received, or by default those awaiting a receipt."""

    async def send_receipts(
        self, user: str, conv: Conv, keys: Sequence[str]
    ) -> dict[str, Outcome]: ...
