"""What Tencent adds to the chat state: group types, message flags, saturating counts."""

import json
from collections.abc import Iterable

from bot.sandbox.chat import ChatState, Group, Message, User
from bot.sandbox.tencent.quirks import Quirks
from bot.sandbox.wire import Refusal

NOTIFY, SILENT, DISCARD = "AcceptAndNotify", "AcceptNotNotify", "Discard"
MENTIONS_ONLY = "AcceptNotNotifyExceptAt"
TOPIC_MARK = "@TOPIC#_"
CALL_ACTIONS = {"invite": 1, "cancel": 2, "accept": 3, "reject": 4, "timeout": 5, "hangup": 1}
GROUP_TYPES = ("Private", "Public", "ChatRoom", "AVChatRoom", "Community")


def msg_random(message: Message) -> int:
    """Looks random and fills a uint32, yet repeats from run to run."""
    return message.serial * 2654435761 % 2**32


class TencentState(ChatState):
    quirks: Quirks

    def __init__(self) -> None:
        super().__init__()
        self.quirks = Quirks()
        self.group_types: dict[str, str] = {}
        self.topics: dict[str, list[Group]] = {}  # by community
        self._flags: dict[tuple[str, str], str] = {}

    def add_group(
        self,
        group_id: str,
        members: Iterable[str],
        name: str = "",
        type: str = "Public",  # noqa: A002 (Tencent's own word)
    ) -> Group:
        if type not in GROUP_TYPES:
            raise ValueError(f"A group's type is one of {', '.join(GROUP_TYPES)}")
        group = super().add_group(group_id, members, name)
        is_meeting = self.group_types.setdefault(group_id, type) == "ChatRoom"
        for member in group.members:
            if (member, group_id) not in self._flags:
                self.set_flag(member, group_id, SILENT if is_meeting else NOTIFY)
        return group

    def add_topic(self, community: str, suffix: str, name: str = "") -> Group:
        """Adds a topic for the community's present members. It takes messages as a group does."""
        members = list(self.groups[community].members)
        topic = self.add_group(f"{community}{TOPIC_MARK}{suffix}", members, name, "Community")
        self.topics.setdefault(community, []).append(topic)
        return topic

    def signal(self, sender: str, to: str, action: str, at: float | None = None) -> Message:
        """Stores a step of a call, as the sender's app does: one of `CALL_ACTIONS`."""
        command = {"data": {"cmd": "hangup" if action == "hangup" else "audioCall"}}
        data = {"businessID": 1, "inviteID": "call", "actionType": CALL_ACTIONS[action]}
        custom = json.dumps(data | {"data": json.dumps(command)})
        return self.send(sender, to, at=at, custom=custom)[0]

    def leave_group(self, group_id: str, user: str) -> None:
        super().leave_group(group_id, user)
        del self._flags[user, group_id]

    def flag(self, user: str, group: str) -> str:
        return self._flags[user, group]

    def set_flag(self, user: str, group: str, flag: str) -> None:
        self.groups[group].members[user].mutes[group, True] = flag in (SILENT, DISCARD)
        self._flags[user, group] = flag

    def set_muted(self, user: str, conv: str, muted: bool = True, group: bool = False) -> None:
        if group:
            self.set_flag(user, conv, SILENT if muted else NOTIFY)
        else:
            super().set_muted(user, conv, muted)

    def account(self, user_id: str, missing_code: int) -> User:
        if user_id not in self.users:
            raise Refusal(missing_code, "no such account")
        return self.users[user_id]

    def reported_counts(self, user: User) -> dict[str, int]:
        """One-to-one unread counts as Tencent keeps them: they expire, and overflow is lost."""
        counts: dict[str, int] = {}
        for conversation in user.newest_conversations():
            if len(counts) >= self.quirks.max_unread_conversations:
                break
            unread = conversation.unread
            if not conversation.group and (live := len(unread) - self.count_expired(unread)):
                counts[conversation.id] = min(live, self.quirks.max_unread_per_conversation)
        return counts

    def reported_total(self, user: User) -> int:
        return sum(
            count
            for peer, count in self.reported_counts(user).items()
            if not (self.quirks.muted_left_out_of_total and user.mutes.get((peer, False)))
        )

    def _number(self, message: Message, position: int) -> None:
        # Only in a group does the sequence number count the conversation's messages.
        message.seq = position if message.group else 3_000_000_000 + message.serial
        message.key = f"{message.seq}_{msg_random(message)}_{int(message.at)}"
