"""What the providers' wire models and error tables have in common."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ValidationError, model_validator

from bot.core import limits
from bot.core.errors import ProviderError, Trouble
from bot.core.ids import User
from bot.providers import differences, trace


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
    plausible = user_id.isprintable() and 0 < len(user_id.encode()) <= most_bytes
    return User(provider, user_id) if plausible else None
