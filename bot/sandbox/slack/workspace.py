"""Everything that the simulated workspace remembers, and the rules for changing it."""

import itertools
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from bot.sandbox.slack.blocks import block_problems, elements_of, error_code, view_problems
from bot.sandbox.slack.records import Call, Channel, File, Message, Quirks, User, View
from bot.sandbox.slack.wire import BOT_USER_ID, TEAM_ID, Json, Refusal

TRIGGER_SECONDS = 3
MOST_POSTED_TEXT = 40_000
MOST_STACKED_MODALS = 3


class Workspace:
    def __init__(self) -> None:
        self.version = 0
        self.quirks = Quirks()
        self.scopes: set[str] | None = None
        self.scopes_used: set[str] = set()
        self.enforce_rate_limits = False
        self.org_wide = False  # installed for a whole Enterprise Grid organisation
        self.teams = [TEAM_ID]  # the workspaces that the organisation has added the app to
        self.calls: list[Call] = []
        self.throttled = 0  # calls refused by those limits
        self.rejections: list[str] = []

        self.users: dict[str, User] = {}
        self.channels: dict[str, Channel] = {}
        self.usergroups: dict[str, list[str]] = {}
        self.files: dict[str, File] = {}
        self.uploads: list[File] = []
        self.views: dict[str, View] = {}  # every open modal and Home tab, by view ID
        self.modals: dict[str, View] = {}  # each user's topmost one
        self.homes: dict[str, View] = {}

        self._messages: dict[str, Message] = {}
        self._posted: defaultdict[str, dict[str, Message]] = defaultdict(dict)
        self._triggers: dict[str, tuple[str, float] | None] = {}  # None once used
        # Called with each new or edited message, and with what an edited one was before.
        self._on_message: Callable[[Message, Message | None], None] = lambda *_: None
        self._serials = itertools.count(1)
        self._last_microsecond = 0

        self.add_user("UADMIN", admin=True)
        self.add_user("UMEMBER")
        self.add_user("UGUEST", guest=True)
        self.add_user("USTRANGER", team="TOTHER")
        self.add_channel("COPS")

    def add_user(
        self,
        user_id: str,
        name: str | None = None,
        *,
        admin: bool = False,
        guest: bool = False,
        team: str = TEAM_ID,
        tz: str = "UTC",
    ) -> User:
        name = name or user_id[1:].lower()
        user = User(user_id, name, admin, guest=guest, stranger=team != TEAM_ID, team=team, tz=tz)
        self.users[user_id] = user
        self.version += 1
        return user

    def add_channel(
        self,
        channel_id: str,
        name: str | None = None,
        *,
        member: bool = True,
        private: bool = False,
        archived: bool = False,
        ext_shared: bool = False,
    ) -> Channel:
        """An ID that starts with D makes a direct message."""
        name = name or channel_id[1:].lower()
        channel = Channel(channel_id, name, member, private, archived, ext_shared)
        self.channels[channel_id] = channel
        self.version += 1
        return channel

    def add_file(self, name: str, data: bytes) -> str:
        file = File(self.new_id("F"), name, data, title=name)
        self.files[file.id] = file
        self.version += 1
        return file.id

    @property
    def messages(self) -> list[Message]:
        return list(self._messages.values())

    def posted(self, channel: str) -> list[Message]:
        return list(self._posted[channel].values())

    def dms(self, user: str) -> list[Message]:
        return self.posted(f"D{user}")

    def message(self, ts: str) -> Message | None:
        return self._messages.get(ts)

    def calls_to(self, method: str) -> list[Call]:
        return [call for call in self.calls if call.method == method]

    def snapshot(self) -> Json:
        """All that a person could see, as JSON. Files are listed without their bytes."""

        def plain(record: Any) -> Json:
            return asdict(record, dict_factory=lambda row: {k: v for k, v in row if k != "data"})

        return {
            "version": self.version,
            "users": [plain(user) for user in self.users.values()],
            "channels": [plain(channel) for channel in self.channels.values()],
            "messages": [plain(message) for message in self._messages.values()],
            "modals": {user: plain(view) for user, view in self.modals.items()},
            "homes": {user: plain(view) for user, view in self.homes.items()},
        }

    def new_id(self, prefix: str) -> str:
        return f"{prefix}{next(self._serials):08d}"

    def new_ts(self) -> str:
        # A timestamp is also an ID, so it keeps rising when the clock stands still or goes back.
        self._last_microsecond = max(self._last_microsecond + 1, int(time.time() * 1e6))
        seconds, microseconds = divmod(self._last_microsecond, 1_000_000)
        return f"{seconds}.{microseconds:06d}"

    def new_trigger(self, user: str) -> str:
        trigger = self.new_id("trigger.")
        self._triggers[trigger] = (user, time.time())
        return trigger

    def spend_trigger(self, trigger: str) -> str:
        """Return the user whom it was issued for."""
        if trigger not in self._triggers:
            raise Refusal("invalid_trigger_id")
        issued = self._triggers[trigger]
        if issued is None:
            raise Refusal("exchanged_trigger_id")
        user, at = issued
        if time.time() - at > TRIGGER_SECONDS:
            raise Refusal("expired_trigger_id")
        self._triggers[trigger] = None
        return user

    def require_scope(self, scope: str) -> None:
        self.scopes_used.add(scope)
        if self.scopes is not None and scope not in self.scopes:
            raise Refusal("missing_scope", needed=scope, provided=",".join(sorted(self.scopes)))

    def open_dm(self, user: str) -> Channel:
        channel = self.channels.get(f"D{user}") or self.add_channel(f"D{user}")
        channel.user = user
        return channel

    def post(
        self, channel: str, body: Json, *, visible_to: str | None = None, user: str = BOT_USER_ID
    ) -> Message:
        text, blocks = self._accept_message(body)
        message = Message(channel, self.new_ts(), user, text, blocks, visible_to=visible_to)
        if parent := self._posted[channel].get(body.get("thread_ts", "")):
            message.thread_ts = parent.thread_ts or parent.ts
        message.metadata = body.get("metadata")
        if visible_to and message.thread_ts and not self._has_replies(channel, message.thread_ts):
            return message  # Slack takes it, and never shows it
        self._messages[message.ts] = message
        if visible_to is None:
            self._posted[channel][message.ts] = message
        self.version += 1
        self._on_message(message, None)
        return message

    def _has_replies(self, channel: str, ts: str) -> bool:
        return any(message.thread_ts == ts for message in self._posted[channel].values())

    def rewrite(self, message: Message, body: Json) -> None:
        before = replace(message)
        message.text, message.blocks = self._accept_message(body)
        message.metadata = body.get("metadata", message.metadata)
        self.version += 1
        self._on_message(message, before)

    def delete(self, message: Message) -> None:
        del self._messages[message.ts]
        self._posted[message.channel].pop(message.ts, None)
        self.version += 1

    def open_view(self, user: str, raw: Any, surface: str, over: View | None = None) -> View:
        view = View(self.new_id("V"), user, self._accept_view(raw, surface), self.new_ts())
        if over:
            if len(self._stack(over)) >= MOST_STACKED_MODALS:
                self._reject([f"view: more than {MOST_STACKED_MODALS} modals in a stack"])
            view.previous_id = over.id
        elif surface == "modal":
            self.close_modal(user)
        self.views[view.id] = view
        (self.modals if surface == "modal" else self.homes)[user] = view
        self.version += 1
        return view

    def update_view(self, view: View, raw: Any) -> None:
        view.view = self._accept_view(raw, view.view["type"])
        view.hash = self.new_ts()
        view.errors = {}
        view.entered = {
            block["block_id"]: {
                element["action_id"]: entered
                for element in elements_of(block)
                if (entered := view.entered.get(block["block_id"], {}).get(element["action_id"]))
                and entered["type"] == element["type"]
            }
            for block in view.blocks
        }
        self.version += 1

    def pop_modal(self, view: View) -> None:
        """Close this modal and show the one underneath, if any."""
        if self.modals.get(view.user) is view:
            del self.modals[view.user], self.views[view.id]
            if view.previous_id:
                self.modals[view.user] = self.views[view.previous_id]
            self.version += 1

    def close_modal(self, user: str = "UADMIN") -> None:
        while user in self.modals:
            self.pop_modal(self.modals[user])

    def _stack(self, view: View) -> list[View]:
        return [view, *self._stack(self.views[view.previous_id])] if view.previous_id else [view]

    def _accept_message(self, body: Json) -> tuple[str, list[Json]]:
        text, blocks = body.get("text") or "", body.get("blocks") or []
        if not isinstance(text, str):
            raise Refusal("invalid_arguments")
        if not (text or blocks or body.get("files")):
            raise Refusal("no_text")
        self._reject(block_problems(blocks))
        return text[:MOST_POSTED_TEXT], self._accept_blocks(blocks)

    def _accept_view(self, raw: Any, surface: str) -> Json:
        self._reject(view_problems(raw, surface))
        if any(block.get("element", {}).get("type") == "file_input" for block in raw["blocks"]):
            self.require_scope("files:read")
        return {**raw, "blocks": self._accept_blocks(raw["blocks"])}

    def _accept_blocks(self, blocks: list[Json]) -> list[Json]:
        """Fill in the IDs that the app left out, as Slack does."""
        if self.quirks.refuse_charts and any(b["type"] == "data_visualization" for b in blocks):
            self._reject(["blocks: data_visualization is not supported here"])
        for block in blocks:
            block.setdefault("block_id", self.new_id("block"))
            for element in elements_of(block):
                element.setdefault("action_id", self.new_id("action"))
        return blocks

    def _reject(self, problems: list[str]) -> None:
        if problems:
            self.rejections += problems
            raise Refusal(error_code(problems), response_metadata={"messages": problems})
