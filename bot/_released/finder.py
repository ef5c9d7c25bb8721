"""Serves each old import path from the table in `paths.txt`."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType

_WHOLE_MODULE = ""


def _read_table() -> dict[str, dict[str, str]]:
    """Gives, for each old module, where each of its names is now."""
    table: dict[str, dict[str, str]] = {}
    for row in Path(__file__).with_name("paths.txt").read_text().splitlines():
        if row and not row.startswith("#"):
            old, new = row.split()
            module, _, name = old.partition(":")
            table.setdefault(f"bot.{module}", {})[name] = f"bot.{new}"
    return table


_MOVED = _read_table()
_OLD_PACKAGES = {module.rpartition(".")[0] for module in _MOVED}


def find_spec(name: str, path: Sequence[str] | None) -> ModuleSpec | None:
    if name not in _MOVED and name not in _OLD_PACKAGES:
        return None
    live = PathFinder.find_spec(name, path)
    # A folder that is gone but for its __pycache__ is found too, and has no origin.
    if not (live and live.origin):
        return ModuleSpec(name, _GoneModule(), is_package=name in _OLD_PACKAGES)
    live.loader = _LiveModule(name, live.origin)
    return live


class _GoneModule(Loader):
    def exec_module(self, module: ModuleType) -> None:
        old_path = module.__name__
        if new_path := _MOVED.get(old_path, {}).get(_WHOLE_MODULE):
            # An import gives whatever stands in `sys.modules` once its loader has run.
            module = sys.modules[old_path] = import_module(new_path)
        _offer_moved_names(module, old_path)


class _LiveModule(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _offer_moved_names(module, module.__name__)


def _offer_moved_names(module: ModuleType, old_path: str) -> None:
    """A moved name is imported when it is first asked for, so the running bot loads none."""
    moved = {name: new for name, new in _MOVED.get(old_path, {}).items() if name != _WHOLE_MODULE}

    def look_up(name: str) -> object:
        if name == "__all__":  # for `from old_path import *`
            return [each for each in (*vars(module), *moved) if not each.startswith("_")]
        if name not in moved:
            raise AttributeError(f"module {old_path!r} has no attribute {name!r}")
        new_path, _, new_name = moved[name].partition(":")
        return getattr(import_module(new_path), new_name or name)

    if moved:
        vars(module)["__getattr__"] = look_up
