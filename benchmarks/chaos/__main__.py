"""`python -m benchmarks.chaos`: exits 1 if anything was lost, doubled or left undone."""

import argparse
import asyncio
import shutil
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from benchmarks.chaos.blows import EVERY_BLOW
from benchmarks.chaos.groups import COVERS, ENDINGS, Group
from benchmarks.chaos.run import REPLICAS, Run, Tally
from benchmarks.chaos.stage import Stage, open_stage
from benchmarks.chaos.stalls import Stalls
from benchmarks.chaos.verdict import LONGEST_GAP, Verdict
from benchmarks.postgres import Postgres

_FAILURES_SHOWN = 20


async def _play(postgres: Postgres, logs: Path, rounds: int, seed: int) -> bool:
    started = time.monotonic()
    print(f"{rounds} rounds, seed {seed}: {REPLICAS} replicas on PostgreSQL", flush=True)
    async with open_stage(postgres.get_uri(), logs) as stage:
        run = Run(stage, Stalls(stage, postgres, await stage.add_relay()), seed)
        await run.begin()
        for number in range(1, rounds + 1):
            await run.play(number)
            if number % 25 == 0:
                print(f"  round {number}, {time.monotonic() - started:.0f} s", flush=True)
        verdict = await run.finish()
        _print_groups(run.groups.dealt)
        _print_report(stage, run.tally, verdict)
    problems = verdict.failures
    if not any(provider.flips for provider in stage.providers) or not verdict.slots:
        problems.append("No mute was set or no digest fell due, so the counts prove nothing")
    problems += [f"{name} never hit" for name in run.tally.rounds if not run.tally.hits[name]]
    if not any(group.reached for group in run.groups.dealt):
        problems.append("No whole group was muted, so the counts of members prove nothing")
    problems += [f"Never played out: {ending}" for ending in run.groups.never_played_out()]
    if not verdict.crossings:
        problems.append("Nobody went over the alert's threshold, so its counts prove nothing")
    for problem in problems[:_FAILURES_SHOWN]:
        print(f"  {problem}")
    print(f"{'FAILED' if problems else 'Passed'} in {time.monotonic() - started:.0f} s")
    return not problems


def _print_groups(dealt: list[Group]) -> None:
    print(f"\n{'Whole groups':<44}{'dealt':>7}{'muted':>7}{'stopped':>9}{'members':>9}")
    for ending in ENDINGS:
        some = [group for group in dealt if group.ending == ending]
        muted, stopped = sum(g.reached for g in some), sum(g.stopped for g in some)
        members = sum(len(group.before) for group in some)
        print(f"  {ending:<42}{len(some):>7}{muted:>7}{stopped:>9}{members:>9}")
    print(f"\n{'Overlaps and exceptions':<44}{'dealt':>7}{'muted':>7}{'played out':>12}")
    for ending in COVERS:
        some = [group for group in dealt if group.ending == ending]
        muted, played_out = sum(g.reached for g in some), sum(g.played_out for g in some)
        print(f"  {ending:<42}{len(some):>7}{muted:>7}{played_out:>12}")


def _print_report(stage: Stage, tally: Tally, verdict: Verdict) -> None:
    print(f"\n{'Injected':<44}{'rounds':>7}{'hits':>7}{'seconds':>9}")
    for name in EVERY_BLOW:
        counts = f"{tally.rounds[name]:>7}{tally.hits[name]:>7}{tally.seconds[name]:>9.1f}"
        print(f"  {name:<42}{counts}")
    print(f"\nProcesses killed: {sum(replica.killed for replica in stage.launched)}")
    print(f"Timed mute commands: {tally.commands}, of which {tally.bulk_commands} bulk")
    for provider in stage.providers:
        muted = sum(flip.muted for flip in provider.flips)
        print(f"Seen by {provider.NAME}: {muted} muted, {len(provider.flips) - muted} unmuted")
    print(f"Writes that the bot checked for having landed late: {verdict.repairs}")
    unknowable = len(verdict.members.unknowable)
    print(
        f"Own mutes lifted on ZEGO because the one answer that showed them was lost: {unknowable}"
    )
    print(f"Backlogs that rose or fell and waited to be announced: {verdict.crossings}")
    events = (event for replica in stage.launched for event in replica.events())
    errors = Counter(event["event"] for event in events if event.get("level") == "error")
    print(f"Errors logged: {', '.join(f'{n} {what!r}' for what, n in errors.items()) or 'none'}")
    print(
        f"Digest slots used: {verdict.slots}, of which {verdict.superseded} gave way to a newer one"
        "; longest gap with a replica and the database up "
        f"{verdict.longest_gap:.1f} s (over {LONGEST_GAP:.0f} s counts as lost)\n"
    )
    print(f"{len(verdict.left_on)} timed mutes left on")
    print(f"{len(verdict.members.left_muted)} members left muted")
    print(f"{len(verdict.members.wrongly_unmuted)} members wrongly unmuted")
    print(f"{len(verdict.members.uncovered)} members unmuted under another's mute")
    print(f"{len(verdict.members.not_spared)} spared members muted")
    print(f"{len(verdict.unheld)} mutes left on with no hold")
    print(f"{len(verdict.unaudited)} changes without an audit row")
    print(f"{len(verdict.lost)} lost digests")
    print(f"{len(verdict.duplicated)} duplicate digests")
    print(f"{len(verdict.lost_alerts)} lost alerts")
    print(f"{len(verdict.duplicated_alerts)} duplicate alerts")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.chaos")
    parser.add_argument("--rounds", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1, help="fixes the commands and the faults")
    arguments = parser.parse_args()
    logs, passed = Path(tempfile.mkdtemp(prefix="chaos")), False
    try:
        with Postgres() as postgres:
            passed = asyncio.run(_play(postgres, logs, arguments.rounds, arguments.seed))
    finally:
        if passed:
            shutil.rmtree(logs)
        else:
            print(f"The replicas' logs are in {logs}")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
