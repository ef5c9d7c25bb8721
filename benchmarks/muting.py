"""The largest mute that one command may ask for."""

from collections.abc import AsyncIterator
from statistics import median
from typing import NamedTuple

from benchmarks.rates import busiest_second
from benchmarks.report import Figure, require
from benchmarks.rig import open_rig
from bot.sandbox.zego import FakeZego

_ENDPOINT = "SilenceConvNotification"
_CONVERSATIONS = 1_000
_PER_CALL = 10
_RUNS = 3


class _Run(NamedTuple):
    seconds: float
    busiest: int  # calls in one second
    budget: float


async def mute() -> AsyncIterator[Figure]:
    runs = [await _run() for _ in range(_RUNS)]
    seconds, peak = median(run.seconds for run in runs), max(run.busiest for run in runs)
    budget = runs[0].budget
    used = _CONVERSATIONS / _PER_CALL / seconds / budget
    yield Figure(
        f"Muting {_CONVERSATIONS:,} conversations on ZEGO, from command to reply",
        f"{used:.1%}, busiest second {peak}; {seconds:.1f} s",
        f"at least 90% of {budget:.0f} calls/s and never more",
        used >= 0.9 and peak <= budget,
    )


async def _run() -> _Run:
    async with open_rig(FakeZego()) as rig:
        # Half are groups, since ZEGO lets a user mute only 500 peers.
        peers = [f"peer{n}" for n in range(_CONVERSATIONS // 2)]
        groups = [f"room{n}" for n in range(_CONVERSATIONS // 2)]
        rig.fill_inbox("ana", [1] * len(peers))
        for group in groups:
            rig.provider.add_group(group, ["ana"])
        named = ",".join([*peers, *(f"group:{group}" for group in groups)])
        answer = await rig.ask(await rig.start_bot(), f"/mute-chat ana {named} --yes", "Muted", 60)

        wanted = {("ana", conv) for conv in (*peers, *groups)}
        require(rig.provider.muted() == wanted, "the provider's mutes are not those asked for")
        on_record = rig.rows("SELECT user_id, conv_id FROM holds WHERE confirmed")
        require(set(on_record) == wanted, "the mutes on record are not those asked for")
    busiest = busiest_second(rig.provider.calls_to(_ENDPOINT))
    return _Run(answer.seconds, busiest, rig.budget(_ENDPOINT))
