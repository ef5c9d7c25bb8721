"""One conversation's way through a change: recall, decide, settle, conclude.

Each function takes a `Case` and returns the next. `covers` says what a change adds and removes,
and `write_rules` what that asks of the provider.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from bot.core.changes import ASKED_FOR, MUTED, OPEN, RETRYABLE, Action, Outcome, State
from bot.core.errors import ProviderError, Trouble, without_request_id
from bot.core.ids import Target
from bot.features.changes.mutes import write_rules
from bot.features.changes.mutes.covers import (
    Instruction,
    are_confirmed,
    brought_back,
    edited,
    is_called_off,
    longest,
)
from bot.features.changes.mutes.values import Before, Cover, Covers
from bot.features.changes.mutes.write_rules import Step
from bot.features.changes.values import STILL_COVERED, Change

# How long the same refusal must last before the bot stops trying to lift a mute.
_GONE_FOR, _REFUSED_FOR = timedelta(minutes=1), timedelta(days=1)
_HANDOVER = timedelta(minutes=2)  # the longest that an end waits for a window to take over
_USERS_OWN = Before(True)
_LEFT = Outcome(State.ALREADY, "No longer in the group, so there is nothing to put back.")
_NEWER = Outcome(State.SUPERSEDED, "A newer change covers it, and was left in force.")
_NEWER_IN_DOUBT = Outcome(State.SUPERSEDED, f"{_NEWER.detail} {write_rules.CANNOT_TELL}")
_ENDED = "The bot's mute had ended already"
_UNSEEN = (
    "The bot had it muted already, so it sent nothing. If the user may have lifted that in their "
    "app, unmute and mute again."
)


@dataclass(frozen=True)
class Case:
    change: Change
    position: int
    covers: Covers = ()  # what is on record, and once it is settled, what is to be
    removed: Covers = ()
    added: Covers = ()
    step: Step | None = None
    outcome: Outcome | None = None  # None until it is decided
    before: Before | None = None
    refused_at: datetime | None = None  # since when it has met the refusal on record

    @property
    def target(self) -> Target:
        return self.change.plan.items[self.position].target

    @property
    def action(self) -> Action:
        return self.change.plan.action

    @property
    def earlier_failure(self) -> str:
        return self.change.plan.items[self.position].detail

    @property
    def interrupted(self) -> bool:
        """Says whether an earlier attempt was sent, and its reply never recorded."""
        return self.change.plan.items[self.position].state is State.SENT

    @property
    def held(self) -> Covers:
        """Gives what is on record, apart from the cover that an interrupted attempt left."""
        return tuple(cover for cover in self.covers if cover.change_id != self.change.id)

    @property
    def wanted(self) -> Covers:
        return edited(self.covers, self.removed, self.added)


@dataclass(frozen=True)
class Record:
    """What is known of a conversation before the provider is asked."""

    covers: Covers
    history: Sequence[Instruction]  # from the case's change onwards, or from the one that it undoes
    reads_mutes: bool  # whether its provider can say if it is muted
    window_is_opening: bool


def open_cases(change: Change) -> list[Case]:
    return [Case(change, n) for n, item in enumerate(change.plan.items) if item.state in OPEN]


def recall(case: Case, record: Record, now: datetime, *, resumed: bool) -> Case:
    """Works out the covers to add and remove, and decides the case if that needs no provider."""
    case = replace(case, covers=record.covers)
    if case.action is Action.END:
        return _recall_end(case, record, now)
    by_change = {instruction.change_id: instruction for instruction in record.history}
    own = by_change[case.change.id]
    if own.state is State.STOPPED:
        return replace(case, outcome=Outcome(State.STOPPED))
    if case.action is Action.REPAIR:
        return _recall_repair(replace(case, before=own.before), record, now)
    case = replace(case, removed=tuple(filter(own.removes, record.covers)))
    if case.action is Action.MUTE:
        return _recall_mute(case, record, now, resumed=resumed)
    if case.action is Action.UNDO:
        return _recall_undo(case, by_change[own.about or 0], record, now)
    return _recall_unmute(case, record, now)


def _recall_end(case: Case, record: Record, now: datetime) -> Case:
    own = next((c for c in case.covers if c.change_id == case.change.plan.parent_id), None)
    if not (own and own.ends_at):
        return replace(case, outcome=_NEWER)
    is_handing_over = record.window_is_opening and case.covers == (own,)
    if now < own.ends_at or (
        is_handing_over and now < max(own.ends_at, case.change.at) + _HANDOVER
    ):
        return replace(case, outcome=Outcome(State.SENT if case.interrupted else State.PENDING))
    return _unless_still_covered(replace(case, removed=(own,)), now)


def _recall_mute(case: Case, record: Record, now: datetime, *, resumed: bool) -> Case:
    change, plan = case.change, case.change.plan
    extended = case.removed[0] if plan.only_held and case.removed else None
    cover = Cover(
        change.id, _end_if_begun(change, now), author=change.actor, window_id=plan.window_id
    )
    if extended:  # it stays its author's, whoever extends it
        origin = extended.origin or extended.change_id
        cover = replace(extended, change_id=change.id, ends_at=cover.ends_at, origin=origin)
    if is_called_off(cover, change.id, record.history):
        in_doubt = case.interrupted and not record.reads_mutes
        return replace(case, outcome=_NEWER_IN_DOUBT if in_doubt else _NEWER)
    if plan.only_held and not extended:
        return replace(case, outcome=Outcome(State.SUPERSEDED, f"{_ENDED}."))
    ends_at = _end_if_begun(change, change.at if resumed else now)
    if ends_at and ends_at < now:
        too_late = Outcome(_unsent(case), "Its time ran out before it could run.")
        return replace(case, outcome=too_late)
    # An interrupted attempt has started the timer already.
    started = tuple(each for each in case.covers if each.change_id == change.id)
    return _unless_muted_already(replace(case, added=started or (cover,)), record)


def _end_if_begun(change: Change, moment: datetime) -> datetime | None:
    return moment + change.plan.duration if change.plan.duration else change.plan.until


def _recall_unmute(case: Case, record: Record, now: datetime) -> Case:
    newer = (other for other in record.history if other.change_id > case.change.id)
    # A mute that found nothing to do relies on what is there.
    if any(other.action is Action.MUTE and other.state is State.ALREADY for other in newer):
        return replace(case, outcome=_NEWER)
    if case.change.plan.only_held and not case.removed:
        why = f"{_ENDED}, or was called off before it began."
        return replace(case, outcome=Outcome(State.SUPERSEDED, why))
    if case.covers and not case.removed:
        return replace(case, outcome=_NEWER)
    return _unless_still_covered(case, now)


def _recall_undo(case: Case, original: Instruction, record: Record, now: datetime) -> Case:
    before = original.before or Before(False)
    if original.undone:
        return _nothing_to_undo(case, "It had been undone already.")
    if original.action is Action.MUTE and not case.removed:
        return _nothing_to_undo(case, "That mute had already ended, or been replaced.")
    back = brought_back(before, case.wanted, now)
    if added := tuple(c for c in back if not is_called_off(c, case.change.id, record.history)):
        return _unless_muted_already(replace(case, added=added), record)
    if original.action is Action.MUTE:
        return _unless_still_covered(case, now)
    if before.removed:
        why = "The mute that it lifted has since run out, or been replaced or taken back."
        return _nothing_to_undo(case, why)
    if not before.muted:
        return _nothing_to_undo(case, "It is not known to have been muted before.")
    # It lifted the user's own mute, which has no cover, and so cannot stand beside one.
    if case.covers or is_called_off(Cover(0), case.change.id, record.history):
        return replace(case, outcome=_NEWER)
    return replace(case, before=_USERS_OWN)


def _nothing_to_undo(case: Case, why: str) -> Case:
    return replace(case, outcome=Outcome(State.ALREADY, why))


def _unless_still_covered(case: Case, now: datetime) -> Case:
    """Only the last cover's end reaches the provider."""
    if not (left := case.wanted):
        return case
    detail = "" if longest(left).has_run_out(now) else STILL_COVERED
    return _settled(case, Outcome(State.DONE, detail), left)


def _unless_muted_already(case: Case, record: Record) -> Case:
    """Only the first cover reaches the provider. One that can be read is checked all the same."""
    is_extension = case.change.plan.only_held
    if not are_confirmed(case.covers) or (record.reads_mutes and not is_extension):
        return case
    is_new = case.action is Action.MUTE and not is_extension
    step = write_rules.silence(case.wanted, case.covers, MUTED)
    return _without_a_write(case, step, _UNSEEN if is_new else "")


def stray_write(case: Case) -> Before:
    """Says how a write that may have landed late would have left the conversation."""
    assert case.step
    return Before(case.step.write == MUTED, covers=case.step.covers)


def _recall_repair(case: Case, record: Record, now: datetime) -> Case:
    """`before` is the stray write. It needs reversing only where the record now disagrees."""
    assert case.before
    done = (i for i in record.history if i.action in ASKED_FOR and i.state is State.DONE)
    last = max(done, key=lambda instruction: instruction.change_id, default=None)
    theirs = last and last.action is Action.UNDO and last.before == _USERS_OWN
    if case.before.muted:
        agrees = case.covers or theirs
    else:
        in_force = are_confirmed(case.covers) and not longest(case.covers).has_run_out(now)
        agrees = not (in_force or theirs)
    return replace(case, outcome=Outcome(_needless(case))) if agrees else case


def _needless(repair: Case) -> State:
    """If an attempt was cut off, what it now finds may be its own doing."""
    return State.DONE if repair.interrupted else State.ALREADY


def unreadable(case: Case, error: ProviderError) -> Case:
    return replace(case, outcome=Outcome(_unsent(case), str(error), error.trouble))


def _unsent(case: Case) -> State:
    return State.UNKNOWN if case.interrupted else State.FAILED


def decide(case: Case, seen: str | None) -> Case:
    """Chooses the case's step. `seen` is the provider's present setting, where it can be read."""
    if case.interrupted and not are_confirmed(case.covers):
        seen = None  # it may be our own doing
    step = _step(case, seen)
    if not step.outcome:
        return replace(case, step=step)
    if case.action is Action.REPAIR:
        return replace(case, outcome=replace(step.outcome, state=_needless(case)))
    return _without_a_write(case, step)


def _step(case: Case, seen: str | None) -> Step:
    if case.action is Action.REPAIR and case.before:
        if case.before.muted:
            return write_rules.lift(case.before.removed, seen, on_request=False)
        return write_rules.silence(case.covers, case.covers, seen)
    if case.added or case.before == _USERS_OWN:
        return write_rules.silence(case.wanted, case.covers, seen)
    return write_rules.lift(case.covers, seen, on_request=case.action is Action.UNMUTE)


def _without_a_write(case: Case, step: Step, caveat: str = "") -> Case:
    assert step.outcome
    same_end = [c.ends_at for c in case.removed] == [c.ends_at for c in case.added]
    if case.action is Action.MUTE and step.covers and same_end and are_confirmed(case.covers):
        return replace(case, outcome=Outcome(State.ALREADY, caveat))
    return _settled(case, replace(step.outcome, detail=step.outcome.detail or caveat), step.covers)


def while_sending(case: Case) -> Case:
    """Gives what must be on record during the call, so that a crash still leaves a timer behind."""
    assert case.step
    if case.action is Action.REPAIR:
        return replace(case, outcome=Outcome(State.SENT))
    return _settled(case, Outcome(State.SENT), write_rules.while_sending(case.step, case.covers))


def settle(case: Case, reply: Outcome, now: datetime) -> Case:
    assert case.step
    if case.action is Action.REPAIR:  # it brings the provider into line, and changes no record
        is_ours = reply.state is State.ALREADY and (reply.repeated or case.interrupted)
        return replace(case, outcome=replace(reply, state=State.DONE) if is_ours else reply)
    reply = replace(reply, repeated=reply.repeated or case.interrupted)
    outcome, covers = write_rules.settle(case.step, case.held, reply)
    if case.step.write != MUTED and reply.state is State.DONE and not case.covers:
        case = replace(case, before=_USERS_OWN)
    if not case.interrupted:  # its time counts from when it took effect
        ends_at = _end_if_begun(case.change, now)
        own = (replace(c, ends_at=ends_at) for c in covers if c.change_id == case.change.id)
        covers = edited(covers, (), tuple(own))
    return _settled(case, outcome, covers)


def _settled(case: Case, outcome: Outcome, covers: Covers) -> Case:
    if case.action is Action.MUTE and outcome.state is State.DONE and case.removed:
        replaced = longest(case.removed)
        if longest((*case.added, replaced)) is replaced:
            sooner = f"This replaces the longer mute of change {replaced.change_id}."
            outcome = replace(outcome, detail=f"{sooner} {outcome.detail}".strip())
    before = case.before or Before(bool(case.removed), covers=case.removed)
    return replace(case, outcome=outcome, covers=covers, before=before)


def may_have_left(case: Case) -> bool:
    """Says whether the provider could not find a whole group's member, to put them back."""
    lifting = case.change.plan.group and case.step and case.step.write != MUTED
    return bool(lifting and case.outcome and case.outcome.trouble is Trouble.NOT_FOUND)


def has_left(case: Case) -> Case:
    """Closes the case of a member who has left. In a large group someone always has."""
    return replace(case, outcome=_LEFT, covers=(), before=Before(False))


def conclude(case: Case, now: datetime) -> Case:
    """Nobody is there to retry what the bot does by itself, so a failure stays open."""
    failure = case.outcome
    assert failure
    if not case.action.automatic or failure.state not in RETRYABLE:
        return case
    repeated = without_request_id(case.earlier_failure) == without_request_id(failure.detail)
    since = case.refused_at if repeated and case.refused_at else now
    case = replace(case, refused_at=None if failure.may_pass else since)
    patience = _GONE_FOR if failure.trouble is Trouble.NOT_FOUND else _REFUSED_FOR
    if case.refused_at and now - case.refused_at > patience:
        return replace(case, covers=case.wanted)  # it can never be lifted, and its author is told
    state = State.SENT if failure.state is State.UNKNOWN else State.PENDING
    return replace(case, outcome=replace(failure, state=state))
