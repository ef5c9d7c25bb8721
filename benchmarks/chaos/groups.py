"""Whole groups that are muted and put back during a run, and how their members were left."""

import asyncio
import math
import random
import re
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from benchmarks.chaos.replica import PATIENCE, Replica, until
from benchmarks.chaos.stage import Stage
from benchmarks.chaos.witnesses import Provider, Tencent, Zego
from bot.features.changes.mutes.write_rules import CANNOT_TELL
from bot.sandbox.slack.exchange import Exchange
from bot.sandbox.slack.records import Message
from bot.sandbox.tencent.state import MENTIONS_ONLY

WINDOW, TIMER, UNDO, STOP = "window runs out", "timer runs out", "undo while it runs", "Stop button"
UNMUTE, CANCEL = "unmute all", "open window cancelled"
# Members on Tencent and on ZEGO. Tencent's are read from the list when there are 20, and the
# Stop button shows after 2 s. The window is dealt first, as it waits for a whole minute.
ENDINGS = {
    WINDOW: (24, 8),
    STOP: (420, 36),
    TIMER: (24, 12),
    UNDO: (200, 20),
    UNMUTE: (24, 12),
    CANCEL: (24, 8),
}
# The operator and another person both mute the group. The operator's mute is the last to end.
OTHERS_TIMER, OTHERS_UNDO = "another's timer runs out", "another's undo"
OTHERS_WINDOW, UNMUTE_BOTH = "another's window cancelled", "unmute all, of two mutes"
OVERLAPS = (OTHERS_TIMER, OTHERS_UNDO, OTHERS_WINDOW, UNMUTE_BOTH)
EXCEPT, EXCEPT_WINDOW = "except, extended", "except, in a window"
EXCEPTIONS = (EXCEPT, EXCEPT_WINDOW)
# These have rounds of their own, and are small enough for ZEGO's rate limit to have room.
COVERS = dict.fromkeys(
    (OTHERS_TIMER, EXCEPT, OTHERS_UNDO, OTHERS_WINDOW, EXCEPT_WINDOW, UNMUTE_BOTH), (24, 6)
)
EVERY_ENDING = ENDINGS | COVERS
_EXTENDED_SECONDS = 5  # the mute's length, and the extension's
_SECONDS_TO_END = 4  # in which the end of one of two mutes would lift the other, if it were to
_RESUMED_SECONDS = 30  # in which another replica finishes a change and sends its result
_ANSWER_SECONDS = 15  # after which the operator leaves it until the run is calm
_TRIES_WHEN_CALM = 3
_DONE = re.compile(r"✅|Window \d+ is cancelled")
_MADE = re.compile(r"(?:Change|Window) (\d+) by")  # a person, unlike the end of a timer
_NOTHING_LEFT = re.compile(
    r"been undone|changed nothing|no change to undo|has no mute in force|is over already"
)

_REPORTED_AS_UNSURE = """
SELECT user_id FROM audit_items JOIN audit ON audit.id = entry_id
WHERE action = 'mute' AND (strpos(detail, $1) > 0 OR state = 'unknown')
"""
# PostgreSQL notes each write whose answer never reached the record.
_NOTE_UNANSWERED = """
CREATE TABLE unanswered (user_id text);
CREATE FUNCTION note_unanswered() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN INSERT INTO unanswered SELECT NEW.user_id FROM audit
        WHERE id = NEW.entry_id AND action = ''mute''; RETURN NULL; END';
CREATE TRIGGER note_unanswered AFTER UPDATE OF state ON audit_items FOR EACH ROW
    WHEN (OLD.state = 'sent' AND NEW.state NOT IN ('done', 'already'))
    EXECUTE FUNCTION note_unanswered();
"""


@dataclass
class Group:
    provider: Provider
    id: str  # also that of the operator who mutes it, so that a bare `undo` means this group
    ending: str
    before: dict[str, str]  # each member's setting
    spared: tuple[str, ...] = ()  # those named after `except`
    quiet_until: float = math.inf  # time.time()
    put_back: bool = False  # so the bot has said, or nobody needs to ask
    stopped: bool = False
    played_out: bool = False  # the bot confirmed each step of an overlap or an exception

    def __str__(self) -> str:
        return f"{self.provider.NAME}:group:{self.id}"

    @property
    def everyone(self) -> str:
        names = " ".join(f"{self.provider.NAME}:{member}" for member in self.spared)
        return f"all {self} except {names}" if names else f"all {self}"

    @property
    def way_back(self) -> str:
        """`undo` will do only where the operator's own mute is known to be the last one left."""
        is_alone = self.ending not in OVERLAPS or self.played_out
        by_undo = is_alone and self.ending not in (UNMUTE, UNMUTE_BOTH)
        return "undo --yes" if by_undo else f"unmute all {self} --yes"

    @property
    def reached(self) -> bool:
        return any(flip.conv == self.id for flip in self.provider.flips)


class Members(NamedTuple):
    """Each list describes one member an entry."""

    left_muted: list[str]
    wrongly_unmuted: list[str]
    # ZEGO tells of a member's own mute only in its answer to a write. If that answer is lost,
    # the next one says "already muted" whoever did it, and the bot takes the mute for its own.
    # Unless its result says so of that member, they count as wrongly unmuted.
    unknowable: list[str]
    uncovered: list[str]  # unmuted while another person's mute should have held
    not_spared: list[str]


class _Sent(NamedTuple):
    exchange: Exchange
    to: Replica
    by: str


class Groups:
    def __init__(self, stage: Stage) -> None:
        self.dealt: list[Group] = []
        self._stage = stage

    async def begin(self) -> None:
        async with self._stage.postgres() as db:
            await db.execute(_NOTE_UNANSWERED)

    def add(self, provider: Provider, label: str, ending: str) -> Group:
        """Every fifth member has muted it, and on Tencent as many hear only mentions."""
        name, size = f"{label}all", EVERY_ENDING[ending][isinstance(provider, Zego)]
        members = [f"{label}m{n}" for n in range(size)]
        provider.add_group(name, members)
        for member in members[1::5]:
            provider.mute_as_member(member, name)
        if isinstance(provider, Tencent):
            for member in members[2::5]:
                provider.set_flag(member, name, MENTIONS_ONLY)
        for other in (False, True):
            self._stage.slack.add_user(_operator(name, other=other), admin=True)
        before = {member: provider.setting(member, name) for member in members}
        spared = (members[0], members[2]) if ending in EXCEPTIONS else ()
        self.dealt.append(Group(provider, name, ending, before, spared))
        return self.dealt[-1]

    async def play(self, group: Group, dice: random.Random) -> None:
        """As an operator would, who gives up for now when the bot does not answer."""
        if group.ending in OVERLAPS:
            await self._overlap(group, dice)
        elif group.ending == EXCEPT:
            await self._retry_and_extend(group)
        else:
            await self._mute_once(group, dice)

    async def _mute_once(self, group: Group, dice: random.Random) -> None:
        sent = await self._mute(group, _when(group, dice))
        if group.ending in (TIMER, WINDOW):
            return
        if group.ending == UNMUTE:
            if not await _answer(sent):
                return
        elif group.ending == STOP:
            await _wait(lambda: _button(sent, "Stop") or _final(sent) or not sent.to.alive)
        else:
            await _wait(lambda: group.reached)
        if group.ending == STOP and (progress := _button(sent, "Stop")):
            group.quiet_until = time.time()
            await _answer(offer := await self._click(group, progress, "Stop"))
            if question := _button(offer, "Confirm"):
                group.stopped = "was stopped" in question.content
                _note(group, await _answer(await self._click(group, question, "Confirm")))
        elif group.reached:
            if group.ending == EXCEPT_WINDOW:  # or the cancelling could be what spares them
                await asyncio.sleep(_SECONDS_TO_END)
                group.played_out = True
            await self._put_back(group)

    async def _overlap(self, group: Group, dice: random.Random) -> None:
        """The operator's mute is whole before the other's ends, so no member may be unmuted."""
        others = _open_window() if group.ending == OTHERS_WINDOW else "for 1h"
        mutes = [(False, "for 1h"), (True, others)]
        dice.shuffle(mutes)
        in_turn, sent = dice.random() < 0.5, {}
        for other, when in mutes:
            sent[other] = await self._mute(group, when, other=other)
            if in_turn:
                await self._result(sent[other])
        if not (_is_done(await self._result(sent[False])) and await self._result(sent[True])):
            return
        if group.ending != UNMUTE_BOTH:
            # Muting again shortens their own mute, and no other.
            is_timed = group.ending == OTHERS_TIMER
            text = f"mute {group.everyone} for 1s --yes" if is_timed else "undo --yes"
            if not _is_done(await _answer(await self._send(group, text, other=True))):
                return
            await asyncio.sleep(_SECONDS_TO_END)
        group.played_out = True
        await self._put_back(group)

    async def _retry_and_extend(self, group: Group) -> None:
        group.quiet_until, group.put_back = time.time() + _EXTENDED_SECONDS, True
        result = await self._result(sent := await self._mute(group, f"for {_EXTENDED_SECONDS}s"))
        if failure := _button(sent, "Retry failed"):
            await _answer(await self._click(group, failure, "Retry failed"))
        if change := _MADE.search(result):
            text = f"extend {change[1]} by {_EXTENDED_SECONDS}s"
            group.played_out = _is_done(await _answer(await self._send(group, text)))
        if group.played_out and _is_done(result) and time.time() < group.quiet_until:
            group.quiet_until += _EXTENDED_SECONDS  # nobody's mute had run out by then

    def never_played_out(self) -> list[str]:
        played_out = {group.ending for group in self.dealt if group.played_out}
        return [ending for ending in COVERS if ending not in played_out]

    async def play_out_the_rest(self, dice: random.Random) -> None:
        """Once the run is calm, as in a short one the faults may have cut off every try."""
        endings = enumerate(self.never_played_out())
        groups = [self.add(self._stage.tencent, f"calm{n}", ending) for n, ending in endings]
        await asyncio.gather(*(self.play(group, dice) for group in groups))

    async def put_back_the_rest(self) -> None:
        """Only where the bot has not said that it is done, so that a false answer shows."""

        async def insist(group: Group) -> None:
            for _ in range(_TRIES_WHEN_CALM):
                if not group.put_back:
                    await self._put_back(group, PATIENCE)

        for group in self.dealt:
            group.put_back |= group.ending == WINDOW and group.reached
        await asyncio.gather(*map(insist, self.dealt))

    async def judge(self) -> Members:
        async with self._stage.postgres() as db:
            unanswered = {user for (user,) in await db.fetch("SELECT user_id FROM unanswered")}
            told = {user for (user,) in await db.fetch(_REPORTED_AS_UNSURE, CANNOT_TELL)}
        zego, found = self._stage.zego, Members([], [], [], [], [])
        calls = zego.calls_to(zego.MUTE.endpoint)
        tries = Counter(call.params[zego.USER] for call in calls if call.params["Enable"])
        for group in self.dealt:
            provider = group.provider
            flips = [flip for flip in provider.flips if flip.conv == group.id]
            lifts = [flip for flip in flips if not flip.muted]
            for member, before in group.before.items():
                who, now = (
                    f"{member} of {group} ({group.ending})",
                    provider.setting(member, group.id),
                )
                lifted_at = [flip.at for flip in lifts if flip.user == member]
                if (member, group.id) in provider.own_mutes:
                    if lifted_at or now != before:
                        unsure = provider is zego and (member in unanswered or tries[member] > 1)
                        is_excused = unsure and member in told
                        count = found.unknowable if is_excused else found.wrongly_unmuted
                        count.append(f"{who} had their own mute lifted")
                elif member in group.spared and any(flip.user == member for flip in flips):
                    found.not_spared.append(f"{who} was to be spared, and was muted")
                elif group.ending in OVERLAPS and lifted_at and lifted_at[0] < group.quiet_until:
                    found.uncovered.append(f"{who} was unmuted while another's mute covered them")
                elif provider.is_muted(member, group.id, group=True):
                    found.left_muted.append(f"{who} is still muted")
                elif now != before:
                    found.wrongly_unmuted.append(f"{who} was on {before}, and is on {now}")
                elif lifted_at and lifted_at[0] < group.quiet_until:
                    found.wrongly_unmuted.append(f"{who} was unmuted too soon")
        return found

    async def _put_back(self, group: Group, patience: float = _ANSWER_SECONDS) -> None:
        group.quiet_until = min(group.quiet_until, time.time())
        _note(group, await _answer(await self._send(group, group.way_back), patience))

    async def _mute(self, group: Group, when: str, *, other: bool = False) -> _Sent:
        return await self._send(group, f"mute {group.everyone} {when} --yes", other=other)

    async def _result(self, sent: _Sent) -> str:
        """Of a person's first command. After a crash, it comes as a direct message."""

        def result() -> str:
            direct = (message.content for message in self._stage.slack.dms(sent.by))
            return _final(sent) or next(filter(_MADE.search, direct), "")

        await _wait(result, _RESUMED_SECONDS)
        return result()

    async def _send(self, group: Group, text: str, *, other: bool = False) -> _Sent:
        to = (await until(lambda: self._stage.serving, "a replica to start"))[0 if other else -1]
        by, url = _operator(group.id, other=other), to.url("/slack/events")
        return _Sent(await self._stage.slack.command(f"/chatops {text}", by, url=url), to, by)

    async def _click(self, group: Group, message: Message, label: str) -> _Sent:
        to = (await until(lambda: self._stage.serving, "a replica to start"))[0]
        by, url = _operator(group.id), to.url("/slack/events")
        return _Sent(await self._stage.slack.click(message, label, by, url=url), to, by)


def _operator(group_id: str, *, other: bool = False) -> str:
    return f"U{group_id.upper()}{'TOO' if other else ''}"


def _open_window() -> str:
    now, hour = datetime.now(UTC), timedelta(hours=1)
    return f"daily {now - hour:%H:%M}-{now + hour:%H:%M}"


def _when(group: Group, dice: random.Random) -> str:
    now = datetime.now(UTC)
    if group.ending == TIMER:
        seconds = dice.randint(1, 4)
        group.quiet_until, group.put_back = now.timestamp() + seconds, True
        return f"for {seconds}s"
    if group.ending == WINDOW:
        start = (now + timedelta(seconds=63)).replace(second=0, microsecond=0)
        group.quiet_until = start.timestamp() + 6
        return f"from {start:%H:%M} for 6s"
    return _open_window() if group.ending in (CANCEL, EXCEPT_WINDOW) else "for 1h"


def _is_done(answer: str) -> bool:
    return bool(_DONE.match(answer))


def _note(group: Group, answer: str) -> None:
    group.stopped |= "was stopped" in answer
    group.put_back = _is_done(answer) or bool(_NOTHING_LEFT.search(answer))


def _button(sent: _Sent, label: str) -> Message | None:
    return next((each for each in sent.exchange.messages if label in each.buttons), None)


def _final(sent: _Sent) -> str:
    return next((m.content for m in sent.exchange.messages if "Working" not in m.content), "")


async def _answer(sent: _Sent, patience: float = _ANSWER_SECONDS) -> str:
    await _wait(lambda: _final(sent) or not sent.to.alive, patience)
    return _final(sent)


async def _wait(condition: Callable[[], object], patience: float = _ANSWER_SECONDS) -> None:
    with suppress(TimeoutError):
        await until(condition, "", patience)
