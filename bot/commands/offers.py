"""Writes a command back, with its verb's grammar: to offer it, and for the audit trail."""

import re

from bot.commands.verbs import VERBS
from bot.core.commands import Command
from bot.features.audit.rules import describe_command
from bot.language.doubt import Offer
from bot.language.writing import Written

_SYNTAX = {route.command: verb.parse for verb in VERBS for route in verb.routes}
_TIME = re.compile(r"\b\d\d:\d\d\b|\*")  # a schedule is never cut
_AFTER_THREE_IDS = re.compile(r"^((?:[^,]+,){3}).+")


def offer(command: Command, zone: str) -> Offer:
    return _SYNTAX[type(command)].offer(command, zone)


def summary(name: str, command: Command) -> str:
    """Gives the command as it would be typed, without its reason and with long lists cut."""
    written = _written(command, "UTC")
    if not (written and written.parts):
        return describe_command(name, command)
    parts = (part for part in written.parts if part and not part.startswith("because "))
    return " ".join(
        part if _TIME.search(part) else _AFTER_THREE_IDS.sub(r"\1…", part) for part in parts
    )


def _written(command: Command, zone: str) -> Written | None:
    syntax = _SYNTAX.get(type(command))
    return syntax.written(command, zone) if syntax else None
