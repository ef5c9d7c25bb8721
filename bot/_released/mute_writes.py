"""The rules for one write, from when a conversation had one hold and the newest won."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from bot.core.changes import MUTED, NOT_RECEIVING, NOTIFY, Outcome, State
from bot.core.errors import Trouble
from bot.features.changes.mutes.values import Before
from bot.features.changes.mutes.values import Cover as Hold

_USERS_OWN = Outcome(State.ALREADY, "Not muted by this bot, so it stays muted with no timer.")
CANNOT_TELL = (
    "The provider's first answer was lost, so the bot cannot tell whether the user had muted this "
    "already."
)
MAYBE_USERS_OWN = f"{CANNOT_TELL} It will be unmuted when this mute ends."


@dataclass(frozen=True)
class Step:
    """What to do to one conversation."""

    write: str | None  # the setting to send; None when `outcome` is known without a call
    hold: Hold | None  # what to keep if that works
    outcome: Outcome | None = None


class Settled(NamedTuple):
    outcome: Outcome  # to report
    hold: Hold | None  # to keep on record
    before: Before  # for an undo to restore


def silence(wanted: Hold | None, held: Hold | None, seen: str | None) -> Step:
    """Plans a mute. `seen` is the provider's present setting, where it can be read."""
    if seen == NOT_RECEIVING or (seen == MUTED and not held):
        return Step(None, None, _USERS_OWN)
    if wanted and seen not in (None, MUTED):
        wanted = replace(wanted, restore_to=seen or NOTIFY)
    elif wanted and held:
        wanted = replace(wanted, restore_to=held.restore_to)
    return Step(MUTED, wanted)


def lift(held: Hold | None, seen: str | None, *, on_request: bool) -> Step:
    """Plans an unmute, back to the setting that the mute replaced."""
    if seen == NOT_RECEIVING:
        state = State.FAILED if on_request else State.ALREADY
        detail = "The user has chosen not to receive this group at all. That was left as it is."
        return Step(None, None, Outcome(state, detail))
    if seen not in (None, MUTED):
        return Step(None, None, Outcome(State.ALREADY))
    return Step(held.restore_to if held else NOTIFY, None)


def hold_while_sending(step: Step, held: Hold | None) -> Hold | None:
    """Gives what must be on record during the call, so that a crash still leaves a timer behind."""
    if step.write == MUTED:
        return step.hold and replace(step.hold, confirmed=bool(held and held.confirmed))
    return held and replace(held, confirmed=False)


def settle(step: Step, held: Hold | None, reply: Outcome) -> Settled:
    """Judges the provider's reply to a step."""
    if reply.state is State.FAILED and reply.repeated and reply.may_pass:
        reply = replace(reply, state=State.UNKNOWN)
    sure = held if held and held.confirmed else None
    if reply.state is State.FAILED:
        # Unmuting is the only way to clear an endless hold on a conversation that has gone.
        gone = step.write != MUTED and reply.trouble is Trouble.NOT_FOUND
        kept = None if gone and held and not held.ends_at else held
        return Settled(reply, kept, Before(bool(sure), sure))
    if step.write == MUTED:
        return _settle_mute(step, held, sure, reply)
    if reply.state is State.UNKNOWN:
        return Settled(reply, hold_while_sending(step, held), Before(bool(held), held))
    if reply.state is State.ALREADY and not reply.repeated:
        return Settled(reply, None, Before(False))
    was_muted = bool(held) or reply.state is State.DONE
    return Settled(Outcome(State.DONE, reply.detail), None, Before(was_muted, held))


def _settle_mute(step: Step, held: Hold | None, sure: Hold | None, reply: Outcome) -> Settled:
    before = Before(bool(sure), sure)
    if reply.state is State.UNKNOWN:
        return Settled(reply, hold_while_sending(step, held), before)
    if reply.state is State.DONE and not reply.repeated:
        return Settled(reply, step.hold, Before(False))
    if not held and not reply.repeated:
        return Settled(_USERS_OWN, None, Before(True))
    if sure and step.hold and sure.ends_at == step.hold.ends_at:
        return Settled(Outcome(State.ALREADY), held, before)
    ends_at = step.hold.ends_at if step.hold else None
    if sure and ends_at and (not sure.ends_at or ends_at < sure.ends_at):
        sooner = f"This replaces the longer mute of change {sure.change_id}."
        return Settled(Outcome(State.DONE, sooner), step.hold, before)
    # An "already muted" that follows our own attempt counts as ours. The user would notice a
    # mute that was wrongly lifted, but not one that was wrongly left on.
    in_doubt = reply.state is State.ALREADY and not sure
    return Settled(Outcome(State.DONE, MAYBE_USERS_OWN if in_doubt else ""), step.hold, before)
