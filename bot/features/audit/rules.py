"""How the audit trail words a command, and which of its entries share a line."""

from collections.abc import Iterable
from dataclasses import fields
from datetime import timedelta

from bot.core.commands import Command
from bot.core.durations import format_duration
from bot.core.ids import Conv, User
from bot.features.audit.values import AuditEntry

_UNSAID = ("token", "post_key", "reason", "made_at", "up_to")


def describe_command(name: str, command: Command) -> str:
    words = [name]
    for field in fields(command):
        value = getattr(command, field.name)
        if value in (None, (), "", False) or field.name in _UNSAID:
            continue
        if isinstance(value, User | Conv):
            words.append(str(value))
        elif isinstance(value, tuple):
            words.append(first_few(value))
        elif isinstance(value, timedelta):
            words.append(f"{field.name} {format_duration(value)}")
        else:
            words.append(field.name if value is True else f"{field.name} {value}")
    return " ".join(words)


def first_few(values: Iterable[object]) -> str:
    distinct = list(dict.fromkeys(values))
    more = f" (+{len(distinct) - 3:,} more)" if len(distinct) > 3 else ""
    return ",".join(map(str, distinct[:3])) + more


def lines_of(entries: Iterable[AuditEntry]) -> list[list[AuditEntry]]:
    """Look-ups in a row share one line. Any other entry has a line to itself."""
    lines: list[list[AuditEntry]] = []
    for entry in entries:
        if lines and entry.is_look_up and lines[-1][-1].is_look_up:
            lines[-1].append(entry)
        else:
            lines.append([entry])
    return lines
