"""What keeps a digest or an alert from seeing, and when its channel is told."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

FAILED_CHECKS = 3  # in a row; one or two are a passing fault
_REMIND_AFTER = timedelta(hours=22)  # under a day, so that a daily digest says it every time
_WEBHOOKS_SILENT_AFTER = timedelta(days=1)


class Delivery(StrEnum):
    UNSENT = "unsent"  # never posted, given up or withdrawn
    WAITING = "waiting"
    DELIVERED = "delivered"


class Monitor(StrEnum):
    ALERT = "alert"
    DIGEST = "digest"


class Kind(StrEnum):
    FAILING = "failing"  # some of a provider's users cannot be checked
    BLIND = "blind"  # none can; apart, so that one bad user does not mask a later outage
    GONE = "gone"
    UNCHECKED = "unchecked"
    WEBHOOKS = "webhooks"
    GROUP = "group"  # its members cannot be listed


class Topic(NamedTuple):
    kind: Kind
    provider: str = ""
    user_id: str = ""


@dataclass(frozen=True)
class Concern:
    checks: int = 0  # how many in a row have met it
    post_key: str = ""
    posted_at: datetime | None = None
    delivery: Delivery = Delivery.UNSENT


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


def webhook_warning(
    title: str, *, set_up: bool, heard: datetime | None, since: datetime | None, now: datetime
) -> str | None:
    """`since` is when waiting for the first webhook began. Without it, none so far is a warning."""
    if not set_up:
        return (
            f"{title} has no webhook set up, so `watch add all` finds no new backlog there. Set "
            "its webhook secret (see the settings), or name its users with `watch add`."
        )
    if (last := heard or since) and now - last <= _WEBHOOKS_SILENT_AFTER:
        return None
    how_long = "for over a day" if last else "yet"
    return (
        f"No webhook has arrived from {title} {how_long}, so `watch add all` may be missing "
        "backlogs there. Check the callback's URL, events and secret in its console."
    )


def unchecked_warning(unchecked: int) -> str:
    were = "candidate was" if unchecked == 1 else "candidates were"
    return (
        f"{unchecked:,} {were} left unchecked, so a backlog may be missing. Each run checks the "
        "highest, as far as its time allows. A higher threshold leaves fewer."
    )
