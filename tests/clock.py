"""A clock that stands still while there is work to do, and hurries while there is only waiting.

Deadlines, pacing and back-off keep their real lengths on it. So they cost a test almost no time,
and a busy machine cannot make one of them run out.
"""

import asyncio
import selectors
import sys
import time
from contextlib import contextmanager
from datetime import UTC, datetime

import pytest
import time_machine

# A Wednesday, away from midnight and from the slots of the usual schedules.
START = datetime(2026, 1, 14, 10, 21, 30, tzinfo=UTC)

_TURN_SECONDS = 1e-5  # for each turn of the event loop, so that what happens later is dated later
_STRIDE_SECONDS = 0.05  # skipped between pauses
_PAUSE_SECONDS = 0.001  # of real time, for bytes that are still crossing loopback
_DATABASE_DRIVERS = ("aiosqlite.", "asyncpg.")


class Clock:
    def __init__(self, traveller):
        self._traveller = traveller
        self._monotonic = 1000.0
        # Real seconds. A query or thread that takes longer is stuck, and time passes meanwhile.
        self.stuck_after = 10.0

    def monotonic(self):
        return self._monotonic

    def advance(self, seconds):
        """Called from a test, it is as if the process had stalled for that long."""
        self._monotonic += seconds
        self._traveller.shift(seconds)

    def set(self, moment):
        """Changes the date and time, which brings no timeout nearer."""
        self._traveller.move_to(moment)


@contextmanager
def simulated():
    with time_machine.travel(START, tick=False) as traveller, pytest.MonkeyPatch.context() as patch:
        clock = Clock(traveller)
        patch.setattr(time, "monotonic", clock.monotonic)  # which time_machine leaves real
        patch.setattr(_Selector, "clock", clock)
        yield clock


class _Selector(selectors.DefaultSelector):
    clock = None  # without one, time is real

    def __init__(self):
        super().__init__()
        self._began_at = {}  # for each piece of work outside the event loop
        self._skipped = 0.0

    def wait_for(self, work):
        self._began_at[work] = time.perf_counter()
        work.add_done_callback(self._began_at.pop)

    def select(self, timeout=None):
        if not (clock := self.clock) or timeout is None:
            return super().select(timeout)
        clock.advance(_TURN_SECONDS)
        if timeout <= 0:
            return super().select(0)
        if not self._began_at:
            return self._skip(min(timeout, _STRIDE_SECONDS))
        now = time.perf_counter()
        if (patience := min(self._began_at.values()) + clock.stuck_after - now) > 0:
            return super().select(patience)
        events = super().select(timeout)
        clock.advance(min(timeout, time.perf_counter() - now))
        return events

    def _skip(self, seconds):
        pause = 0
        if self._skipped + seconds >= _STRIDE_SECONDS:
            pause, self._skipped = _PAUSE_SECONDS, 0.0
        if not (events := super().select(pause)):
            self._skipped += seconds
            self.clock.advance(seconds)
        return events


class EventLoop(asyncio.SelectorEventLoop):
    """Holds the simulated clock still while a thread or a database works."""

    def __init__(self):
        self._waiting = _Selector()
        super().__init__(self._waiting)

    def create_future(self):
        future = super().create_future()
        # A driver makes one for each answer that it awaits, and gives no other sign of being busy.
        if sys._getframe(1).f_globals.get("__name__", "").startswith(_DATABASE_DRIVERS):
            self._waiting.wait_for(future)
        return future

    def run_in_executor(self, executor, func, *args):
        future = super().run_in_executor(executor, func, *args)
        self._waiting.wait_for(future)
        return future
