"""Seeded sequences of two people's commands, checked at every step against a model of covers.

Several sequences run side by side, each with its own user and its own two operators, and share the
clock and the restarts. `COVER_SEQUENCES=10000` runs many more.
"""

import math
import os
import random
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

import pytest

from bot.commands import dispatch
from bot.core import clock
from bot.core import commands as c
from bot.core.errors import UsageError
from bot.core.ids import Conv, User
from bot.core.results import Notice
from bot.core.windows import Opening, Window
from tests.marks import both_providers

SIDE_BY_SIDE, STEPS = 10, 14
RUNS = math.ceil(int(os.environ.get("COVER_SEQUENCES", "40")) / SIDE_BY_SIDE / 2)
WRITE = {"tencent": "modify_group_member_info", "zego": "SilenceConvNotification"}


class Cover(NamedTuple):
    id: int
    author: str | None  # a window is nobody's to replace
    end: float  # in hours
    origin: int | None = None


@dataclass
class Model:
    own: bool  # the user has muted it themselves
    covers: set = field(default_factory=set)
    removed: dict = field(default_factory=dict)  # by each change
    undone: set = field(default_factory=set)

    def swap(self, number, removed, added):
        self.removed[number] = removed
        self.covers = self.covers - removed | added

    def mute(self, cover):
        earlier = {each for each in self.covers if cover.author and each.author == cover.author}
        is_no_news = cover.end == math.inf and [each.end for each in earlier] == [math.inf]
        if not (self.own or is_no_news):
            self.swap(cover.id, earlier, {cover})

    def undo(self, number, was_unmute, now):
        self.undone.add(number)
        its = {each for each in self.covers if number in (each.id, each.origin)}
        self.covers -= its
        typed = [each for each in self.covers if each.author and not each.origin]
        self.covers |= {
            each
            for each in (self.removed.get(number, ()) if its or was_unmute else ())
            if each.end > now
            and self.undone.isdisjoint([each.id, each.origin])
            and not any(other.author == each.author and other.id > each.id for other in typed)
        }


class Sequence:
    def __init__(self, world, name, seed):
        self.world, self.provider, self.dice = world, world.provider(name), random.Random(seed)
        self.user, self.conv = User(name, f"u{seed}"), Conv(f"g{seed}", True)
        self.model = Model(own=self.dice.random() < 0.15)
        self.provider.add_group(self.conv.id, [self.user.id])
        self.provider.set_muted(self.user.id, self.conv.id, self.model.own, group=True)
        self.made, self.unmutes, self.windows, self.story = {}, {}, {}, [f"seed {seed}"]

    async def run(self, actor, command):
        self.story.append(f"{actor} {command}")
        with suppress(UsageError):
            result = await dispatch.execute(self.world.bot.ctx, command, c.Caller(actor, yes=True))
            return None if isinstance(result, Notice) else result.id

    async def step(self, start, now):
        dice, model, pair = self.dice, self.model, ((self.user,), (self.conv,))
        actor = f"shell:{dice.choice('ab')}-{self.user.id}"
        verb = dice.choice(
            [
                "mute",
                "mute",
                "mute",
                "window",
                "window",
                "extend",
                "unmute",
                "mine",
                "undo",
                "undo",
                "undo",
            ]
        )
        number = None
        if verb == "mute":
            hours = dice.choice([0.5, 1.5, 2.5, math.inf])  # so that no end falls on a step
            length = None if hours == math.inf else timedelta(hours=hours)
            number = await self.run(actor, c.Mute(*pair, length))
            model.mute(Cover(number, actor, now + hours))
        elif verb == "window":
            hours = [opens := now + dice.choice([0.5, 1.5]), opens + dice.choice([1, 2])]
            window = Window(Opening(*(start + timedelta(hours=each) for each in hours)))
            if number := await self.run(actor, c.Mute(*pair, window=window)):
                self.windows[number] = hours
        elif verb == "extend":
            if timed := sorted(
                each for each in model.covers if each.author and each.end < math.inf
            ):
                old = dice.choice(timed)
                number = await self.run(actor, c.Extend(old.id, timedelta(hours=1)))
                model.swap(
                    number, {old}, {Cover(number, old.author, old.end + 1, old.origin or old.id)}
                )
        elif verb == "unmute":
            number = await self.run(actor, c.Unmute(*pair))
            model.swap(number, model.covers, set())
            self.unmutes[number], model.own = model.own, False
        elif verb == "mine":
            if number := await self.run(actor, c.LiftMutes(mine=True)):
                model.swap(number, {each for each in model.covers if each.author == actor}, set())
                self.unmutes[number] = False
        else:
            await self.undo(actor, now)
        if number:
            self.made[number] = actor

    async def undo(self, actor, now):
        model = self.model
        left = [number for number in self.made if number not in model.undone]
        anyones = [
            number for number in left if number in model.removed and number not in self.unmutes
        ]
        if anyones and self.dice.random() < 0.3:
            await self.run(actor, c.Undo(number := self.dice.choice(anyones)))
        elif number := max((each for each in left if self.made[each] == actor), default=None):
            await self.run(actor, c.Undo())
        else:
            return
        self.windows.pop(number, None)
        model.undo(number, number in self.unmutes, now)
        model.own |= self.unmutes.get(number, False) and not model.covers

    def pass_time(self, now):
        self.story.append(f"hour {now}")
        for number, (opens, closes) in self.windows.items():
            if now - 1 < opens < now:
                self.model.mute(Cover(number, None, closes))
        self.model.covers = {each for each in self.model.covers if each.end > now}

    def writes(self):
        calls = self.provider.calls_to(WRITE[self.user.provider])
        return sum(self.user.id in call.params.values() for call in calls)


@both_providers
@pytest.mark.parametrize("run", range(RUNS))
async def test_the_provider_agrees_with_the_model(sandbox, name, run):
    await sandbox.start(BOT_RATE_SHARE="0.9")
    first = (run * 2 + (name == "zego")) * SIDE_BY_SIDE
    sequences = [Sequence(sandbox, name, first + n) for n in range(SIDE_BY_SIDE)]
    dice, start, now = random.Random(first), clock.now(), 0
    for _ in range(STEPS):
        before = [(bool(each.model.covers), each.writes()) for each in sequences]
        event = dice.choices(["commands", "an hour", "restart"], [14, 5, 1])[0]
        if event == "restart":
            await sandbox.restart()
        elif event == "an hour":
            now += 1
            sandbox.set_clock((start + timedelta(hours=now)).timestamp())
            for seconds in (0, 20):  # an end that waited for a window tries again
                await sandbox.wait(seconds)
        for each in sequences:
            if event == "commands":
                await each.step(start, now)
            elif event == "an hour":
                each.pass_time(now)

        rows, muted = await sandbox.rows("holds"), sandbox.provider(name).muted()
        for each, (was_covered, writes) in zip(sequences, before, strict=True):
            model, story = each.model, "\n".join(each.story)
            assert ((each.user.id, each.conv.id) in muted) == bool(model.own or model.covers), story
            assert sum(row.user_id == each.user.id for row in rows) == len(model.covers), story
            if was_covered == bool(model.covers):
                assert not was_covered or each.writes() == writes, story
            elif not model.own:
                assert each.writes() > writes, story
