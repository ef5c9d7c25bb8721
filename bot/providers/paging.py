"""What every paged list is held to: it ends, and it is whole only if the count says so."""

from collections.abc import Awaitable, Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from bot.core.errors import ProviderError, Trouble

_Cursor = TypeVar("_Cursor")
_Key = TypeVar("_Key")
_Item = TypeVar("_Item")

_MOST_IDLE_PAGES = 10  # in a row. One that brings nothing new need not be the last.
_LEAST_KEPT = 0.9  # of a list while it is read. A total that falls further is not believed.


class Paging(Generic[_Cursor]):
    """Gives the first cursor, and then each one that `follow` is told of."""

    def __init__(
        self, first: _Cursor, most_pages: int, cut_short: Callable[[], ProviderError]
    ) -> None:
        self._cursors = [first]
        self._most_pages = most_pages
        self._cut_short = cut_short
        self._read = self._idle_pages = 0

    def __iter__(self) -> Iterator[_Cursor]:
        return iter(self._cursors)  # which goes on to what is appended meanwhile

    def follow(self, cursor: _Cursor, read: int) -> None:
        """Asks for another page, or raises if that leads nowhere. `read` counts items so far."""
        self._idle_pages = 0 if read > self._read else self._idle_pages + 1
        self._read = read
        is_stuck = cursor in self._cursors or self._idle_pages >= _MOST_IDLE_PAGES
        if is_stuck or len(self._cursors) >= self._most_pages:
            raise self._cut_short()
        self._cursors.append(cursor)


@dataclass
class Listing(Generic[_Key, _Item]):
    """One pass through a list, with each total that the provider gave on the way."""

    items: dict[_Key, _Item] = field(default_factory=dict)
    totals: list[int] = field(default_factory=list)

    def add(self, items: Iterable[tuple[_Key, _Item]], total: int | None) -> None:
        self.items.update(items)
        if total is not None:
            self.totals.append(total)

    @property
    def size(self) -> int:
        return max([len(self.items), *self.totals])


async def whole(
    read: Callable[[], Awaitable[Listing[_Key, _Item]]],
    title: str,
    what: str,
    *,
    is_enough: Callable[[Listing[_Key, _Item]], bool] = lambda _: False,
    needs_total: bool = False,
) -> Listing[_Key, _Item]:
    """Reads a list, and once more if it falls short. Raises if it is still incomplete.

    A pass that `is_enough` for the caller is given back as it is, whole or not.
    """

    def is_settled(listing: Listing[_Key, _Item]) -> bool:
        if is_enough(listing):
            return True
        return len(listing.items) == listing.size and bool(listing.totals or not needs_total)

    if is_settled(first := await read()):
        return first
    second = await read()
    if not second.totals:  # so the first pass's still stand
        second.totals = first.totals
    if is_settled(second):
        return second
    if not second.totals:
        raise ProviderError(
            f"{title} did not say how many {what} there are, so its list may be incomplete.",
            Trouble.OUTAGE,
        )
    # In a large group someone is always leaving. That moves the others between pages, so each
    # pass may have those whom the other missed.
    items = first.items | second.items
    believed = [n for n in first.totals + second.totals if n >= _LEAST_KEPT * second.size]
    if len(items) < min(believed):
        raise ProviderError(
            f"{title} listed only {len(items):,} of {second.size:,} {what}, so the list is "
            "incomplete. Try again shortly.",
            Trouble.OUTAGE,
        )
    return Listing(items)
