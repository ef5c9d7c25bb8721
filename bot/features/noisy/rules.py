"""How busy a group is, and which groups are the busiest."""

from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime

from bot.core.ids import Group, User
from bot.core.traffic import ActiveGroup, Traffic
from bot.features.noisy.values import MINUTES, BusyGroup, Sender

_TOP_SENDERS = 3


def measured(group: Group, listed: ActiveGroup, traffic: Traffic) -> BusyGroup:
    """The rate is over the whole period even for a capped read, so that it is a true minimum."""
    counts = Counter(post.sender for post in traffic.posts if post.sender)
    most_first = sorted(counts, key=lambda sender: (-counts[sender], sender))
    senders = (Sender(User(group.provider, each), counts[each]) for each in most_first)
    oldest = min((post.at for post in traffic.posts), default=None)
    return BusyGroup(
        group,
        name=listed.name,
        messages=len(traffic.posts),
        per_minute=len(traffic.posts) / MINUTES,
        at_least=traffic.capped,
        since=datetime.fromtimestamp(oldest / 1000, UTC) if oldest else None,
        senders=tuple(senders)[:_TOP_SENDERS],
        size=listed.size,
    )


def busiest_first(groups: Iterable[BusyGroup], now: datetime) -> list[BusyGroup]:
    """Leaves out the silent. Capped reads are all about as long, so their pace tells them apart."""

    def pace(busy: BusyGroup) -> float:
        if not (busy.at_least and busy.since):
            return busy.per_minute
        seconds = max(1, (now - busy.since).total_seconds())
        return busy.messages * 60 / seconds

    active = (busy for busy in groups if busy.messages or busy.at_least)
    return sorted(active, key=lambda busy: (-pace(busy), busy.group))
