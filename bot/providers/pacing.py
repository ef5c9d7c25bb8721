"""Keeps calls to one endpoint inside the bot's share of the vendor's limit."""

import asyncio
import heapq
import itertools
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import (
    AbstractAsyncContextManager,
    AbstractContextManager,
    contextmanager,
    nullcontext,
)
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from enum import IntEnum

DEADLINE = 15.0
# Calls do not arrive as evenly as they leave, so a second's worth is spread a little wider.
_STRETCH = 1.03
_CATCH_UP = 0.01  # how much of a late wake-up background work may make up
HEAD_START = 0.004  # time enough for one call to be built and written
_TURN_SECONDS, _TIMERS_TURN_SECONDS = 0.25, 2.0

# Held while background calls go out. Across replicas it makes them take turns at one budget.
Turn = Callable[[], AbstractAsyncContextManager[object]]


class Priority(IntEnum):
    PERSON = 0
    TIMER = 1  # timed mutes ending
    BULK = 2
    SWEEP = 3


@dataclass(frozen=True)
class Urgency:
    priority: Priority = Priority.PERSON
    deadline: float | None = None  # on the event loop's clock, for all the calls together
    flow: object = field(default_factory=object, compare=False)  # equal priorities take turns by it
    check: Callable[[], None] = lambda: None  # run just before each attempt leaves
    not_before: float = 0  # on the event loop's clock


_urgency: ContextVar[Urgency | None] = ContextVar("urgency", default=None)


def current_urgency() -> Urgency:
    return _urgency.get() or Urgency()


def urgency(priority: Priority, *, within: float | None = None) -> AbstractContextManager[None]:
    """Applies to every provider call made inside, by this task or those it starts.

    A deadline that was set around it still holds.
    """
    own = None if within is None else asyncio.get_running_loop().time() + within
    deadlines = [each for each in (own, current_urgency().deadline) if each is not None]
    return _applying(Urgency(priority, min(deadlines, default=None)))


def only_while(check: Callable[[], None]) -> AbstractContextManager[None]:
    """A call made inside is not sent if `check` raises."""
    return _applying(replace(current_urgency(), check=check))


def giving_way(seconds: float = HEAD_START) -> AbstractContextManager[None]:
    """Tasks started inside let a longer chain of calls go first."""
    not_before = asyncio.get_running_loop().time() + seconds
    return _applying(replace(current_urgency(), not_before=not_before))


@contextmanager
def _applying(new: Urgency) -> Iterator[None]:
    token = _urgency.set(new)
    try:
        yield
    finally:
        _urgency.reset(token)


class _Queue:
    """By priority. Within one, flows take turns, so a short job does not wait for a long one."""

    def __init__(self) -> None:
        self._heap: list[tuple[Priority, int, int, object, asyncio.Future[None]]] = []
        self._order = itertools.count()
        self._round: Counter[Priority] = Counter()
        self._last_round: dict[tuple[Priority, object], int] = {}

    def __len__(self) -> int:
        return len(self._heap)

    @property
    def first_priority(self) -> Priority:
        return self._heap[0][0]

    def push(self, priority: Priority, flow: object, slot: asyncio.Future[None]) -> None:
        round_ = self._last_round.get((priority, flow), self._round[priority]) + 1
        self._last_round[priority, flow] = round_
        heapq.heappush(self._heap, (priority, round_, next(self._order), flow, slot))

    def pop(self) -> asyncio.Future[None]:
        priority, round_, _, flow, slot = heapq.heappop(self._heap)
        self._round[priority] = round_
        if self._last_round[priority, flow] == round_:
            del self._last_round[priority, flow]
        return slot


def _times(most: int) -> deque[float]:
    """Gives the times at which the latest calls left, oldest first."""
    return deque([float("-inf")] * most, maxlen=most)


class SingleFile:
    """Lets one call by in each turn of the event loop, so it is written before the next is built.

    Calls that start together would otherwise all leave only when the last had been built.
    """

    def __init__(self) -> None:
        self._lock = asyncio.Lock()

    async def wait(self) -> None:
        await self._lock.acquire()
        asyncio.get_running_loop().call_soon(self._lock.release)


class Pacer:
    """People may use a whole window's calls at once. Background calls are evenly spaced, so that
    a slot is always about to free, and wait while any person does.

    With a `ceiling`, people need not wait for background calls to age: they borrow up to that many
    calls a second in all, and background work pauses to pay them back.
    """

    def __init__(
        self, calls_per_second: float, turn: Turn = nullcontext, ceiling: float = 0
    ) -> None:
        capacity = max(1, int(calls_per_second))
        self._spacing = _STRETCH / calls_per_second
        self._window = self._spacing * capacity
        self._sent, self._sent_by_people = _times(capacity), _times(capacity)
        self._with_borrowed = _times(max(capacity, int(ceiling)))
        self._owed = 0
        self._turn = turn
        self._people = asyncio.Lock()
        self._people_waiting = 0
        self._background = _Queue()
        self._next_background = 0.0
        self._slow_until = float("-inf")
        self._feeder: asyncio.Task[None] | None = None

    async def wait(self, priority: Priority, flow: object = None) -> None:
        loop = asyncio.get_running_loop()
        if priority is not Priority.PERSON:
            slot = loop.create_future()
            self._background.push(priority, flow, slot)
            if not self._feeder or self._feeder.done():
                self._feeder = loop.create_task(self._feed_background())
            await slot
            return
        self._people_waiting += 1
        try:
            async with self._people:
                oldest = max(self._sent_by_people[0], self._with_borrowed[0])
                while (delay := oldest + self._window - loop.time()) > 0:
                    await asyncio.sleep(delay)
                self._owed += self._sent[0] + self._window > (now := loop.time())
                for times in (self._sent, self._sent_by_people, self._with_borrowed):
                    times.append(now)
        finally:
            self._people_waiting -= 1

    def slow_down(self, seconds: float) -> None:
        """Halves the rate of background calls for a while."""
        self._slow_until = asyncio.get_running_loop().time() + seconds

    async def close(self) -> None:
        if self._feeder:
            self._feeder.cancel()
            await asyncio.wait([self._feeder])

    async def _feed_background(self) -> None:
        try:
            while self._background:
                async with self._turn():
                    await self._take_turn()
        except Exception as error:
            while self._background:
                if not (slot := self._background.pop()).done():
                    slot.set_exception(error)

    async def _take_turn(self) -> None:
        """Ends only when the next call would be due, so that turns never overlap."""
        loop = asyncio.get_running_loop()
        began = loop.time()
        while True:
            if self._owed and not self._people_waiting:
                free_at = max(self._next_background, self._sent[0] + self._window)
                self._next_background, self._owed = free_at + self._owed * self._spacing, 0
            delay = max(self._next_background, self._sent[0] + self._window) - loop.time()
            if delay > 0 or self._people_waiting:
                await asyncio.sleep(max(delay, 0.001))
                continue
            if not self._background:
                return
            # Other replicas cannot see our queue, so timers get ahead by taking longer turns.
            timers_wait = self._background.first_priority is Priority.TIMER
            if loop.time() - began > (_TIMERS_TURN_SECONDS if timers_wait else _TURN_SECONDS):
                return
            slot = self._background.pop()
            if not slot.done():
                slot.set_result(None)
                self._sent.append(now := loop.time())
                self._with_borrowed.append(now)
                spacing = self._spacing * (2 if now < self._slow_until else 1)
                self._next_background = max(self._next_background, now - _CATCH_UP) + spacing
