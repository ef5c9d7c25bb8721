"""When an alert fires, and when it has recovered."""

from collections.abc import Collection, Sequence
from datetime import timedelta
from enum import StrEnum

from bot.core.ids import Target
from bot.features.backlog.waiting.values import Wait


class Verdict(StrEnum):
    CROSSED = "crossed"
    RECOVERED = "recovered"
    STILL_HIGH = "still high"
    NOT_OVER = "not over"
    SNOOZED = "snoozed"
    CHECK_FAILED = "check failed"


def clearing_level(threshold: int) -> int:
    """A user recovers at 80% of the threshold, so that a count near it does not flap."""
    return threshold * 4 // 5


def decide(
    count: int | None, threshold: int, *, firing: bool, snoozed: bool, capped: bool = False
) -> Verdict:
    if count is None:
        return Verdict.CHECK_FAILED
    if capped:
        count = max(count, threshold + 1)
    if firing:
        return Verdict.RECOVERED if count <= clearing_level(threshold) else Verdict.STILL_HIGH
    if count <= threshold:
        return Verdict.NOT_OVER
    return Verdict.SNOOZED if snoozed else Verdict.CROSSED


def review_waits(
    now: Sequence[Wait], raised: Sequence[Wait], unknown: Collection[Target], over: timedelta | None
) -> tuple[list[Wait], list[Wait]]:
    """Gives the waits that have newly passed the limit, and the raised ones that have ended.

    A conversation that was answered and is waiting anew fires only once its old wait has cleared.
    """
    current = {wait.target: wait for wait in now}
    ended = [
        old
        for old in raised
        if old.target not in unknown
        and not (old.target in current and current[old.target].continues(old.newest))
    ]
    firing = {old.target for old in raised}
    return [wait for wait in now if wait.is_over(over) and wait.target not in firing], ended
