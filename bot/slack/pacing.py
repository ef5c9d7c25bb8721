"""Keeps background calls inside Slack's rate limits. People's calls never wait here."""

import asyncio
import random
import time
from dataclasses import dataclass

POST, EDIT = "chat_postMessage", "chat_update"
_TIER_3, _TIER_4 = 50, 100  # calls a minute, for each method
_CALLS_A_MINUTE = {
    EDIT: _TIER_3,
    "conversations_history": _TIER_3,
    "conversations_info": _TIER_3,
    "conversations_replies": _TIER_3,
    "users_conversations": _TIER_3,
    "files_upload_v2": _TIER_4,
}
_BURST_SHARE = 0.2  # of a minute's calls go at once and the rest evenly, so no minute is over
_POSTS_A_SECOND, _POSTS_AT_ONCE = 1, 3  # in one channel; Slack tolerates a short burst
_LONGEST_WAIT = 3  # a longer one would keep other channels' posts waiting too
_SPREAD_SECONDS = 20  # over which those who were sent away come back


@dataclass
class _Allowance:
    burst: float
    per_second: float
    spent: float = 0
    at: float = 0

    def wait(self) -> float:
        """Seconds until one more call is allowed."""
        now = time.time()
        self.spent = max(0, self.spent - max(0, now - self.at) * self.per_second)
        self.at = now
        return max(0, self.spent + 1 - self.burst) / self.per_second


class Pacer:
    """On the wall clock, like the outbox's times that it sets."""

    def __init__(self) -> None:
        self._allowances: dict[tuple[str, str], _Allowance] = {}
        self._holds: dict[str, tuple[float, float]] = {}  # when each began, and its length

    def hold(self, method: str, seconds: float) -> None:
        """One call's Retry-After applies to every background call of that method."""
        self._holds[method] = time.time(), max(seconds, self.held_for(method))

    def held_for(self, method: str) -> float:
        began, seconds = self._holds.get(method, (0, 0))
        return max(0, seconds - abs(time.time() - began))  # the clock may have gone back

    def has_room(self, method: str) -> bool:
        allowance = self._allowance(method, "")
        return not self.held_for(method) and not (allowance and allowance.wait())

    def count(self, method: str, channel: str) -> None:
        """Counts a person's call. Background work then gives way, but not without end."""
        if (allowance := self._allowance(method, channel)) and allowance.wait() < _LONGEST_WAIT:
            allowance.spent += 1

    async def take_turn(self, method: str, channel: str) -> float:
        """Returns 0 once the call may go, or else the seconds after which to come back."""
        if not self.held_for(method) and (allowance := self._allowance(method, channel)):
            if (wait := allowance.wait()) > _LONGEST_WAIT and method != POST:
                return wait + random.uniform(0, _SPREAD_SECONDS)
            allowance.spent += 1
            await asyncio.sleep(wait)
        return self.held_for(method)

    def _allowance(self, method: str, channel: str) -> _Allowance | None:
        if method == POST:
            unused = _Allowance(_POSTS_AT_ONCE, _POSTS_A_SECOND)
            return self._allowances.setdefault((method, channel), unused)
        if not (calls := _CALLS_A_MINUTE.get(method)):
            return None
        unused = _Allowance(calls * _BURST_SHARE, calls * (1 - _BURST_SHARE) / 60)
        return self._allowances.setdefault((method, ""), unused)
