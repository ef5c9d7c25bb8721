import asyncio

import pytest

from bot.providers.concurrency import for_each
from bot.tasks import Stalled, deadline, got_further


async def test_a_deadline_ends_a_hang_but_not_work_that_goes_on():
    steps = 0
    with pytest.raises(Stalled):
        async with deadline(2):
            for steps in range(1, 10):
                await asyncio.sleep(1 if steps < 6 else 3)
                got_further()
    assert steps == 6


async def test_a_worker_that_is_cancelled_fails_the_whole():
    async def work(number):
        if number == 3:
            raise asyncio.CancelledError

    with pytest.raises(RuntimeError, match="Only 9 of 10"):
        await for_each(range(10), work, 2)
