"""The counts. Each sets what a simulated service saw against what the database holds."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from benchmarks.chaos.backlogs import Backlogs, Crossing, heard_at, out_of_turn
from benchmarks.chaos.groups import Groups, Members
from benchmarks.chaos.stage import Stage
from benchmarks.chaos.witnesses import Flip, Provider
from bot.sandbox.slack.records import Message

LONGEST_GAP = 60.0

Period = tuple[float, float]

# PostgreSQL itself notes each slot as the schedule moves past it, so the count of digests owed
# does not depend on the outbox, which is one of the things under test.
_NOTE_USED_SLOTS = """
CREATE TABLE used_slots (channel text, slot timestamptz);
CREATE FUNCTION note_used_slot() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO used_slots VALUES (OLD.channel, OLD.next_run); RETURN NULL; END';
CREATE TRIGGER note_used_slot AFTER UPDATE OF next_run ON digests
    FOR EACH ROW WHEN (OLD.schedule = NEW.schedule) EXECUTE FUNCTION note_used_slot();
"""
# A row that says "failed" or "already so", or was never finished, does not account for a change.
_ROWS_THAT_OWN_UP = """
SELECT user_id, conv_id, action = 'mute', extract(epoch FROM at)::float
FROM audit JOIN audit_items ON entry_id = id
WHERE provider = $1 AND action IN ('mute', 'end', 'unmute', 'undo')
    AND state IN ('done', 'unknown', 'superseded')
"""
_REPAIRS = """
SELECT user_id, conv_id, CASE cause.action WHEN 'mute' THEN true WHEN 'repair' THEN NULL
    ELSE false END,
    extract(epoch FROM cause.at)::float, extract(epoch FROM repair.at)::float,
    state IN ('done', 'unknown', 'superseded')
FROM audit repair JOIN audit_items ON entry_id = repair.id
JOIN audit cause ON cause.id = repair.parent_id
WHERE provider = $1 AND repair.action = 'repair'
"""
_HOLDS = "SELECT user_id, conv_id FROM holds WHERE provider = $1"
_SUPERSEDED = "SELECT key FROM outbox WHERE error = 'superseded'"


class Repair(NamedTuple):
    """A row that owns up to a write which may have landed late, and to its correction."""

    user: str
    conv: str
    stray_muted: bool | None  # None if the stray write was itself a repair's
    cause_at: float
    at: float
    corrected: bool


@dataclass(frozen=True)
class Verdict:
    """Each list describes one failure an entry."""

    left_on: list[str]
    unaudited: list[str]
    lost: list[str]
    duplicated: list[str]
    slots: int
    longest_gap: float
    unheld: list[str]  # those left on that the bot has no record of
    lost_alerts: list[str]
    duplicated_alerts: list[str]
    crossings: int
    repairs: int
    superseded: int
    members: Members

    @property
    def failures(self) -> list[str]:
        return [
            *self.unheld,
            *self.left_on,
            *self.members.left_muted,
            *self.members.wrongly_unmuted,
            *self.members.uncovered,
            *self.members.not_spared,
            *self.unaudited,
            *self.lost,
            *self.duplicated,
            *self.lost_alerts,
            *self.duplicated_alerts,
        ]


async def note_used_slots(stage: Stage) -> None:
    async with stage.postgres() as db:
        await db.execute(_NOTE_USED_SLOTS)


async def stop_digest(stage: Stage, channel: str = "COPS") -> None:
    """Not with `digest off`, which also withdraws the digests that wait to be posted."""
    await stage.say("digest set every 300d", "Next", channel=channel)


async def used_slots(stage: Stage) -> list[str]:
    """Each as the key that its message carries."""
    async with stage.postgres() as db:
        rows = await db.fetch("SELECT channel, slot FROM used_slots ORDER BY slot")
    return [f"digest:{channel}:{int(slot.timestamp())}" for channel, slot in rows]


def key_of(message: Message) -> str:
    return str((message.metadata or {}).get("event_payload", {}).get("key", ""))


async def judge(
    stage: Stage,
    scheduled: Mapping[str, Period],
    all_down: Sequence[Period],
    backlogs: Backlogs,
    groups: Groups,
) -> Verdict:
    """`scheduled` is when each channel's digest was on; `all_down`, when no work was possible."""
    left_on, unheld, unaudited, repaired = [], [], [], 0
    whole = {group.id for group in groups.dealt}
    for provider in stage.providers:
        name = provider.NAME
        left_on += [
            f"{name}:{user} {conv} is still muted"
            for user, conv in provider.muted()
            if conv not in whole
        ]
        async with stage.postgres() as db:
            rows = [Flip(*row) for row in await db.fetch(_ROWS_THAT_OWN_UP, name)]
            repairs = [Repair(*row) for row in await db.fetch(_REPAIRS, name)]
        repaired += len(repairs)
        unheld += await left_with_no_hold(stage, provider)
        unaudited += [
            f"{name}:{flip.user} {flip.conv} was {'' if flip.muted else 'un'}muted with no row"
            for flip in without_a_repair(without_a_row(provider.flips, rows), repairs)
        ]

    slots = await used_slots(stage)
    posts = {channel: stage.slack.posted(channel) for channel in scheduled}
    keys = [key_of(message) for each in posts.values() for message in each]
    missing, extra = mismatches(slots, keys)
    async with stage.postgres() as db:
        replaced = gave_way([key for (key,) in await db.fetch(_SUPERSEDED)], keys)
    waits = [
        (gap, channel)
        for channel, period in scheduled.items()
        for gap in gaps(period, [float(message.ts) for message in posts[channel]], all_down)
    ]
    lost = [f"{key} was used up and never posted" for key in missing if key not in replaced]
    lost += [f"{channel} had no digest for {s:.0f} s" for s, channel in waits if s > LONGEST_GAP]
    duplicated = [f"{key or 'a message with no key'} was posted once too often" for key in extra]
    lost_alerts, duplicated_alerts = misreported(backlogs.awaited, backlogs.announced(), all_down)
    return Verdict(
        left_on,
        unaudited,
        lost,
        duplicated,
        len(slots),
        max(waits)[0],
        unheld,
        lost_alerts,
        duplicated_alerts,
        len(backlogs.awaited),
        repaired,
        len(replaced),
        await groups.judge(),
    )


async def left_with_no_hold(stage: Stage, provider: Provider) -> list[str]:
    async with stage.postgres() as db:
        held = {tuple(row) for row in await db.fetch(_HOLDS, provider.NAME)}
    return [
        f"{provider.NAME}:{user} {conv} is muted with no hold"
        for user, conv in sorted(provider.muted() - provider.own_mutes - held)
    ]


def misreported(
    awaited: Iterable[Crossing], announced: Sequence[Crossing], all_down: Sequence[Period]
) -> tuple[list[str], list[str]]:
    """The alerts that were lost, and those that were doubled."""
    lost = []
    for crossing in awaited:
        what = f"{crossing.user} {'went over' if crossing.over else 'recovered'}"
        if (heard := heard_at(crossing, announced)) is None:
            lost.append(f"{what} and was never announced")
        elif (wait := gaps((crossing.at, heard), [], all_down)[0]) > LONGEST_GAP:
            lost.append(f"{what} and was not announced for {wait:.0f} s")
    wrong = out_of_turn(announced)
    lost += [f"{each.user} recovered with no alert before it" for each in wrong if not each.over]
    return lost, [f"{each.user} was announced twice" for each in wrong if each.over]


def gave_way(superseded: Iterable[str], posted: Iterable[str]) -> set[str]:
    """The digests that were dropped for a newer one that really was posted."""
    latest: dict[str, int] = defaultdict(int)
    for channel, _, slot in (key.rpartition(":") for key in posted if key.startswith("digest:")):
        latest[channel] = max(latest[channel], int(slot))
    parts = (key.rpartition(":") for key in superseded)
    return {f"{channel}:{slot}" for channel, _, slot in parts if int(slot) < latest[channel]}


def without_a_repair(flips: Sequence[Flip], repairs: Sequence[Repair]) -> list[Flip]:
    """A repair accounts for one stray write, and for one correction made after it was begun."""
    unspent = [(r, r.stray_muted, r.cause_at) for r in repairs]
    unspent += [
        (r, None if r.stray_muted is None else not r.stray_muted, r.at)
        for r in repairs
        if r.corrected
    ]
    uncovered = []
    for flip in flips:
        for repair, muted, since in unspent:
            if repair[:2] == flip[:2] and muted in (None, flip.muted) and since <= flip.at:
                unspent.remove((repair, muted, since))
                break
        else:
            uncovered.append(flip)
    return uncovered


def without_a_row(flips: Sequence[Flip], rows: Iterable[Flip]) -> list[Flip]:
    """Each flip needs a row of its own, in the same direction, that was begun before it."""
    unspent: dict[tuple[str, str, bool], list[float]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: -row.at):
        unspent[row.user, row.conv, row.muted].append(row.at)
    uncovered = []
    for flip in flips:
        begun = unspent[flip.user, flip.conv, flip.muted]
        if begun and begun[-1] <= flip.at:
            begun.pop()
        else:
            uncovered.append(flip)
    return uncovered


def mismatches(slots: Iterable[str], posted: Iterable[str]) -> tuple[list[str], list[str]]:
    """The slots with no message, and the messages beyond one a slot."""
    owed, seen = Counter(set(slots)), Counter(posted)
    return sorted((owed - seen).elements()), sorted((seen - owed).elements())


def gaps(period: Period, posted_at: Iterable[float], all_down: Sequence[Period]) -> list[float]:
    """Time with no replica or no database up is left out: it measures only the machine."""
    apart: list[Period] = []
    for down, up in sorted(all_down):
        covered = apart[-1][1] if apart else down
        apart.append((max(down, covered), max(up, covered)))
    return [
        end - start - sum(max(0, min(end, up) - max(start, down)) for down, up in apart)
        for start, end in pairwise(sorted([*period, *posted_at]))
    ]
