"""On a virtual clock, so that nothing here depends on the machine's speed."""

import asyncio
import selectors

import pytest

from bot.providers.pacing import Pacer, Priority, SingleFile


class SkippingSelector(selectors.DefaultSelector):
    now = 0.0

    def select(self, timeout=None):
        self.now += (timeout or 0) + 1e-7
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    def __init__(self):
        self.clock = SkippingSelector()
        super().__init__(self.clock)

    def time(self):
        return self.clock.now


def grants(rate, arrivals, ceiling=0):
    """When each (arrival time, priority) is let through."""

    async def scenario():
        pacer = Pacer(rate, ceiling=ceiling)

        async def call(at, priority):
            await asyncio.sleep(at)
            await pacer.wait(priority)
            return asyncio.get_running_loop().time()

        return await asyncio.gather(*(call(*arrival) for arrival in arrivals))

    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        return runner.run(scenario())


@pytest.mark.parametrize("rate", [1, 10, 100])
def test_no_second_holds_more_than_the_share(rate):
    mixed = [(n % 7 * 0.3, Priority(n % 4)) for n in range(rate * 8)]
    times = sorted(grants(rate, mixed))
    assert all(later - first > 1 for first, later in zip(times, times[rate:], strict=False))


def test_a_share_below_one_call_a_second_is_kept():
    first, second = grants(0.2, [(0, Priority.PERSON)] * 2)
    assert second - first >= 5


async def test_in_single_file_each_call_is_written_before_the_next_is_built():
    single_file, steps = SingleFile(), []

    async def write(n):
        steps.append(f"written {n}")

    async def call(n):
        await single_file.wait()
        steps.append(f"built {n}")
        await asyncio.create_task(write(n))  # as aiohttp does

    await asyncio.gather(*map(call, range(3)))
    assert steps == [f"{step} {n}" for n in range(3) for step in ("built", "written")]


def test_a_sweep_fills_the_budget():
    assert max(grants(100, [(0, Priority.SWEEP)] * 1000)) < 10 / 0.95


def test_people_go_first_then_timers_then_bulk():
    late = [(2, Priority.BULK), (2, Priority.TIMER), (2, Priority.PERSON)]
    *_, bulk, timer, person = grants(10, [(0, Priority.SWEEP)] * 100 + late)
    assert person < timer < bulk < 2.5


def test_a_person_borrows_from_a_sweep_under_the_ceiling_and_the_sweep_pays_it_back():
    sweep, look_up = [(0, Priority.SWEEP)] * 100, [(3, Priority.PERSON)] * 20
    alone, borrowing = grants(10, look_up, ceiling=18), grants(10, sweep + look_up, ceiling=18)
    assert sum(at < 4 for at in alone) == 10
    assert max(borrowing[100:]) < max(alone) + 0.25 < max(grants(10, sweep + look_up)[100:])
    times = sorted(borrowing)
    assert all(later - first > 1 for first, later in zip(times, times[18:], strict=False))
    assert times[-1] > len(times) / 10
