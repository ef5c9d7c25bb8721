"""Small pieces of English that messages share."""


def counted(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def clipped(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def quoted(word: str) -> str:
    """A person's own word, set off in a message. Views draw backticks as code."""
    return "`" + clipped(word.replace("`", "'"), 120) + "`"


def over_unread(threshold: int) -> str:
    return f"over {counted(threshold, 'unread message')}"
