"""What the providers' wire models and error tables have in common."""

import json
import re
import time
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, BaseModel, ValidationError, model_validator

from bot.core import limits
from bot.core.errors import ProviderError, Trouble
from bot.core.ids import User
from bot.core.text import cleaned, is_damaged
from bot.providers import differences, trace

# Once the bytes are decoded, only these escapes can put into JSON what `cleaned` takes out.
_SUSPECT_ESCAPE = re.compile(r"\\u(?:0000|[dD][89a-fA-F])")
_MOST_COUNTED = 10**9  # the largest 32-bit numbers stand for -1 or "no limit"
_EARLIEST_SECOND = 10**9  # in 2001, before either vendor's service
_MOST_SECONDS_AHEAD = 366 * 86_400  # a wrong unit is far beyond this, and a wrong clock within it


def parsed(raw: bytes) -> Any:
    """Decodes JSON and cleans its text. Raises `ValueError` if it is not JSON."""
    text = raw.decode(errors="replace").removeprefix("\ufeff")
    try:
        value = json.loads(text)
        return cleaned(value) if _SUSPECT_ESCAPE.search(text) else value
    except RecursionError:
        raise ValueError("nested too deeply") from None


def is_possible_time(value: int, per_second: int) -> bool:
    """0 passes, as it stands for a time that was left out."""
    latest = time.time() + _MOST_SECONDS_AHEAD
    return not value or _EARLIEST_SECOND * per_second <= value <= latest * per_second


def _tally(value: int) -> int | None:
    return value if 0 <= value <= _MOST_COUNTED else None


def _seconds(value: int) -> int | None:
    return value if is_possible_time(value, 1) else None


def _milliseconds(value: int) -> int | None:
    return value if is_possible_time(value, 1000) else None


def _intact(text: str) -> str:
    if is_damaged(text):
        raise ValueError("a character was lost")
    return text


# Every count and time on the wire has one of these types. An impossible value is read as None,
# which spoils nothing else in the reply.
Tally = Annotated[int | None, AfterValidator(_tally)]
Seconds = Annotated[int | None, AfterValidator(_seconds)]
Milliseconds = Annotated[int | None, AfterValidator(_milliseconds)]
# An ID that the bot asked about. If it comes back damaged, the reply cannot be matched to it.
EchoedId = Annotated[str, AfterValidator(_intact)]


def impossible(title: str, what: str) -> ProviderError:
    return ProviderError(f"{title} gave an impossible {what}.", Trouble.OUTAGE)


class DamagedId(ProviderError):
    def __init__(self, title: str) -> None:
        super().__init__(
            f"The ID has a damaged character, so the bot cannot ask {title} about it.",
            Trouble.REJECTED,
        )


def check_intact(request: Mapping[str, Any], title: str) -> None:
    """An ID that cleaning has altered could be someone else's, so it is never sent back."""
    if is_damaged(str(request)):
        raise DamagedId(title)


class WireModel(BaseModel):
    """Keeps only the fields that it names, which is how message text is dropped on arrival."""

    expected: ClassVar[differences.Expected] = {}  # the doctor says where a reply departs from it

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, data: Any) -> Any:
        if isinstance(data, dict):
            return {key: value for key, value in data.items() if value is not None}
        return data

    @classmethod
    def read(cls, body: Mapping[str, Any], title: str) -> Self:
        try:
            reply = cls.model_validate(body)
        except ValidationError as error:
            field = ".".join(map(str, error.errors()[0]["loc"]))
        else:
            if attempt := trace.latest():
                attempt.differences += differences.between(reply, body)
            return reply
        if attempt := trace.latest():
            attempt.differences.append(f"`{field}` is missing, or of another type.")
        # Raised outside the handler: pydantic's own error quotes the reply.
        raise ProviderError(
            f"{title} sent a reply that the bot cannot read (field {field}).",
            Trouble.OUTAGE,
            maybe_applied=True,
        )


class ErrorTable:
    """A vendor's codes, as sentences to act on. The vendor's own text is never repeated."""

    def __init__(
        self,
        title: str,
        *rows: tuple[tuple[int, ...], Trouble, str],
        harmless: tuple[int, ...] = (),
    ) -> None:
        self._harmless = (0, *harmless)
        self._title = title
        self._rows = {code: (trouble, text) for codes, trouble, text in rows for code in codes}

    def error(self, code: int, request_id: str = "") -> ProviderError:
        unlisted = (
            Trouble.REJECTED,
            f"{self._title} refused the call. Look up the code in its docs.",
        )
        trouble, sentence = self._rows.get(code, unlisted)
        if (attempt := trace.latest()) and code not in (*self._rows, *self._harmless):
            attempt.differences.append(f"The bot does not know code {code}.")
        return ProviderError(
            sentence,
            trouble,
            code=code,
            request_id=request_id[:64],
            maybe_applied=trouble is Trouble.OUTAGE,
        )


def reported_user(
    provider: str, user_id: str, most_bytes: int = limits.USER_ID_BYTES
) -> User | None:
    """Checks a user named in a webhook's body, which no signature covers."""
    is_readable = user_id.isprintable() and not is_damaged(user_id)
    plausible = is_readable and 0 < len(user_id.encode()) <= most_bytes
    return User(provider, user_id) if plausible else None
