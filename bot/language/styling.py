"""Takes Slack's styling off a line, which then means what the plain words mean."""

import re

_SENT_USING = re.compile(r"\s[*_]?Sent using[*_]? <@\w+(?:\|[^<>]*)?>\s*$")
_QUOTE_OR_BULLET = re.compile(r"(?m)^[ \t]*(?:(?:&gt;|>)+ )?(?:[•◦▪] ?|(?<=\n)(?:[*-]|\d+[.)]) )?")
# Quoted text stays as it is, and so do the stars of a cron line and the underscores in an ID.
_STYLED = re.compile(
    r"""(?<!\w)(?: (?P<quoted>["“][^"“”]*["”])
    | \*(?![\s/,])(?P<bold>[^*\n]+)(?<!\s)\*
    | _(?!\s)(?P<italic>(?:[^_\n]|(?<=[^\W_])_(?=[^\W_]))+)(?<!\s)_
    | `(?P<code>[^`\n]+)` )(?!\w)""",
    re.VERBOSE | re.ASCII,
)


def is_sent_for_someone(delivered: str) -> bool:
    """Says whether an assistant sent it in a person's name."""
    return bool(_SENT_USING.search(delivered))


def unstyled(delivered: str) -> str:
    text = _QUOTE_OR_BULLET.sub("", _SENT_USING.sub("", delivered).replace("```", "\n"))
    for _ in ("bold", "italic", "code"):  # any can hold the others
        text = _STYLED.sub(lambda found: found[found.lastgroup or 0], text)
    return text
