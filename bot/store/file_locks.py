"""Locks beside a SQLite file."""

import fcntl
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from bot.core.errors import StoreUnavailable
from bot.core.limits import SILENCE_SECONDS


class FileLocks:
    """One file a lock, removed on release, since there is a lock for each user.

    A file's time is when its holder last renewed it, on the machine's monotonic clock. Removing
    the file takes the lock from a holder that has stalled.
    """

    def __init__(self, folder: Path) -> None:
        self.on_loss: Callable[[], None] = lambda: None
        self._folder = folder
        self._open: dict[int, int] = {}

    async def try_lock(self, number: int) -> bool:
        path = self._folder / f"{number:x}"
        try:
            self._folder.mkdir(exist_ok=True)
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
        except OSError as error:
            raise StoreUnavailable from error
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            found = os.fstat(descriptor)
            if found.st_nlink and time.monotonic() - found.st_mtime > SILENCE_SECONDS:
                path.unlink(missing_ok=True)
        else:
            if _renewed(descriptor):  # the last holder may have removed it after we opened it
                self._open[number] = descriptor
                return True
        os.close(descriptor)
        return False

    async def unlock(self, number: int) -> None:
        if (descriptor := self._open.pop(number, None)) is not None:
            if _renewed(descriptor):  # otherwise a file of that name is someone else's
                with suppress(OSError):
                    (self._folder / f"{number:x}").unlink()
            os.close(descriptor)

    async def verify(self) -> None:
        if not all(map(_renewed, self._open.values())):
            self.on_loss()

    async def close(self) -> None:
        for number in list(self._open):
            await self.unlock(number)


def _renewed(descriptor: int) -> bool:
    """Returns False if the file has been removed."""
    with suppress(OSError):
        os.utime(descriptor, (time.monotonic(),) * 2)
    return os.fstat(descriptor).st_nlink > 0
