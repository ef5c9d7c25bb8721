"""What keeps a digest or an alert from seeing, and when its channel is told."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from bot.features.backlog.values import Monitor
from bot.features.monitors.values import Concern, Delivery, Kind, Topic

FAILED_CHECKS = 3  # in a row; one or two are a passing fault
_REMIND_AFTER = timedelta(hours=22)  # under a day, so that a daily digest says it every time


@dataclass(frozen=True)
class Review:
    kept: dict[Topic, Concern]
    to_say: list[Topic]
    ended: list[Topic]  # only those that the channel has heard of

    def said(self, topics: Collection[Topic], post_key: str, at: datetime) -> None:
        for topic in topics:
            self.kept[topic] = replace(self.kept[topic], post_key=post_key, posted_at=at)


def review(
    before: Mapping[Topic, Concern], present: Collection[Topic], monitor: Monitor, now: datetime
) -> Review:
    """A concern is said once, and once more when it ends. Those that come and go by nature, and
    a digest's, are said at most once a day instead.
    """
    result = Review({}, [], [])
    for topic in sorted({*before, *present}):
        concern = before.get(topic, Concern())
        daily = monitor is Monitor.DIGEST or topic.kind is Kind.UNCHECKED
        lapsed = daily and concern.posted_at and now - concern.posted_at > _REMIND_AFTER
        told = concern.delivery is not Delivery.UNSENT and not lapsed
        if topic in present:
            result.kept[topic] = replace(concern, checks=concern.checks + 1)
            at_once = monitor is Monitor.DIGEST or topic.kind in (Kind.UNCHECKED, Kind.WEBHOOKS)
            patience = 1 if at_once else FAILED_CHECKS
            if not told and concern.checks + 1 >= patience:
                result.to_say.append(topic)
        elif told and (daily or concern.delivery is Delivery.WAITING):
            result.kept[topic] = replace(concern, checks=0)
        elif told:
            result.ended.append(topic)
    return result
