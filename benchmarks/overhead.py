"""What small jobs cost on a simulated market, each as a ratio to a yardstick timed beside it."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from benchmarks.measure import FORECOMB
from forecomb import simulate
from forecomb.simulator import Market

EMPTY_FLOW = "import prefect; prefect.flow(lambda: None, name='empty')()"


class Timing(NamedTuple):
    """Seconds by the clock, and of processor time, which a busy machine changes less."""

    clock: float
    processor: float


class Comparison(NamedTuple):
    """A row of the table. `work` and `yardstick` can each be run any number of times."""

    name: str
    work: Callable[[], Timing]
    yardstick: Callable[[], Timing]
    bar: float | None = None


def timed(folder: Path, *command: str | Path) -> Timing:
    before, started = os.times(), time.perf_counter()
    subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
    clock, after = time.perf_counter() - started, os.times()
    return Timing(clock, sum(after[2:4]) - sum(before[2:4]))  # The children's user and system time.


def forecomb(folder: Path, *arguments: str) -> Timing:
    return timed(folder, FORECOMB, *arguments)


def on_a_copy(folder: Path, *arguments: str) -> Callable[[], Timing]:
    """A command that finds the folder's database the same each time."""

    def run() -> Timing:
        shutil.copy(folder / "forecomb.duckdb", folder / "copy.duckdb")
        return forecomb(folder, *arguments, "--db", "copy.duckdb")

    return run


def start_up(folder: Path) -> Callable[[], Timing]:
    return lambda: forecomb(folder, "sql", "select 1")


def load_all_but_the_last_release(folder: Path, market: Market) -> None:
    """That release is left in the folder, as release.csv."""
    actuals = market.actuals.sort("release_date", "ticker")
    market.estimates.write_parquet(folder / "estimates.parquet")
    actuals.head(-1).write_parquet(folder / "actuals.parquet")
    actuals.tail(1).write_csv(folder / "release.csv")
    forecomb(folder, "ingest", "estimates.parquet", "actuals.parquet")


def ingest(folder: Path, market: Market) -> Comparison:
    load_all_but_the_last_release(folder, market)
    work = on_a_copy(folder, "ingest", "release.csv")
    return Comparison("ingest of one row, in start-ups", work, start_up(folder), 5)


def download(folder: Path, market: Market) -> Comparison:
    load_all_but_the_last_release(folder, market)
    last = market.estimates.group_by("ticker", maintain_order=True).last()
    corrected = last.gather_every(50).with_columns(pl.col("estimate") * 1.01)
    rows = market.estimates.update(
        corrected, on=["ticker", "period_end", "analyst", "estimate_date"]
    )
    rows.write_parquet(folder / "download.parquet")

    def afresh() -> Timing:
        (folder / "new.duckdb").unlink(missing_ok=True)
        return forecomb(folder, "ingest", "download.parquet", "--full", "--db", "new.duckdb")

    work = on_a_copy(folder, "ingest", "download.parquet", "--full")
    return Comparison("A download that corrects 2% of tickers, over a first load", work, afresh)


def idle_run(folder: Path, market: Market) -> Comparison:
    """Each starts a Prefect server for itself, on a Prefect database that is migrated already."""
    os.environ |= {"PREFECT_HOME": str(folder / "prefect"), "PREFECT_LOGGING_LEVEL": "ERROR"}
    os.environ |= {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    os.environ.pop("PREFECT_API_URL", None)
    (folder / "inbox").mkdir()
    market.estimates.write_parquet(folder / "inbox" / "estimates.parquet")
    market.actuals.write_parquet(folder / "inbox" / "actuals.parquet")
    forecomb(folder, "run", "--settle", "0")
    return Comparison(
        "run with nothing new, over an empty Prefect flow",
        lambda: forecomb(folder, "run", "--settle", "0"),
        lambda: timed(folder, sys.executable, "-c", EMPTY_FLOW),
        1.3,
    )


def score(folder: Path, market: Market, *, live: bool = False) -> Comparison:
    """With `live`, the release settles a forecast: its ticker is scored, and a board changes."""
    load_all_but_the_last_release(folder, market)
    if live:
        eve = market.actuals["release_date"].sort()[-1] - timedelta(1)
        forecomb(folder, "forecast", "--methods", "auto", "--as-of", str(eve))
    forecomb(folder, "backtest", "--methods", "auto")
    forecomb(folder, "ingest", "release.csv")
    name = f"score after that release{', which was forecast' if live else ''}, in start-ups"
    return Comparison(name, on_a_copy(folder, "score"), start_up(folder), 5)


JOBS: dict[str, Callable[[Path, Market], Comparison]] = {
    "ingest": ingest,
    "score": score,
    "score-live": partial(score, live=True),
    "download": download,
    "run": idle_run,
}


def measure(row: Comparison, repeats: int) -> str:
    """The two take turns, so that a change in the machine's speed touches both."""
    rounds = [(row.work(), row.yardstick()) for _ in range(repeats)]
    work, yardstick = (
        Timing(*map(statistics.median, zip(*timings, strict=True)))
        for timings in zip(*rounds, strict=True)
    )
    ratios = "; ".join(
        f"{own / other:.2f} in {kind} time ({own:.2f} s over {other:.2f} s)"
        for kind, own, other in zip(Timing._fields, work, yardstick, strict=True)
    )
    return f"{row.name}: {ratios}." + (f" The bar is {row.bar:g}." if row.bar else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", nargs="+", choices=list(JOBS), default=list(JOBS))
    parser.add_argument("--tickers", type=int, default=500)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    market = simulate(arguments.tickers, 40)
    print(f"Simulated: {arguments.tickers:,} tickers of 40 quarters.")
    for job in arguments.jobs:
        with tempfile.TemporaryDirectory() as folder:
            print(measure(JOBS[job](Path(folder), market), arguments.repeats), flush=True)


if __name__ == "__main__":
    main()
