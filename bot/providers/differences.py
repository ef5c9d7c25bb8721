"""Where a reply that could be read still differs from what the vendor's documentation says."""

import re
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from typing import Any

from pydantic import BaseModel

# What a model expects of a field: these values, or with `PRESENT` any.
Expected = Mapping[str, Container[Any] | None]
PRESENT = None
SECONDS, MILLISECONDS = range(10**9, 10**10), range(10**12, 10**13)
_UNITS = {SECONDS: "seconds", MILLISECONDS: "milliseconds"}
_WORD = re.compile(r"[A-Za-z_]{1,32}|-?\d{1,4}")  # anything else is not shown


def between(reply: BaseModel, body: Mapping[str, Any]) -> Iterator[str]:
    by_kind: dict[type[BaseModel], list[BaseModel]] = defaultdict(list)
    for each in _within(reply):
        by_kind[type(each)].append(each)
    for kind, models in by_kind.items():
        expected: Expected = getattr(kind, "expected", {})
        for name, allowed in expected.items():
            values = [getattr(each, name) for each in models if name in each.model_fields_set]
            if not values:  # vendors leave out a zero here and there
                yield f"`{name}` is missing."
            for value in values:
                if value and allowed is not None and value not in allowed:
                    yield _unexpected(name, value, allowed)
        # A null is dropped on arrival, so a None that was set stands for an impossible value.
        unknown = {n for each in models for n in each.model_fields_set if getattr(each, n) is None}
        for name in sorted(unknown):
            allowed = expected.get(name)
            is_time = isinstance(allowed, range)
            yield _unexpected(name, None, allowed) if is_time else f"`{name}` is impossible."
    # An empty list may be left out, so only another list in its place shows that it was renamed.
    lists = [name for name, value in reply if isinstance(value, list) and name != "ErrorList"]
    others = [name for name, value in body.items() if value and isinstance(value, list)]
    if lists and not reply.model_fields_set.intersection(lists):
        for other in filter(_WORD.fullmatch, set(others) - {"ErrorList", "Fail_Account"}):
            yield f"`{lists[0]}` is missing, and `{other}` is there."


def _within(value: object) -> Iterator[BaseModel]:
    if isinstance(value, BaseModel):
        yield value
        for name in value.model_fields_set:
            yield from _within(getattr(value, name))
    elif isinstance(value, list):
        for each in value:
            yield from _within(each)


def _unexpected(name: str, value: object, allowed: Container[Any] | None) -> str:
    if isinstance(allowed, range):
        return f"`{name}` is not a time in {_UNITS[allowed]}."
    shown = f" `{value}`" if _WORD.fullmatch(str(value)) else ""
    return f"`{name}` has the unknown value{shown}."
