"""What can go wrong in a round. Each blow lies in wait until the bot makes the call it needs."""

import asyncio
import itertools
import random
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from benchmarks.chaos.fail_over import Fate
from benchmarks.chaos.stage import Stage
from benchmarks.chaos.stalls import Stalls
from benchmarks.chaos.witnesses import Provider, Request, Tripwire, Tripwired
from bot.sandbox.faults import Fault

# Longer than the bot waits for one attempt.
_PROVIDER_HANGS, _SLACK_HANGS = 7.0, 11.0
# A long stall lets another replica take over, and the timer end, before the thaw.
_SHORT_STALL, _LONG_STALL = (1.0, 4.0), (24.0, 27.0)


@dataclass(frozen=True)
class Round:
    stage: Stage
    provider: Provider
    dice: random.Random
    stalls: Stalls
    in_bulk: str  # a user whom only the round's bulk mute names


@dataclass(frozen=True)
class Armed:
    hits: Callable[[], int]
    wanted: int = 1


_Aim = Callable[[Round], tuple[Tripwired, Request]]


class Blow(Protocol):
    def __call__(self, now: Round, /) -> Armed: ...


def _fault(service: Tripwired, fault: Fault) -> Armed:
    wanted = fault.times or 0
    service.faults.add(fault)
    return Armed(lambda: wanted - (fault.times or 0), wanted)


def _on_mute_calls(fault: Fault, most: int = 1) -> Blow:
    def arm(now: Round) -> Armed:
        endpoint, times = now.provider.MUTE.endpoint, now.dice.randint(1, most)
        return _fault(now.provider, replace(fault, endpoint=endpoint, times=times))

    return arm


def _on_slack(*faults: Fault) -> Blow:
    return lambda now: _fault(now.stage.slack, replace(now.dice.choice(faults)))


def _provider_outage(now: Round) -> Armed:
    """Any endpoint, and for long enough to use up a call's retries."""
    status = now.dice.choice((500, 502, 503))
    return _fault(now.provider, Fault(status=status, times=now.dice.randint(5, 20)))


def _kill_caller(aim: _Aim) -> Blow:
    def arm(now: Round) -> Armed:
        wire = now.stage.kill_caller(*aim(now), after=now.dice.random() < 0.7)
        return Armed(lambda: int(wire.sprung))

    return arm


def _kill_soon(count: int) -> Blow:
    def arm(now: Round) -> Armed:
        alive = [replica for replica in now.stage.alive if not replica.spared]
        victims = now.dice.sample(alive, min(count, len(alive)))
        for victim in victims:
            asyncio.get_running_loop().call_later(now.dice.uniform(0.01, 0.5), victim.kill)
        return Armed(lambda: sum(victim.killed for victim in victims), len(victims))

    return arm


def _freeze_caller(aim: _Aim, stall: tuple[float, float]) -> Blow:
    def arm(now: Round) -> Armed:
        service, request = aim(now)
        # Slack cannot take a post back, so only a provider's writes are made to land late.
        late = request.endpoint == now.provider.MUTE.endpoint and now.dice.random() < 0.5
        late |= request == now.provider.MUTE and stall == _LONG_STALL  # the worst case, every time
        freeze = now.stage.freeze_caller(service, request, after=now.dice.random() < 0.7, late=late)
        now.stalls.start(now.stalls.thaw_after(freeze, service, now.dice.uniform(*stall)))
        return Armed(lambda: int(freeze.wire.sprung))

    return arm


def _on_database(strike: Callable[[Round], Awaitable[None]]) -> Blow:
    """While a mute call is out, so that there is work to interrupt."""

    def arm(now: Round) -> Armed:
        def spring(port: int) -> bool:
            now.stalls.start(strike(now))
            return True

        wire = now.provider.tripwire = Tripwire(now.provider.MUTE, True, spring)
        return Armed(lambda: int(wire.sprung))

    return arm


def _black_hole(now: Round) -> Awaitable[None]:
    seconds = now.dice.uniform(*now.dice.choice((_SHORT_STALL, _LONG_STALL)))
    return now.stalls.black_hole_database(seconds, old_connections=now.dice.random() < 0.5)


def _fail_over(fate: Fate) -> Blow:
    return _on_database(lambda now: now.stalls.fail_over_database(fate))


def _in_a_digest(now: Round) -> tuple[Tripwired, Request]:
    tencent, slack = now.stage.tencent, now.stage.slack
    return now.dice.choice(((tencent, tencent.DIGEST), (slack, slack.POST)))


_FROZEN_IN: dict[str, _Aim] = {
    "a mute call": lambda now: (now.provider, now.provider.MUTE),
    "a call that ends a mute": lambda now: (now.provider, now.provider.UNMUTE),
    "a bulk mute": lambda now: (now.provider, now.provider.mute_of(now.in_bulk)),
    "a digest or post": _in_a_digest,
}
_POST = "chat.postMessage"
BLOWS: dict[str, Blow] = {
    "kill -9 in a mute call": _kill_caller(lambda now: (now.provider, now.provider.MUTE)),
    "kill -9 in a call that ends a mute": _kill_caller(
        lambda now: (now.provider, now.provider.UNMUTE)
    ),
    "kill -9 in a Slack post": _kill_caller(lambda now: (now.stage.slack, now.stage.slack.POST)),
    "kill -9 at a random moment": _kill_soon(1),
    "kill -9 of all three replicas": _kill_soon(3),
    "provider 5xx": _provider_outage,
    "provider 5xx after the change": _on_mute_calls(Fault(status=504, after=True), most=6),
    "provider time-out": _on_mute_calls(Fault(delay=_PROVIDER_HANGS, drop=True)),
    "provider time-out after the change": _on_mute_calls(Fault(delay=_PROVIDER_HANGS)),
    "provider reply lost": _on_mute_calls(Fault(drop=True, after=True), most=6),
    "Slack 429": _on_slack(
        Fault(_POST, code="ratelimited", retry_after=2),
        Fault(code="ratelimited", retry_after=1, times=3),
    ),
    "Slack reply lost": _on_slack(Fault(_POST, drop=True, after=True)),
    "Slack 5xx": _on_slack(Fault(_POST, status=503), Fault(_POST, status=500, after=True)),
    "Slack time-out": _on_slack(Fault(_POST, delay=_SLACK_HANGS)),
    **{
        f"short freeze in {at}": _freeze_caller(aim, _SHORT_STALL) for at, aim in _FROZEN_IN.items()
    },
    "database connections killed": _on_database(lambda now: now.stalls.disconnect_database()),
    "database restarted": _on_database(lambda now: now.stalls.restart_database()),
    **{f"long freeze in {at}": _freeze_caller(aim, _LONG_STALL) for at, aim in _FROZEN_IN.items()},
    "database black-holed": _on_database(_black_hole),
}
FAIL_OVERS = {f"fail-over: the primary {fate}": _fail_over(fate) for fate in Fate}
EVERY_BLOW = BLOWS | FAIL_OVERS
_ROUNDS_BETWEEN_FAIL_OVERS = 30  # a new standby has to be made after each
# Blows that cost seconds, by how their names start, are in only one deck of so many.
_ONE_DECK_IN = {
    "kill -9 of all": 2,
    "short freeze": 3,
    "database restarted": 4,
    "long freeze": 10,
    "database black-holed": 9,
}


def _rarity(name: str) -> int:
    return next((n for start, n in _ONE_DECK_IN.items() if name.startswith(start)), 1)


def deal(dice: random.Random) -> Iterator[str]:
    """Like cards. The first deck has every blow, the slowest last so that they blunt no other."""
    yield from sorted(dice.sample(list(BLOWS), len(BLOWS)), key=_rarity)
    for number in itertools.count():
        deck = [name for place, name in enumerate(BLOWS) if (number + place) % _rarity(name) == 0]
        yield from dice.sample(deck, len(deck))


def with_fail_overs(dealt: Iterator[str]) -> Iterator[str]:
    """Adds each kind after the first deck, and then one kind at a time."""
    yield from itertools.islice(dealt, len(BLOWS))
    yield from FAIL_OVERS
    for name in itertools.cycle(FAIL_OVERS):
        yield from itertools.islice(dealt, _ROUNDS_BETWEEN_FAIL_OVERS)
        yield name


def disarm(stage: Stage) -> None:
    for service in (stage.slack, *stage.providers):
        service.faults.clear()
        service.tripwire = None
