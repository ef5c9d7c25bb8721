"""The promotion of a real standby, and what can become of the old primary."""

import asyncio
from enum import StrEnum

from benchmarks.chaos.relay import Relay
from benchmarks.postgres import Postgres


class Fate(StrEnum):
    DIES = "dies"
    DEMOTED = "is demoted"
    SILENT = "goes silent"


async def strike(primary: Postgres, relay: Relay, fate: Fate) -> None:
    """`relay` is the way to the primary."""
    if fate is Fate.DIES:
        await asyncio.to_thread(primary.stop, "immediate")
    elif fate is Fate.DEMOTED:
        await asyncio.to_thread(primary.demote)
    else:
        relay.black_hole()


async def fail_over(primary: Postgres, standby: Postgres, relay: Relay, fate: Fate) -> None:
    """Behind one address, which is then pointed at the standby."""
    await strike(primary, relay, fate)
    await asyncio.to_thread(standby.promote)
    relay.point_at(standby.get_uri())
