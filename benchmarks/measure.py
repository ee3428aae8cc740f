"""Time a whole command, and watch the memory of all its processes."""

import math
import os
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
    processor_seconds: float = 0.0  # Of all its processes. A busy machine changes it less.

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB"


def median_cost(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def command(
    folder: Path | str, *arguments: str, program: Path = FORECOMB, cap: float = math.inf
) -> Cost:
    """Run forecomb in a folder. The memory is the peak resident size, summed over its processes.

    The command is stopped if that passes `cap` gigabytes.
    """
    started, used, peak = time.perf_counter(), sum(os.times()[2:4]), 0.0
    process = psutil.Popen([program, *arguments], cwd=folder, stdout=subprocess.DEVNULL)
    while True:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family) / 1e9)
        if peak > cap:
            process.terminate()
            raise SystemExit(f"forecomb {' '.join(arguments)} took over {cap:g} GB")
        with suppress(psutil.TimeoutExpired):
            if process.wait(0.1):
                raise SystemExit(f"forecomb {' '.join(arguments)} failed")
            return Cost(time.perf_counter() - started, peak, sum(os.times()[2:4]) - used)
