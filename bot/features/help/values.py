"""What `help` answers with."""

from dataclasses import dataclass


@dataclass(frozen=True)
class VerbHelp:
    name: str
    usage: tuple[str, ...]
    summary: str
    examples: tuple[str, ...]
    terms: str = ""


@dataclass(frozen=True)
class HelpPage:
    verbs: tuple[VerbHelp, ...]
    providers: tuple[str, ...] = ()  # those that are set up
    default_provider: str | None = None
