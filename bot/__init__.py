"""unreadbot: unread counts, mutes and digests for in-app chat, from Slack."""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec

__version__ = "0.3.0"

# `--help` and the health check load only these, so they do not wait for the table of old paths.
_NEVER_MOVED = ("bot.__main__", "bot.cli", "bot.healthcheck", "bot._released")


class _ReleasedPaths:
    """Hands each import of ours to the finder in `bot._released`."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        if not name.startswith("bot.") or name.startswith(_NEVER_MOVED):
            return None
        from bot._released import finder

        return finder.find_spec(name, path)


sys.meta_path.insert(0, _ReleasedPaths())
