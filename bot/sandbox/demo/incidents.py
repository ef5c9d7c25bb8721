"""Trouble that can be switched on at a simulated provider, and what that provider holds."""

import time

from bot.sandbox.demo.seed import AGENTS
from bot.sandbox.demo.stage import ALERT_THRESHOLD, Stage
from bot.sandbox.slack.wire import Json

_STORM_SENDERS = ("storm-1", "storm-2", "storm-3")
_STORM_VICTIMS = 2
_FLOODED, _FLOOD = "sales", 300  # the group, and the messages sent to it
_FORGOTTEN, _FORGOTTEN_FOR = ("gil", "Gil Moreau"), 3 * 86_400


class Incidents:
    def __init__(self, stage: Stage, name: str) -> None:
        self._stage = stage
        self._name = name
        self._provider = stage.providers[name]
        self._storm = self._long_wait = False
        self._forgotten = 0

    def set_outage(self, on: bool) -> None:
        self._provider.faults.clear()
        if on:
            self._provider.fail(times=None, status=503)

    def set_long_wait(self, on: bool) -> None:
        """One old message, opened and never answered, so that no count shows it."""
        if on == self._long_wait:
            return
        self._long_wait = on
        provider, agent = self._provider, AGENTS[self._name][-1].id
        # A new customer each time, since an old message cannot follow an answer.
        self._forgotten += on
        customer = f"{_FORGOTTEN[0]}{self._forgotten}"
        if on:
            provider.add_user(customer, _FORGOTTEN[1])
            provider.send(customer, agent, at=time.time() - _FORGOTTEN_FOR)
            provider.mark_read(agent, customer)
        else:
            provider.send(agent, customer)

    async def set_storm(self, on: bool) -> None:
        """A flood in one group. Alerts count only one-to-one messages, so it brings those too."""
        if on == self._storm:
            return
        self._storm = on
        provider, sent = self._provider, []
        if on:
            provider.add_group(_FLOODED, _STORM_SENDERS[:1])
            provider.send(_STORM_SENDERS[0], _FLOODED, _FLOOD, group=True)
        for victim in AGENTS[self._name][:_STORM_VICTIMS]:
            for sender in _STORM_SENDERS:
                if on:
                    sent += provider.send(sender, victim.id, ALERT_THRESHOLD // 2)
                else:  # reading clears an unread count; only a reply clears an unanswered one
                    provider.mark_read(victim.id, sender)
                    provider.send(victim.id, sender)
        address = self._stage.bot_url(f"/webhooks/{self._name}")
        for message in sent:
            await provider.deliver(provider.webhook_for(message), address)

    def state(self) -> Json:
        """Read from the simulation itself, so that it can be held against what the bot says."""
        return {
            "name": self._name,
            "title": self._stage.title(self._name),
            "storm": self._storm,
            "wait": self._long_wait,
            "flood": self._flood() if self._storm else None,
            "outage": bool(self._provider.faults.pending),
            "users": [self._user(agent.id) for agent in AGENTS[self._name]],
            "muted": self._muted(),
        }

    def _flood(self) -> Json:
        members = self._provider.groups[_FLOODED].members
        return {
            "group": f"{self._name}:group:{_FLOODED}",
            "members": len(members),
            "woken": sum(not user.mutes.get((_FLOODED, True)) for user in members.values()),
        }

    def _user(self, user_id: str) -> Json:
        user = self._provider.users[user_id]
        direct = (conv for conv in user.conversations.values() if not conv.group)
        return {
            "id": user.id,
            "online": user.online,
            "unread": sum(len(conv.unread) for conv in direct),
            "receipts": sum(map(len, user.receipts.values())),
        }

    def _muted(self) -> list[Json]:
        return [
            {"user": user.id, "conversation": f"group:{conv}" if is_group else conv}
            for user in self._provider.users.values()
            for (conv, is_group), muted in user.mutes.items()
            if muted
        ]
