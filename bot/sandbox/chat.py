"""Who said what to whom: the state behind both simulated chat providers."""

import itertools
import time
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from operator import attrgetter

from bot.sandbox.quirks import ChatQuirks

ConversationKey = tuple[str, bool]  # the ID, and whether it is a group's: the two can collide
sent_at = attrgetter("at")


@dataclass(slots=True)
class Message:
    sender: str
    to: str
    group: bool
    text: str
    at: float
    recalled: bool
    serial: int  # unique in the app, rising in the order of sending
    seq: int = 0
    key: str = ""  # what a read receipt names it by
    custom: str | None = None  # the data of a custom message, in place of its text
    unseen_by: frozenset[str] = frozenset()  # whose history leaves it out


@dataclass(slots=True)
class Conversation:
    """One user's side of a chat. Both lists run oldest first."""

    id: str
    group: bool
    history: list[Message]  # shared with the other side
    unread: list[Message] = field(default_factory=list)
    updated: tuple[float, int] = (0, 0)  # a time, and a serial to break ties


@dataclass(slots=True)
class User:
    id: str
    name: str = ""
    online: bool = False
    conversations: dict[ConversationKey, Conversation] = field(default_factory=dict)
    groups: dict[str, "Group"] = field(default_factory=dict)
    mutes: dict[ConversationKey, bool] = field(default_factory=dict)  # False: since unmuted
    receipts: dict[ConversationKey, set[str]] = field(default_factory=dict)

    def newest_conversations(self) -> list[Conversation]:
        return sorted(self.conversations.values(), key=attrgetter("updated"), reverse=True)


@dataclass(slots=True)
class Group:
    id: str
    name: str = ""
    created: float = 0
    members: dict[str, User] = field(default_factory=dict)
    history: list[Message] = field(default_factory=list)


class ChatState(ABC):
    quirks: ChatQuirks

    def __init__(self) -> None:
        super().__init__()
        self.users: dict[str, User] = {}
        self.groups: dict[str, Group] = {}
        self._direct_histories: dict[tuple[str, str], list[Message]] = {}
        self._serials = itertools.count(1)

    @abstractmethod
    def _number(self, message: Message, position: int) -> None:
        """Give the `position`th message of a conversation its `seq` and `key`."""

    def add_user(self, user_id: str, name: str = "", online: bool = False) -> User:
        """Register a user, or change the name and presence of one who exists."""
        user = self._user(user_id)
        user.name, user.online = name, online
        return user

    def remove_user(self, user_id: str) -> None:
        """Delete an account. Its peers keep their conversations with it."""
        for group_id in list(self.users[user_id].groups):
            self.leave_group(group_id, user_id)
        del self.users[user_id]

    def add_group(self, group_id: str, members: Iterable[str], name: str = "") -> Group:
        """Create a group, or add members to one that exists."""
        group = self.groups.setdefault(group_id, Group(group_id, created=time.time()))
        group.name = name or group.name
        for member in members:
            user = group.members[member] = self._user(member)
            user.groups[group_id] = group
        return group

    def leave_group(self, group_id: str, user: str) -> None:
        """End a membership. The conversation stays on the user's list."""
        member = self.groups[group_id].members.pop(user)
        del member.groups[group_id]
        member.mutes.pop((group_id, True), None)

    def send(
        self,
        sender: str,
        to: str,
        count: int = 1,
        *,
        group: bool = False,
        text: str = "Is anyone there?",
        at: float | None = None,
        recalled: bool = False,
        custom: str | None = None,
        sender_keeps_a_copy: bool = True,
        moves_the_list: bool = True,
    ) -> list[Message]:
        """Send messages. Writing does not clear the sender's own unread count."""
        when = time.time() if at is None else at
        author = self._user(sender)
        if group:
            history = self.groups[to].history
            sides = [(member, to) for member in self.groups[to].members.values()]
        else:
            history = self._direct_histories.setdefault((min(sender, to), max(sender, to)), [])
            sides = [(author, to), (self._user(to), sender)]
        unseen_by = frozenset([] if sender_keeps_a_copy else [sender])
        messages = [
            Message(
                sender,
                to,
                group,
                text,
                when,
                recalled,
                next(self._serials),
                custom=custom,
                unseen_by=unseen_by,
            )
            for _ in range(count)
        ]
        if not messages:
            return []
        for position, message in enumerate(messages, len(history) + 1):
            self._number(message, position)
        _insert_by_time(history, messages)
        for user, conv in sides:
            side = user.conversations.setdefault((conv, group), Conversation(conv, group, history))
            if moves_the_list and user.id not in unseen_by:
                side.updated = max(side.updated, (when, messages[-1].serial))
            if user is not author and (not recalled or self.quirks.recalled_stays_unread):
                _insert_by_time(side.unread, messages)
        return messages

    def recall(self, message: Message) -> None:
        """Takes a message back. Neither side's list of conversations shows that."""
        message.recalled = True

    def clear_history(self, user: str, peer: str) -> None:
        """Empties a chat for one side. The other still has it all."""
        for message in self.users[user].conversations[peer, False].history:
            message.unseen_by |= {user}

    def history_as_seen(self, user: User, peer: str) -> list[Message]:
        conversation = user.conversations.get((peer, False))
        return [
            m for m in (conversation.history if conversation else ()) if user.id not in m.unseen_by
        ]

    def unread(self, user: str, conv: str, group: bool = False) -> int:
        """The true count, before any saturation or expiry."""
        conversation = self.users[user].conversations.get((conv, group))
        return len(conversation.unread) if conversation else 0

    def mark_read(self, user: str, conv: str, group: bool = False) -> None:
        if conversation := self.users[user].conversations.get((conv, group)):
            conversation.unread.clear()

    def is_muted(self, user: str, conv: str, group: bool = False) -> bool:
        return self.users[user].mutes.get((conv, group), False)

    def set_muted(self, user: str, conv: str, muted: bool = True, group: bool = False) -> None:
        self.users[user].mutes[conv, group] = muted

    def muted(self) -> set[tuple[str, str]]:
        return {
            (user.id, conv)
            for user in self.users.values()
            for (conv, _), muted in user.mutes.items()
            if muted
        }

    def receipts(self, user: str, conv: str, group: bool = False) -> set[str]:
        """Keys of the messages for which `user` has sent a read receipt."""
        return set(self.users[user].receipts.get((conv, group), ()))

    def acknowledge(self, reader: User, conv: ConversationKey, keys: set[str]) -> bool:
        """Record read receipts; False if the batch is refused, and then none is recorded."""
        conversation = reader.conversations.get(conv)
        history = conversation.history if conversation else []
        received = {
            message.key
            for message in history
            if message.key in keys and message.sender != reader.id and not message.recalled
        }
        acknowledged = reader.receipts.setdefault(conv, set())
        if self.quirks.odd_receipts_refused and received - acknowledged != keys:
            return False
        acknowledged |= received
        if conversation and self.quirks.receipts_clear_unread:
            conversation.unread = [m for m in conversation.unread if m.key not in received]
        return True

    def retained_since(self) -> float:
        return time.time() - self.quirks.retention_days * 86400

    def count_expired(self, messages: list[Message]) -> int:
        return bisect_left(messages, self.retained_since(), key=sent_at)

    def _user(self, user_id: str) -> User:
        if user_id not in self.users:
            self.users[user_id] = User(user_id)
        return self.users[user_id]


def _insert_by_time(timeline: list[Message], simultaneous: list[Message]) -> None:
    index = bisect_right(timeline, simultaneous[0].at, key=sent_at)
    timeline[index:index] = simultaneous
