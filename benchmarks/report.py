"""A benchmark's figures, and the table that they are printed in."""

import os
import platform
import sqlite3
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

MB = 1_000_000
MOST_GROWTH = 12  # exactly linear work would miss a limit of 10 half the time
HEADER = "| Work | Baseline | Measured | Target | Met |\n|---|---|---|---|---|"


class WrongResult(Exception):
    """The work was not done correctly, so its speed means nothing."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise WrongResult(otherwise)


@dataclass(frozen=True)
class Figure:
    work: str
    measured: str
    target: str
    met: bool | None  # None for a figure that is only reported
    baseline: str = ""

    def __str__(self) -> str:
        verdict = {True: "yes", False: "**no**", None: ""}[self.met]
        return f"| {self.work} | {self.baseline} | {self.measured} | {self.target} | {verdict} |"


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int


def growth(work: str, tenth: Cost, whole: Cost) -> Figure:
    time, memory = whole.seconds / tenth.seconds, whole.peak_bytes / tenth.peak_bytes
    return Figure(
        f"{work}, against a tenth of the size",
        f"time {time:.1f}×, memory {memory:.1f}×",
        f"at most {MOST_GROWTH}× each",
        max(time, memory) <= MOST_GROWTH,
        f"{tenth.seconds:.2f} s, {tenth.peak_bytes / MB:.0f} MB",
    )


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:,.{1 if seconds < 0.1 else 0}f} ms"


def p99(samples: Sequence[float]) -> float:
    return sorted(samples)[len(samples) * 99 // 100]


def machine() -> str:
    return (
        f"{_processor()}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB; "
        f"{platform.system()}, Python {platform.python_version()}, "
        f"SQLite {sqlite3.sqlite_version}; load average {os.getloadavg()[0]:.1f} at the start"
    )


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
