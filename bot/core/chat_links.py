"""The address of a conversation in the customer's own tool, made from `BOT_CHAT_URL`."""

import re
from urllib.parse import quote

from bot.core.ids import Target

_PLACEHOLDER = re.compile(r"\{(user|peer|provider)\}")
_START = re.compile(r"https?://(?:[a-z0-9.-]+|\[[0-9a-f:]+\])(?::\d+)?[/?#]", re.IGNORECASE)
_LONGEST = 1_000


def checked(template: str) -> str:
    """Raises `ValueError` unless every ID would land after the host, and inside the link."""
    rest = _PLACEHOLDER.sub("", template)
    if not _START.match(template):
        raise ValueError("it must start with https://HOST/, with no placeholder in the host")
    if re.search("[{}]", rest):
        raise ValueError("its only placeholders can be {user}, {peer} and {provider}")
    if re.search(r"[^!-~]|[<>|\\]", rest) or len(template) > _LONGEST:
        raise ValueError("it is too long, or holds a character that needs percent-encoding")
    if "{peer}" not in template and "{user}" not in template:
        raise ValueError("it has no {peer} or {user}, so every link would be the same")
    return template


def address(template: str, target: Target) -> str:
    """Is empty for an ID such as `..`, which a browser resolves however it is encoded."""
    values = {"user": target.user.id, "peer": target.conv.id, "provider": target.user.provider}
    if not all(value.strip(".") for value in values.values()):
        return ""
    return _PLACEHOLDER.sub(lambda at: quote(values[at[1]], safe="", errors="replace"), template)
