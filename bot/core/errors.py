"""Every failure that the bot can explain. Each message is fit to show to a person.

BotError
├── UsageError        the request cannot be understood or is over a limit
├── Refused           the caller may not do this, or not here
├── Unsupported       the provider has no way to do it
├── ConfigError       a setting or the database stops start-up
├── StoreUnavailable  the database cannot be reached
│   └── Busy          or a lock in it was not let go in time
├── Interrupted       a recorded change stopped part-way, and will be resumed
└── ProviderError     a provider call failed; `trouble` says how
"""

from enum import StrEnum


class BotError(Exception):
    pass


class UsageError(BotError):
    pass


class Refused(BotError):
    def __init__(self, sentence: str, *, see: tuple[str, ...] = ()) -> None:
        super().__init__(sentence)
        self.see = see  # Slack IDs of whom to ask, or where to go


class Unsupported(BotError):
    pass


class ConfigError(BotError):
    pass


class StoreUnavailable(BotError):
    _sentence = "The bot's database cannot be reached. Try again in a moment."

    def __init__(self) -> None:
        super().__init__(self._sentence)


class Busy(StoreUnavailable):
    _sentence = "The bot is still busy with earlier work on the same thing. Try again in a moment."


class Interrupted(BotError):
    def __init__(self, change_id: int, cause: str = "The bot lost touch with its database") -> None:
        super().__init__(
            f"{cause} during change {change_id}. The change is on record and carries on as soon "
            "as it can; its result will come as a direct message."
        )


class Trouble(StrEnum):
    NOT_FOUND = "not_found"  # no such user, conversation or membership
    REJECTED = "rejected"  # this request cannot succeed; others may
    SETUP = "setup"  # credentials, region or plan: no request will succeed until it is fixed
    THROTTLED = "throttled"
    OUTAGE = "outage"

    @property
    def is_about_the_request(self) -> bool:
        return self in (Trouble.NOT_FOUND, Trouble.REJECTED)


class ProviderError(BotError):
    def __init__(
        self,
        sentence: str,
        trouble: Trouble,
        *,
        code: int | None = None,
        request_id: str = "",
        maybe_applied: bool = False,
    ) -> None:
        evidence = [f"code {code}"] if code is not None else []
        evidence += [f"request {request_id}"] if request_id else []
        super().__init__(f"{sentence} ({', '.join(evidence)})" if evidence else sentence)
        self.sentence = sentence
        self.trouble = trouble
        self.code = code
        self.maybe_applied = maybe_applied


def without_request_id(cause: str) -> str:
    """Calls that failed alike differ only in the vendor's request ID."""
    return cause.partition(", request ")[0]
