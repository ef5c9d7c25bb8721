"""What to ask of the provider when a conversation's covers change, and what to keep afterwards.

The provider is written to when the first cover begins and when the last one ends. A conversation
that users muted themselves has no cover, so no timer and no undo lifts it. The exception is
`MAYBE_USERS_OWN`.
"""

from dataclasses import dataclass, replace

from bot.core.changes import MUTED, NOT_RECEIVING, NOTIFY, Outcome, State
from bot.core.errors import Trouble
from bot.features.changes.mutes.covers import are_confirmed, edited
from bot.features.changes.mutes.values import Covers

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
    covers: Covers  # what to keep if that works
    outcome: Outcome | None = None


def silence(wanted: Covers, held: Covers, seen: str | None) -> Step:
    """Plans a mute. `seen` is the provider's present setting, where it can be read."""
    if seen == NOT_RECEIVING or (seen == MUTED and not held):
        return Step(None, (), _USERS_OWN)
    restore_to = seen if seen and seen != MUTED else _earlier_setting(held or wanted)
    covers = tuple(replace(cover, restore_to=restore_to, confirmed=True) for cover in wanted)
    return Step(None, covers, Outcome(State.DONE)) if seen == MUTED else Step(MUTED, covers)


def lift(held: Covers, seen: str | None, *, on_request: bool) -> Step:
    """Plans an unmute, back to the setting that the first cover replaced."""
    if seen == NOT_RECEIVING:
        state = State.FAILED if on_request else State.ALREADY
        detail = "The user has chosen not to receive this group at all. That was left as it is."
        return Step(None, (), Outcome(state, detail))
    if seen not in (None, MUTED):
        return Step(None, (), Outcome(State.ALREADY))
    return Step(_earlier_setting(held), ())


def _earlier_setting(covers: Covers) -> str:
    return covers[0].restore_to if covers else NOTIFY


def while_sending(step: Step, held: Covers) -> Covers:
    """Gives what must be on record during the call, so that a crash still leaves a timer behind."""
    return _unconfirmed(edited(held, (), step.covers))


def _unconfirmed(covers: Covers) -> Covers:
    return tuple(replace(cover, confirmed=False) for cover in covers)


def settle(step: Step, held: Covers, reply: Outcome) -> tuple[Outcome, Covers]:
    """Judges the provider's reply to a step: what to report, and what to keep on record."""
    muting = step.write == MUTED
    # A refusal says nothing of an earlier attempt, whose reply was lost.
    may_be_on = muting and reply.trouble is not Trouble.NOT_FOUND
    if reply.state is State.FAILED and reply.repeated and (reply.may_pass or may_be_on):
        reply = replace(reply, state=State.UNKNOWN)
    if reply.state is State.UNKNOWN:
        return reply, _unconfirmed(step.covers if muting else held)
    if reply.state is State.FAILED:
        # Unmuting is the only way to clear an endless cover on a conversation that has gone.
        is_gone = not muting and reply.trouble is Trouble.NOT_FOUND
        return reply, tuple(cover for cover in held if cover.ends_at or not is_gone)
    if reply.state is State.DONE:
        return reply, step.covers
    if not muting:
        return replace(reply, state=State.DONE) if reply.repeated else reply, ()
    if not (held or reply.repeated):
        return _USERS_OWN, ()
    # An "already muted" that follows our own attempt counts as ours. The user would notice a
    # mute that was wrongly lifted, but not one that was wrongly left on.
    return Outcome(State.DONE, "" if are_confirmed(held) else MAYBE_USERS_OWN), step.covers
