"""Users whose backlogs rise and fall during a run, and what the alert channel said of them."""

import re
import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from benchmarks.chaos.stage import Stage
from benchmarks.chaos.witnesses import Provider
from bot.sandbox.slack.records import Message

_CHANNEL = "CALERTS"
_THRESHOLD = 3
_STEADY = ("tencent:steady1", "tencent:steady2", "zego:steady3")  # wait to be announced
_RESTLESS = "tencent:restless"  # does not, so it may well recover while its alert is on its way
_HEADLINE = re.compile(r"\d+ users? (went over|recovered)")


class Crossing(NamedTuple):
    """A user going over the threshold or back under it, or a message that says so."""

    user: str
    over: bool
    at: float  # time.time()


class Backlogs:
    def __init__(self, stage: Stage) -> None:
        self.awaited: list[Crossing] = []  # those that stood until they were announced
        self._stage = stage
        self._over = dict.fromkeys((*_STEADY, _RESTLESS), False)
        self._read: dict[str, list[Crossing]] = {}

    async def begin(self) -> None:
        self._stage.slack.add_channel(_CHANNEL)
        for user in self._over:
            provider, user_id = self._find(user)
            provider.add_user(user_id)
        await self._stage.say(f"watch add {','.join(self._over)}", channel=_CHANNEL)
        await self._stage.say(f"alert over {_THRESHOLD} every 2s", channel=_CHANNEL)

    def announced(self) -> list[Crossing]:
        messages = self._stage.slack.posted(_CHANNEL)
        for message in messages:
            if message.ts not in self._read:  # rereading them all would slow a long run
                self._read[message.ts] = self._crossings_in(message)
        return [crossing for message in messages for crossing in self._read[message.ts]]

    def unannounced(self) -> set[str]:
        said = {each.user: each.over for each in self.announced()}
        return {user for user in _STEADY if said.get(user, False) != self._over[user]}

    def move(self, *, restless: bool) -> None:
        for user in sorted(set(_STEADY) - self.unannounced()):
            self.awaited.append(self._cross(user))
        if restless:
            self._cross(_RESTLESS)

    def _crossings_in(self, message: Message) -> list[Crossing]:
        if not (headline := _HEADLINE.search(content := message.content)):
            return []
        over, at = headline[1] == "went over", float(message.ts)
        return [Crossing(user, over, at) for user in self._over if user in content]

    def _cross(self, user: str) -> Crossing:
        provider, user_id = self._find(user)
        self._over[user] = not self._over[user]
        if self._over[user]:
            provider.send("customer", user_id, _THRESHOLD + 1)
        else:
            provider.mark_read(user_id, "customer")
            provider.send(user_id, "customer")  # ZEGO counts what is unanswered
        return Crossing(user, self._over[user], time.time())

    def _find(self, user: str) -> tuple[Provider, str]:
        name, _, user_id = user.partition(":")
        return getattr(self._stage, name), user_id


def heard_at(crossing: Crossing, announced: Sequence[Crossing]) -> float | None:
    later = (each for each in announced if each[:2] == crossing[:2] and each.at >= crossing.at)
    return next((each.at for each in later), None)


def out_of_turn(announced: Iterable[Crossing]) -> list[Crossing]:
    """Recoveries with no alert before them, and alerts for someone who had not recovered."""
    firing: dict[str, bool] = {}
    wrong = []
    for each in announced:
        if each.over == firing.get(each.user, False):
            wrong.append(each)
        firing[each.user] = each.over
    return wrong
