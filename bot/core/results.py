"""The results that several features answer with. Each feature keeps its own in `values`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """An answer that is one sentence."""

    text: str


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    detail: str  # for a failure, the cause and the fix


def succeeded(result: object) -> bool:
    return getattr(result, "ok", True)
