"""One bot process, started the way a platform starts it: the Procfile's line and an environment."""

import asyncio
import json
import os
import shlex
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import aiohttp
import psutil

T = TypeVar("T")

PATIENCE = 90.0  # only a broken bot uses it up, however busy the machine is
_ROOT = Path(__file__).parents[2]


async def until(condition: Callable[[], T | None], what: str, patience: float = PATIENCE) -> T:
    deadline = time.monotonic() + patience
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {patience:g} s for {what}")
        await asyncio.sleep(0.05)
    return result


def _web_line() -> list[str]:
    lines = dict(line.split(":", 1) for line in (_ROOT / "Procfile").read_text().splitlines())
    return shlex.split(lines["web"])


class Replica:
    def __init__(self, settings: Mapping[str, str], log_file: Path) -> None:
        self.log_file = log_file
        self.killed = False
        self.frozen = False
        self.spared = 0  # how many blows need it to stay alive
        self.launched_at = time.time()
        self._port = 0
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.defpath}"
        with log_file.open("wb") as log:
            # Nothing is inherited, and no .env is in reach, so it can find no real service.
            self._process = subprocess.Popen(
                _web_line(),
                env={"PATH": path, "PYTHONPATH": str(_ROOT), **settings},
                cwd=log_file.parent,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    @property
    def alive(self) -> bool:
        return not self.killed and self._process.poll() is None

    @property
    def port(self) -> int:
        """0 until it is ready."""
        if not self._port:
            self._port = next((e["port"] for e in self.events() if e["event"] == "ready"), 0)
        return self._port

    def url(self, path: str) -> str:
        return f"http://127.0.0.1:{self.port}{path}"

    def events(self) -> list[dict[str, Any]]:
        whole_lines = self.log_file.read_text().split("\n")[:-1]
        return [json.loads(line) for line in whole_lines if line.startswith("{")]

    def calls_from(self, port: int) -> bool:
        with suppress(psutil.NoSuchProcess):
            connections = psutil.Process(self._process.pid).net_connections("tcp4")
            return any(connection.laddr.port == port for connection in connections)
        return False

    async def ready(self) -> None:
        await until(lambda: self.port or not self.alive, "the bot to start")
        if not self.port:
            raise RuntimeError(f"The bot did not start:\n{self.log_file.read_text()}")

    async def readiness(self) -> tuple[int, dict[str, bool]]:
        async with aiohttp.request("GET", self.url("/readyz")) as response:
            return response.status, await response.json()

    def kill(self) -> None:
        self.killed = True
        self._process.kill()

    def freeze(self) -> None:
        self.frozen = True
        self._process.send_signal(signal.SIGSTOP)

    def thaw(self) -> None:
        self.frozen = False
        self._process.send_signal(signal.SIGCONT)

    async def terminate(self) -> int:
        self._process.terminate()
        return await self.exit_code()

    async def exit_code(self) -> int:
        await until(lambda: self._process.poll() is not None, "the bot to exit")
        return self._process.returncode
