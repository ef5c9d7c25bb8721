"""`python -m benchmarks [NAME ...]` prints a Markdown table, and fails if a target is missed."""

import argparse
import asyncio
import gc
import sys
import time
import traceback
from collections.abc import AsyncIterator, Callable

from benchmarks import (
    channels,
    commands,
    copying,
    everyone,
    groups,
    importing,
    long_trail,
    memory,
    muting,
    noisy,
    stalls,
    sweeps,
    timers,
    waiting,
    webhooks,
)
from benchmarks.report import HEADER, Figure, machine

BENCHMARKS: dict[str, Callable[[], AsyncIterator[Figure]]] = {
    "ack": commands.ack,
    "unread": commands.unread,
    "checked-mute": commands.checked_mute,
    "long-line": commands.long_line,
    "long-trail": long_trail.long_trail,
    "sweep": sweeps.sweep,
    "long-sweep": sweeps.long_sweep,
    "during-sweep": sweeps.during_sweep,
    "waiting": waiting.waiting,
    "noisy": noisy.noisy,
    "mute": muting.mute,
    "groups": groups.groups,
    "timers": timers.timers,
    "zego-timers": timers.zego_timers,
    "takeover": stalls.takeover,
    "black-hole": stalls.black_hole,
    "fail-over": stalls.promotion,
    "channels": channels.channels,
    "burst": commands.burst,
    "memory": memory.memory,
    "webhooks": webhooks.webhooks,
    "everyone": everyone.everyone,
    "import": importing.watch_import,
    "copy": copying.copy,
    "help": commands.help_,
}
_MOST_SECONDS = 600


async def _run(name: str) -> bool:
    """Print one benchmark's rows, and return whether it met its targets."""
    met = True
    try:
        async with asyncio.timeout(_MOST_SECONDS):
            async for figure in BENCHMARKS[name]():
                print(figure, flush=True)
                met &= figure.met is not False
    except Exception:
        traceback.print_exc()
        print(Figure(name, "failed: see the error output", "a correct result", False), flush=True)
        return False
    return met


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"there is no {unknown[0]}. Choose from: {', '.join(BENCHMARKS)}")

    print(f"{machine()}\n\n{HEADER}", flush=True)
    started, missed = time.monotonic(), []
    gc.disable()  # a pause in this process would be charged to the bot
    for name in names:
        if not asyncio.run(_run(name)):
            missed.append(name)
        gc.collect()
    verdict = f"Missed: {', '.join(missed)}." if missed else "Every target was met."
    print(f"\n{verdict} The run took {time.monotonic() - started:.0f} s.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
