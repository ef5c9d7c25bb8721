"""A fault at any provider call of a check makes one user unknown at most, and is then forgotten."""

import asyncio
import random
import time
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from functools import partial

import pytest
from sqlalchemy import delete

from bot.features.backlog.sweep import Sweep
from bot.providers.client import ProviderClient
from bot.providers.registry import KINDS
from bot.settings import Settings
from bot.store import tables
from tests.marks import both_providers

_UNREAD = {"u1": 9, "u2": 1, "u3": 7}
_ODD = [None, -1, 2**32 - 1, 2**70, 1.5, "half \ud83d", "\0", [[]], {"a": None}]


@pytest.fixture
async def world(sandbox):
    await sandbox.start(BOT_RATE_SHARE="1")
    return sandbox


@pytest.fixture
async def team(world, name):
    """COPS watches a group, and COTHER the same users by name."""
    provider = world.provider(name)
    provider.add_group("team", list(_UNREAD))
    for user, unread in _UNREAD.items():
        provider.send("bo", user, unread, at=time.time() - 600)
    await world.ask(f"watch add {name}:group:team")
    await world.ask(f"watch add {' '.join(f'{name}:{u}' for u in _UNREAD)}", channel="COTHER")
    await check(Sweep(world.bot.ctx))
    return provider


async def check(sweep, channel="COPS"):
    return await sweep.survey(channel, 5, known_high=(), waits=())


async def afresh(world):
    async with world.bot.ctx.db.write() as db:
        await db.execute(delete(tables.readings))


async def calls_in_a_check(world, provider):
    await afresh(world)
    provider.calls.clear()
    await check(Sweep(world.bot.ctx))
    return len(provider.calls)


def unknown_users(survey):
    """Asserts that all that it claims is true, and that it owns up to the rest."""
    unknown = _UNREAD.keys() - {total.user.id for total in survey.totals if total.count}
    assert len(unknown) == sum(not total.count for total in survey.totals)
    for total in survey.totals:
        if count := total.count:
            right = _UNREAD[total.user.id]
            assert count.value <= right if count.at_least else count.value == right
    unknown |= {user.id for user in survey.waits.failed} & _UNREAD.keys()
    unknown |= {target.user.id for target in survey.waits.unread}
    assert {wait.user.id for wait in survey.waits.waits} | unknown == _UNREAD.keys()
    assert not (unknown and survey.summary("COPS", "alert", 5, None).whole)
    return unknown


def with_one_odd_value(dice, reply):
    places, inside = [], [reply]
    for holder in inside:
        for key in holder if isinstance(holder, dict) else range(len(holder)):
            places.append((holder, key))
            inside += [holder[key]] if isinstance(holder[key], dict | list) else []
    holder, key = dice.choice(places)
    # Null is no odd value for a list: it is one way to send an empty one.
    holder[key] = dice.choice(_ODD[1:] if isinstance(holder[key], list) else _ODD)
    return reply


@both_providers
async def test_odd_json(world, team):
    dice, calls, noticed = random.Random(1), await calls_in_a_check(world, team), 0
    for trial in range(2 * calls):
        await afresh(world)
        team.alter(None, partial(with_one_odd_value, dice), skip=trial % calls)
        unknown = unknown_users(await check(Sweep(world.bot.ctx)))
        assert len(unknown) <= 1
        noticed += len(unknown)
        team.alterations.clear()
        assert not unknown_users(await check(Sweep(world.bot.ctx)))
    assert noticed


class FaultyClient(ProviderClient):
    """Does something of the test's choosing in place of one call."""

    countdown, fault = -1, None

    async def send(self, *arguments):
        self.countdown -= 1
        if self.countdown == -1:
            await self.fault()
        return await super().send(*arguments)


@asynccontextmanager
async def faulty(world, name, *, at_call, fault):
    ctx, settings = world.bot.ctx, Settings.read(world.env())
    client = FaultyClient(1, ctx.db.locks.take_turn, settings.network)
    client.countdown, client.fault = at_call, fault
    try:
        yield replace(ctx, providers={name: KINDS[name](settings.providers[name], client)})
    finally:
        await client.close()
    assert client.countdown < 0


@both_providers
async def test_an_exception_or_a_stray_cancellation(world, team, name):
    dice = random.Random(1)

    async def fault():
        raise dice.choice([KeyError, asyncio.CancelledError])

    for call in range(await calls_in_a_check(world, team)):
        await afresh(world)
        async with faulty(world, name, at_call=call, fault=fault) as ctx:
            survey = await check(Sweep(ctx))
        assert len(unknown_users(survey)) + len(survey.group_warnings) == 1
        assert not unknown_users(await check(Sweep(world.bot.ctx)))


@both_providers
async def test_one_channels_check_is_cancelled_while_another_shares_its_sweep(world, team, name):
    async def fault():
        await asyncio.sleep(0.2)  # by when the other waits for this very call
        first.cancel()
        await asyncio.sleep(0.01)

    for call in range(await calls_in_a_check(world, team) // 2):
        await afresh(world)
        async with faulty(world, name, at_call=call, fault=fault) as ctx:
            sweep = Sweep(ctx)
            first = asyncio.create_task(check(sweep, "COTHER"))
            await asyncio.sleep(0.001)
            assert not unknown_users(await check(sweep))
            with suppress(asyncio.CancelledError):
                await first


@pytest.mark.parametrize("name", ["tencent"])
async def test_a_user_whose_read_hangs_is_set_aside(world, team, name, clock):
    async def fault():
        await asyncio.sleep(1)
        clock.advance(241)
        await asyncio.Event().wait()

    async with faulty(world, name, at_call=0, fault=fault) as ctx:
        assert len(unknown_users(await check(Sweep(ctx), "COTHER"))) == 1
