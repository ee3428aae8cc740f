"""Time a whole command, and watch the memory of all its processes."""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

FORECOMB = Path(sys.executable).with_name("forecomb")


class Cost(NamedTuple):
    seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB"


def median_cost(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def command(folder: Path | str, *arguments: str, program: Path = FORECOMB) -> Cost:
    """Run forecomb in a folder. The memory is the peak resident size, summed over its processes."""
    started, peak = time.perf_counter(), 0
    process = psutil.Popen([program, *arguments], cwd=folder, stdout=subprocess.DEVNULL)
    while True:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.1):
                raise SystemExit(f"forecomb {' '.join(arguments)} failed")
            return Cost(time.perf_counter() - started, peak / 1e9)
