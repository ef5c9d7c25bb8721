"""One conversation's way through a change, from when it had one hold and the newest won."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from bot._released import mute_writes as write_rules
from bot._released.mute_writes import Step
from bot.core.changes import ASKED_FOR, MUTED, OPEN, RETRYABLE, TOOK_EFFECT, Action, Outcome, State
from bot.core.errors import ProviderError, Trouble, without_request_id
from bot.core.ids import Target
from bot.features.changes.mutes.covers import Instruction
from bot.features.changes.mutes.values import Before
from bot.features.changes.mutes.values import Cover as Hold
from bot.features.changes.values import Change

# How long the same refusal must last before the bot stops trying to lift a mute.
_GONE_FOR, _REFUSED_FOR = timedelta(minutes=1), timedelta(days=1)
_LEFT = Outcome(State.ALREADY, "No longer in the group, so there is nothing to put back.")
_NEWER = Outcome(State.SUPERSEDED, "A newer change covers it, and was left in force.")
_NEWER_IN_DOUBT = Outcome(State.SUPERSEDED, f"{_NEWER.detail} {write_rules.CANNOT_TELL}")


@dataclass(frozen=True)
class Case:
    change: Change
    position: int
    held: Hold | None = None  # what stood before this change touched it
    hold: Hold | None = None  # what is to be on record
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


def open_cases(change: Change) -> list[Case]:
    return [Case(change, n) for n, item in enumerate(change.plan.items) if item.state in OPEN]


def recall(
    case: Case,
    hold: Hold | None,
    history: Sequence[Instruction],
    now: datetime,
    *,
    resumed: bool,
    reads_mutes: bool = True,
) -> Case:
    """Fills in what the record says, and decides the case if that needs no provider."""
    change, plan = case.change, case.change.plan
    case = replace(case, held=hold, hold=hold)
    if case.action is Action.END:
        if not (hold and hold.change_id == plan.parent_id and hold.ends_at):
            return replace(case, outcome=_NEWER)
        return case if hold.ends_at <= now else replace(case, outcome=Outcome(State.PENDING))

    by_change = {instruction.change_id: instruction for instruction in history}
    asked = [instruction for instruction in history if instruction.action in ASKED_FOR]
    own = by_change[change.id].before
    if by_change[change.id].state is State.STOPPED:
        return replace(case, outcome=Outcome(State.STOPPED))
    if case.action is Action.REPAIR:
        return _recall_repair(replace(case, before=own), asked, now)
    if case.interrupted and own:
        case = replace(case, held=own.hold)
    # A change made for one earlier mute leaves alone a conversation that has had another since.
    replaced = plan.only_held and case.held and plan.parent_id not in (None, case.held.change_id)
    if replaced or any(_overtakes(other, change) or _calls_off(other, case) for other in asked):
        in_doubt = case.action is Action.MUTE and case.interrupted and not case.held
        return replace(case, outcome=_NEWER_IN_DOUBT if in_doubt and not reads_mutes else _NEWER)
    if case.action is Action.UNDO:
        return _recall_undo(case, by_change[plan.parent_id or 0], now)
    if plan.only_held and not case.held:
        why = "The bot's mute had ended already."
        if case.action is Action.UNMUTE:
            why = "The bot's mute had ended already, or was called off before it began."
        return replace(case, outcome=Outcome(State.SUPERSEDED, why))
    ends_at = change.at + plan.duration if resumed and plan.duration else plan.until
    if ends_at and ends_at < now:
        return replace(
            case, outcome=Outcome(_unsent(case), "Its time ran out before it could run.")
        )
    if plan.window_id and hold and not case.interrupted and _outlasts(hold, ends_at):
        longer = f"Change {hold.change_id} mutes it for longer, and was left in force."
        return replace(case, outcome=Outcome(State.SUPERSEDED, longer))
    if plan.only_held and case.action is Action.MUTE and hold and hold.confirmed:
        return decide(case, MUTED, now)  # an extension moves the timer, and needs no call
    return case


def _outlasts(hold: Hold, moment: datetime | None) -> bool:
    """A person may shorten a mute. A window, which nobody is watching, may not."""
    return hold.confirmed and (not hold.ends_at or bool(moment and hold.ends_at > moment))


def _unsent(case: Case) -> State:
    return State.UNKNOWN if case.interrupted else State.FAILED


def _overtakes(other: Instruction, change: Change) -> bool:
    if other.change_id > change.id:
        return other.state in (*TOOK_EFFECT, State.ALREADY)
    undoing = change.plan.parent_id if change.plan.action is Action.UNDO else None
    if not (undoing and undoing < other.change_id < change.id and other.action.reversible):
        return False
    # Someone else asking for the same thing wants it too; its author repeating it is no news.
    seconded = other.state is State.ALREADY and other.actor != change.actor
    return seconded or (other.state in TOOK_EFFECT and not other.undone)


def _calls_off(other: Instruction, case: Case) -> bool:
    """An unmute that came before this mute could begin had nothing to lift, and still counts."""
    would_mute = case.action is Action.MUTE or (case.action is Action.UNDO and not case.held)
    found_nothing = other.action is Action.UNMUTE and other.state is State.SUPERSEDED
    return would_mute and found_nothing and other.change_id > case.change.id


def _recall_undo(case: Case, original: Instruction, now: datetime) -> Case:
    before = original.before or Before(False)
    ran_out = before.hold and before.hold.ends_at and before.hold.ends_at <= now
    case = replace(case, before=Before(False) if ran_out else before)
    if case.interrupted:
        return case
    if original.undone:
        why = "It had been undone already."
    elif original.action is Action.MUTE and not case.held:
        why = "That mute had already ended."
    elif original.action is Action.UNMUTE and ran_out:
        why = "The mute that it lifted has since run out."
    elif original.action is Action.UNMUTE and not before.muted:
        why = "It is not known to have been muted before."
    else:
        return case
    return replace(case, outcome=Outcome(State.ALREADY, why))


def stray_write(case: Case) -> Before:
    """Says how a write that may have landed late would have left the conversation."""
    assert case.step
    return Before(case.step.write == MUTED, case.step.hold)


def _recall_repair(case: Case, asked: Sequence[Instruction], now: datetime) -> Case:
    """`before` is the stray write. It needs reversing only where the record now disagrees."""
    assert case.before
    hold = case.hold
    done = (instruction for instruction in asked if instruction.state is State.DONE)
    last = max(done, key=lambda instruction: instruction.change_id, default=None)
    # Undoing an unmute can put back the user's own mute, which has no hold.
    theirs = not hold and last and last.action is Action.UNDO and last.before == Before(False)
    if case.before.muted:
        agrees = hold or theirs
    else:
        in_force = hold and hold.confirmed and not (hold.ends_at and hold.ends_at <= now)
        agrees = not (in_force or theirs)
    return replace(case, outcome=Outcome(State.ALREADY)) if agrees else case


def unreadable(case: Case, error: ProviderError) -> Case:
    return replace(case, outcome=Outcome(_unsent(case), str(error), error.trouble))


def decide(case: Case, seen: str | None, now: datetime) -> Case:
    """Chooses the case's step. `seen` is the provider's present setting, where it can be read."""
    if case.interrupted:
        seen = None  # it may be our own doing
    step = _step(case, seen, now)
    case = replace(case, step=step)
    if step.outcome:
        hold = case.hold if case.action is Action.REPAIR else step.hold
        return replace(case, outcome=step.outcome, hold=hold)
    return settle(case, Outcome(State.ALREADY), now) if step.write == MUTED == seen else case


def _step(case: Case, seen: str | None, now: datetime) -> Step:
    before = case.before
    if case.action is Action.MUTE:
        # An interrupted attempt has started the timer already.
        started = case.hold if case.hold and case.hold.change_id == case.change.id else None
        wanted = started or _timed(Hold(case.change.id), case.change, now)
        return write_rules.silence(replace(wanted, confirmed=True), case.hold, seen)
    if case.action is Action.REPAIR and before:
        if before.muted:
            return write_rules.lift(before.hold, seen, on_request=False)
        return write_rules.silence(case.hold, case.hold, seen)
    if before and before.muted:
        return write_rules.silence(
            before.hold and replace(before.hold, confirmed=True), case.hold, seen
        )
    return write_rules.lift(case.hold, seen, on_request=case.action is Action.UNMUTE)


def _timed(hold: Hold, change: Change, now: datetime) -> Hold:
    ends_at = now + change.plan.duration if change.plan.duration else change.plan.until
    return replace(hold, ends_at=ends_at) if ends_at else hold


def while_sending(case: Case) -> Case:
    """Gives what must be on record during the call, so that a crash still leaves a timer behind."""
    assert case.step
    sent = replace(case, outcome=Outcome(State.SENT))
    if case.action is Action.REPAIR:
        return sent
    hold = write_rules.hold_while_sending(case.step, case.held)
    return replace(sent, hold=hold, before=Before(bool(case.held), case.held))


def settle(case: Case, reply: Outcome, now: datetime) -> Case:
    assert case.step
    if case.action is Action.REPAIR:  # it brings the provider into line, and changes no record
        return replace(case, outcome=reply)
    reply = replace(reply, repeated=reply.repeated or case.interrupted)
    outcome, hold, before = write_rules.settle(case.step, case.held, reply)
    if case.action is Action.UNDO and case.step.write == MUTED and outcome.state is State.DONE:
        outcome = Outcome(State.DONE)  # that it replaces the mute being undone is no news
    if hold and hold.change_id == case.change.id and not case.interrupted:
        hold = _timed(hold, case.change, now)  # its time counts from when it took effect
    return replace(case, outcome=outcome, hold=hold, before=before)


def may_have_left(case: Case) -> bool:
    """Says whether the provider could not find a whole group's member, to put them back."""
    lifting = case.change.plan.group and case.step and case.step.write != MUTED
    return bool(lifting and case.outcome and case.outcome.trouble is Trouble.NOT_FOUND)


def has_left(case: Case) -> Case:
    """Closes the case of a member who has left. In a large group someone always has."""
    return replace(case, outcome=_LEFT, hold=None, before=Before(False))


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
        # It can never be lifted, and its author is told so.
        return replace(case, hold=None) if case.action is Action.END else case
    state = State.SENT if failure.state is State.UNKNOWN else State.PENDING
    return replace(case, outcome=replace(failure, state=state))
