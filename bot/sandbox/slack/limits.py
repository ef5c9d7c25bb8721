"""Slack's rate limits, as buckets that allow a burst and then refill evenly."""

import math
import time

TIER_2, TIER_3, TIER_4 = 20, 50, 100
CALLS_A_MINUTE = {
    "auth.teams.list": TIER_2,
    "usergroups.users.list": TIER_2,
    "chat.update": TIER_3,
    "conversations.history": TIER_3,
    "conversations.info": TIER_3,
    "conversations.replies": TIER_3,
    "users.conversations": TIER_3,
    "chat.postEphemeral": TIER_4,
    "files.completeUploadExternal": TIER_4,
    "files.getUploadURLExternal": TIER_4,
    "files.info": TIER_4,
    "users.info": TIER_4,
    "views.open": TIER_4,
    "views.publish": TIER_4,
    "views.update": TIER_4,
}
POSTING_BURST = 5  # Slack tolerates short bursts without saying how short


class RateLimits:
    def __init__(self) -> None:
        self._buckets: dict[tuple[str, str], tuple[float, float]] = {}

    def retry_after(self, method: str, channel: str) -> int:
        """Count one call and return 0, or return the seconds until one is allowed."""
        if method == "chat.postMessage":
            return self._take((method, channel), POSTING_BURST, per_second=1)
        if allowance := CALLS_A_MINUTE.get(method):
            return self._take((method, ""), allowance, per_second=allowance / 60)
        return 0

    def _take(self, key: tuple[str, str], burst: int, per_second: float) -> int:
        now = time.time()
        left, counted_at = self._buckets.get(key, (burst, now))
        left = min(burst, left + max(0, now - counted_at) * per_second)
        if left < 1:
            return math.ceil((1 - left) / per_second)
        self._buckets[key] = (left - 1, now)
        return 0
