"""What a change can ask of a provider, and what can come of each part of it."""

from dataclasses import dataclass
from enum import StrEnum

from bot.core.errors import ProviderError, Trouble

# A conversation's notification setting. Any other string is a provider's own audible mode,
# such as mentions only, and is handed back to it unchanged.
MUTED = "muted"
NOTIFY = "notify"
NOT_RECEIVING = "not receiving"


class Action(StrEnum):
    MUTE = "mute"
    UNMUTE = "unmute"
    UNDO = "undo"
    END = "end"  # a timed mute running out
    REPAIR = "repair"  # of a write that may have landed after its lock was lost
    WINDOW = "window"  # setting one; the mutes that it issues are changes of their own
    READ = "read"
    RECEIPT = "receipt"

    @property
    def reversible(self) -> bool:
        return self in (Action.MUTE, Action.UNMUTE)

    @property
    def automatic(self) -> bool:
        return self in AUTOMATIC


ASKED_FOR = (Action.MUTE, Action.UNMUTE, Action.UNDO)
AUTOMATIC = (Action.END, Action.REPAIR)


class State(StrEnum):
    PENDING = "pending"
    SENT = "sent"  # written just before the provider is called
    DONE = "done"
    ALREADY = "already"
    SUPERSEDED = "superseded"  # a newer instruction has the conversation
    STOPPED = "stopped"  # someone stopped the change before it got this far
    FAILED = "failed"
    UNKNOWN = "unknown"


OPEN = (State.PENDING, State.SENT)
TOOK_EFFECT = (State.SENT, State.DONE, State.UNKNOWN)  # or may have
RETRYABLE = (State.FAILED, State.UNKNOWN)


@dataclass(frozen=True)
class Outcome:
    state: State
    detail: str = ""
    trouble: Trouble | None = None
    repeated: bool = False  # an earlier attempt, whose reply was lost, may have done it

    @property
    def may_pass(self) -> bool:
        """Says whether it went wrong in a way that trying again later could mend."""
        return self.trouble is not None and not self.trouble.is_about_the_request

    @classmethod
    def of(cls, error: ProviderError) -> "Outcome":
        state = State.UNKNOWN if error.maybe_applied else State.FAILED
        return cls(state, str(error), error.trouble)
