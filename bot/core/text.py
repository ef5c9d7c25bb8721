"""Makes text from outside safe to store and send on."""

import re
from typing import Any

# Half of an emoji cannot be encoded, and PostgreSQL's text cannot hold NUL.
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def cleaned(value: Any) -> Any:
    """Copies decoded JSON, with U+FFFD for each character that could not be stored."""
    if isinstance(value, str):
        return _UNSTORABLE.sub("\ufffd", value)
    if isinstance(value, list):
        return [cleaned(each) for each in value]
    if isinstance(value, dict):
        return {cleaned(key): cleaned(each) for key, each in value.items()}
    return value


def is_damaged(text: str) -> bool:
    """Says whether a character was lost. Such an ID is no longer the one that was meant."""
    return "\ufffd" in text
