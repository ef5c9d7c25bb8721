"""The run itself: set the digests going, play the rounds, and let the bot catch up."""

import asyncio
import itertools
import random
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from benchmarks.chaos import blows, verdict
from benchmarks.chaos.backlogs import Backlogs
from benchmarks.chaos.groups import COVERS, ENDINGS, Groups
from benchmarks.chaos.replica import PATIENCE, Replica, until
from benchmarks.chaos.stage import Stage
from benchmarks.chaos.stalls import Stalls
from benchmarks.chaos.witnesses import Provider, Zego

REPLICAS = 3
# Uneven intervals, so that a digest is nearly always on its way. For each: whom it watches.
_DIGESTS = {
    "CTWO": ("2s", "tencent:ana"),
    "CTHREE": ("3s", "tencent:ana"),
    "CFIVE": ("5s", "tencent:ana,zego:ana"),
}
_SHORTEST_ROUND, _LONGEST_ROUND = 0.3, 5.0
_TRIES_FOR_A_FIRST_HIT = 6  # outlast an earlier round's stall, so that a short run has every blow
_GROUPS_HEAD_START = 0.2  # so that the round's blow falls on the group's calls
_CHANGES_LEFT = "SELECT EXISTS (SELECT FROM audit WHERE resume_at IS NOT NULL)"
_WORK_LEFT = """
SELECT EXISTS (SELECT FROM holds) OR EXISTS (SELECT FROM audit WHERE resume_at IS NOT NULL)
"""
_POSTS_LEFT = "SELECT EXISTS (SELECT FROM outbox WHERE due_at IS NOT NULL AND channel LIKE 'C%')"


@dataclass
class Tally:
    rounds: Counter[str] = field(default_factory=Counter)  # by blow
    hits: Counter[str] = field(default_factory=Counter)
    seconds: Counter[str] = field(default_factory=Counter)
    commands: int = 0
    bulk_commands: int = 0


class Run:
    def __init__(self, stage: Stage, stalls: Stalls, seed: int) -> None:
        self.tally = Tally()
        self.groups = Groups(stage)
        self._stage = stage
        self._stalls = stalls
        self._backlogs = Backlogs(stage)
        self._failed_to_start: set[Replica] = set()
        self._seed = seed
        self._deck = blows.with_fail_overs(blows.deal(random.Random(seed)))
        # One round in three has no group. More would queue up behind ZEGO's rate limit.
        in_threes = zip(itertools.cycle(ENDINGS), itertools.cycle(COVERS), itertools.repeat(None))
        self._endings = itertools.chain.from_iterable(in_threes)
        self._scheduled_at: dict[str, float] = {}
        self._all_down: list[verdict.Period] = []

    async def begin(self) -> None:
        stage = self._stage
        await self._stalls.add_standby()
        await stage.start(REPLICAS)
        await verdict.note_used_slots(stage)
        for channel, (interval, users) in _DIGESTS.items():
            stage.slack.add_channel(channel)
            await stage.say(f"watch add {users}", channel=channel)
            await stage.say(f"digest set every {interval}", f"every {interval}", channel=channel)
            self._scheduled_at[channel] = time.time()
        await self._backlogs.begin()
        await self.groups.begin()

    async def play(self, number: int) -> None:
        name, ending = next(self._deck), next(self._endings)
        self.tally.rounds[name] += 1
        for attempt in range(_TRIES_FOR_A_FIRST_HIT):
            await self._strike(name, f"r{number}" + "x" * attempt, None if attempt else ending)
            if self.tally.hits[name]:
                return

    async def _strike(self, name: str, label: str, ending: str | None) -> None:
        # Dice of its own, so that what one round draws does not depend on another's timing.
        stage, dice = self._stage, random.Random(f"{self._seed}:{label}")
        started = time.monotonic()
        await self._replace_the_dead(needed=REPLICAS - 1)
        provider = dice.choice(stage.providers)
        commands = self._timed_mutes(provider, dice, label, bulk="bulk" in name)
        self._backlogs.move(restless=dice.random() < 0.3)
        serving, wait = stage.serving, _GROUPS_HEAD_START if ending else 0
        if ending:
            group = self.groups.add(provider, label, ending)
            self._stalls.start(self.groups.play(group, random.Random(dice.random())))
        for text in commands:  # not awaited: a replica may be frozen before it acknowledges
            self._stalls.start(self._send(text, serving[int(dice.random() * len(serving))], wait))
        armed = blows.EVERY_BLOW[name](
            blows.Round(stage, provider, dice, self._stalls, f"{label}u7")
        )
        await asyncio.sleep(_SHORTEST_ROUND)
        await _wait(lambda: armed.hits() >= armed.wanted, _LONGEST_ROUND)
        blows.disarm(stage)
        self.tally.hits[name] += armed.hits()
        self.tally.seconds[name] += time.monotonic() - started

    async def _send(self, text: str, to: Replica, wait: float) -> None:
        await asyncio.sleep(wait)
        await self._stage.send(text, to if to.alive else next(iter(self._stage.serving), to))

    async def finish(self) -> verdict.Verdict:
        """The database says only when to stop waiting. The services say what happened."""
        await self._stalls.over()
        stage, calm_since = self._stage, time.time()
        await self._replace_the_dead(needed=1)

        def digests_resumed() -> bool:
            posts = (stage.slack.posted(channel) for channel in _DIGESTS)
            return all(each and float(each[-1].ts) > calm_since for each in posts)

        await _wait(digests_resumed, verdict.LONGEST_GAP + 1)
        await _wait(lambda: not self._backlogs.unannounced(), verdict.LONGEST_GAP + 1)
        await self.groups.play_out_the_rest(random.Random(self._seed))
        scheduled = {}
        for channel, start in self._scheduled_at.items():
            scheduled[channel] = start, time.time()
            await verdict.stop_digest(stage, channel)
        await self._until_none(_CHANGES_LEFT)
        await self.groups.put_back_the_rest()
        await self._until_none(_POSTS_LEFT, _WORK_LEFT)
        await self._replace_the_dead(needed=1)
        helpless = [*self._all_down, *self._stalls.outages]
        return await verdict.judge(stage, scheduled, helpless, self._backlogs, self.groups)

    async def _until_none(self, *queries: str) -> None:
        deadline = time.monotonic() + PATIENCE
        async with self._stage.postgres() as db:
            for query in queries:
                while await db.fetchval(query) and time.monotonic() < deadline:
                    await asyncio.sleep(0.25)

    async def _replace_the_dead(self, needed: int) -> None:
        stage = self._stage

        def serving() -> int:
            for replica in set(stage.launched) - self._failed_to_start:
                if replica.alive or replica.killed:
                    continue
                if replica.port or not self._stalls.database_failed_since(replica.launched_at):
                    raise RuntimeError(f"A replica died by itself: see {replica.log_file}")
                self._failed_to_start.add(replica)  # rightly, as it found no database
            while len(stage.alive) < REPLICAS or sum(not r.frozen for r in stage.alive) < needed:
                stage.launch()
            return len(stage.serving)

        if not serving():
            since = time.time()
            await until(serving, "a replica to start")
            self._all_down.append((since, time.time()))
        await until(lambda: serving() >= needed, "the replicas to start")

    def _timed_mutes(
        self, provider: Provider, dice: random.Random, label: str, *, bulk: bool
    ) -> list[str]:
        """On people new to this round, or a later mute's end could hide an earlier one left on."""
        people = [f"{label}u{n}" for n in range(15)]
        groups = [f"{label}g{n}" for n in range(15)]
        for group in groups:
            provider.add_group(group, people)
        convs = [f"group:{group}" for group in groups]
        small = [people[0]], [people[1] if isinstance(provider, Zego) else convs[1], convs[0]]
        shapes = [small]
        if dice.random() < 0.3:
            shapes.append(small)  # two timers on the same conversations
        if bulk or dice.random() < 0.3:
            many_users, many_convs = (people, convs[:1]), (people[:2], convs)
            shapes.append(many_users if bulk else dice.choice([many_users, many_convs]))
            self.tally.bulk_commands += 1
        self.tally.commands += len(shapes)
        return [
            f"mute {','.join(f'{provider.NAME}:{user}' for user in users)} {','.join(where)} "
            f"for {dice.randint(1, 4)}s --yes"
            for users, where in shapes
        ]


async def _wait(condition: Callable[[], bool], seconds: float) -> None:
    with suppress(TimeoutError):
        await until(condition, "", seconds)
