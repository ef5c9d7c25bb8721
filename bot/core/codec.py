"""Typed values as JSON, for buttons, stored rows and `--json`."""

import json
from collections.abc import Iterable
from functools import cache
from typing import Any, TypeVar, get_args

from pydantic import TypeAdapter

T = TypeVar("T")


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def dump(value: object) -> str:
    kind: Any = type(value)
    return _adapter(kind).dump_json(value, exclude_defaults=True).decode()


def load(text: str, kind: type[T]) -> T:
    hashable: Any = kind
    value: T = _adapter(hashable).validate_json(text)
    return value


def plain(value: object) -> Any:
    """Gives the value as dicts, lists and scalars, with every field present."""
    kind: Any = type(value)
    return _adapter(kind).dump_python(value, mode="json")


def dump_tagged(value: object) -> str:
    """Puts the class's name in front. Names outlive releases, in Slack and in the database."""
    return f"{type(value).__name__} {dump(value)}"


def load_tagged(text: str, union: object) -> Any:
    return load_one_of(text, get_args(union))


def load_one_of(text: str, kinds: Iterable[type]) -> Any:
    """Reads what `dump_tagged` wrote."""
    name, _, body = text.partition(" ")
    for kind in kinds:
        if kind.__name__ == name:
            return load(body, kind)
    raise ValueError(f"unknown kind {json.dumps(name)}")
