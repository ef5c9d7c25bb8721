import asyncio

import pytest

from bot.providers.concurrency import for_each
from bot.tasks import Stalled, deadline, got_further


async def test_a_deadline_ends_a_hang_but_not_work_that_goes_on():
    done = []

    async def work():
        async with deadline(2):
            for seconds in (1, 1, 1, 1, 1, 3):
                await asyncio.sleep(seconds)
                done.append(seconds)
                got_further()

    with pytest.raises(Stalled):
        await work()
    assert done == [1] * 5


async def test_a_worker_that_is_cancelled_fails_the_whole():
    async def work(number):
        if number == 3:
            raise asyncio.CancelledError

    with pytest.raises(RuntimeError, match="Only 9 of 10"):
        await for_each(range(10), work, 2)
