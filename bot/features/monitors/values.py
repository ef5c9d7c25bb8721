"""What can keep a digest or an alert from seeing, and whether its channel has heard."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

TOP_ROWS = 10


class Delivery(StrEnum):
    UNSENT = "unsent"  # never posted, given up or withdrawn
    WAITING = "waiting"
    DELIVERED = "delivered"


class Kind(StrEnum):
    FAILING = "failing"  # some of a provider's users cannot be checked
    BLIND = "blind"  # none can; apart, so that one bad user does not mask a later outage
    GONE = "gone"
    UNCHECKED = "unchecked"
    WEBHOOKS = "webhooks"
    GROUP = "group"  # its members cannot be listed
    PARTIAL = "partial"  # a wait may be missing, in the way that the topic's `user_id` names


class Topic(NamedTuple):
    kind: Kind
    provider: str = ""
    user_id: str = ""  # or for `Kind.GROUP` and `Kind.PARTIAL`, which one


@dataclass(frozen=True)
class Concern:
    checks: int = 0  # how many in a row have met it
    post_key: str = ""
    posted_at: datetime | None = None
    delivery: Delivery = Delivery.UNSENT
