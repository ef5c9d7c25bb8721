"""Small pieces of English that messages share."""

from collections.abc import Sequence


def counted(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def clipped(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def quoted(word: str) -> str:
    """Sets off a person's own word in a message. Views draw backticks as code."""
    return "`" + clipped(word.replace("`", "'"), 120) + "`"


def over_unread(threshold: int) -> str:
    return f"over {counted(threshold, 'unread message')}"


def and_more(left_out: int, noun: str = "") -> str:
    """Ends a list that was cut short, as in " and 3 more rows". It is empty for a whole list."""
    if left_out <= 0:
        return ""
    return " and " + (counted(left_out, f"more {noun}") if noun else f"{left_out:,} more")


def some_of(names: Sequence[str], most: int) -> str:
    return ", ".join(names[:most]) + and_more(len(names) - most)
