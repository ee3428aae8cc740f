"""Our fits beside the paper's R stack on the reference windows, one core each."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

os.environ |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
_CACHE = tempfile.TemporaryDirectory()
os.environ["NUMBA_CACHE_DIR"] = _CACHE.name  # Empty, so that compilation can be timed.

from forecomb import Window  # noqa: E402
from forecomb.fitting import fallback, registry  # noqa: E402
from forecomb.settings import FitSettings  # noqa: E402
from tests.combiners.windows import FOLDER, WINDOWS, random_window, reference_window  # noqa: E402

METHODS = ("qp", "hit", "win", "bayes")


def seconds(method: str, window: Window, repeats: int = 5, **settings: Any) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        outcomes = fallback.run(registry.available()[method], window, FitSettings(**settings))
        times.append(time.perf_counter() - started)
        assert all(outcome.status == "ok" for outcome in outcomes)
    return median(times)


def run_r() -> dict[str, Any] | None:
    if not shutil.which("Rscript"):
        print(
            f"R is not installed, so there are no ratios. {FOLDER / 'paper.R'} lists its packages."
        )
        return None
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "r.json")
        subprocess.run(["Rscript", FOLDER / "paper.R", FOLDER / "windows.json", output], check=True)
        return json.loads(output.read_text())


def main() -> None:
    compiling = sum(seconds(method, reference_window("ten_with_gaps"), 1) for method in METHODS)
    print(f"Compilation, once after installing: {compiling:.1f} s")
    theirs = run_r()
    totals = {"ours": [0.0, 0.0], "R": [0.0, 0.0]}
    for name in WINDOWS:
        window = reference_window(name)
        ours = {method: seconds(method, window) for method in METHODS}
        details = fallback.run(registry.available()["bayes"], window, FitSettings())[0].fit.details
        line = (
            f"{name:17} bayes {1e3 * ours['bayes']:5.1f} ms, all four "
            f"{1e3 * sum(ours.values()):5.1f} ms"
        )
        line += f", least ESS {details['ess']:.0f}, MC error {details['forecast_mcse']:.5f}"
        if theirs:
            r = theirs[name]["seconds"]
            line += f" (JAGS {theirs[name]['bayes']['mu_next']['mcse']:.5f}); times faster: "
            line += f"{r['bayes'] / ours['bayes']:.0f}, {sum(r.values()) / sum(ours.values()):.0f}"
            for side, times in (("ours", ours), ("R", r)):
                totals[side] = [
                    totals[side][0] + times["bayes"],
                    totals[side][1] + sum(times.values()),
                ]
        print(line)
    if theirs:
        bayes, together = (r / ours for r, ours in zip(totals["R"], totals["ours"], strict=True))
        print(f"Over all windows: bayes {bayes:.0f} times faster, all four {together:.0f} times")

    print("The slowest single fit at 60 analysts with 30 gaps, over five windows and the grid:")
    windows = [random_window(seed, analysts=60, gaps=30) for seed in range(5)]
    for method in (*METHODS, "bayes-scaled"):
        grid = FitSettings.discounts if registry.available()[method].grid else (0.0,)
        slowest = max(seconds(method, each, 1, discounts=(d,)) for each in windows for d in grid)
        print(f"  {method}: {slowest:.3f} s")
    slowest = seconds("win", windows[0], 1, discounts=(0.0,), solver="cobyla")
    print(f"  win with --solver cobyla, one window: {slowest:.1f} s")


if __name__ == "__main__":
    main()
