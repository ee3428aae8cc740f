"""A simulated year of daily loads, with a full download each Friday: its end against its start."""

import argparse
import shutil
import tempfile
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import Cost, command, median_cost
from forecomb import simulate
from forecomb.settings import make_settings
from forecomb.simulator import Market
from forecomb.steps.forecast import forecast
from forecomb.steps.ingest import ingest_frame
from forecomb.steps.score import score
from forecomb.store import snapshot
from forecomb.store.database import Database

DAYS: list[date] = np.busday_offset("2024-11-29", np.arange(251)).tolist()  # From Friday, day 0.
PAIRS = ((4, 249), (5, 250))


def files_of(market: Market, day: int) -> dict[str, pl.DataFrame]:
    since = DAYS[day - 1] if day % 5 else date.min
    dated = {"estimate_date": market.estimates, "release_date": market.actuals}
    frames = (
        rows.filter(pl.col(by).is_between(since, DAYS[day], "right")) for by, rows in dated.items()
    )
    names = (f"simulated-{kind}-{day}.parquet" for kind in ("estimates", "actuals"))
    return {name: rows for name, rows in zip(names, frames, strict=True) if rows.height}


def live_through(market: Market, folder: Path) -> None:
    """Every day in this process, keeping the database as each measured day finds it."""
    settings = make_settings({"db": folder / "year.duckdb"})
    database = Database(settings)
    database.create()
    for day in range(len(DAYS)):
        if any(day in pair for pair in PAIRS):
            score(database, settings)  # Scores are derived, so the other days can do without.
            snapshot.publish(database)
            shutil.copy(database.path, folder / f"before-{day}.duckdb")
        for name, rows in files_of(market, day).items():
            ingest_frame(database, name, rows, replace(settings, full=day % 5 == 0))
        forecast(database, settings, as_of=DAYS[day])


def cost_of(market: Market, folder: Path, day: int, flow: bool) -> Cost:
    with tempfile.TemporaryDirectory() as desk:
        shutil.copy(folder / f"before-{day}.duckdb", Path(desk, "forecomb.duckdb"))
        Path(desk, "forecomb.toml").write_text(f"settle = 0\nfull = {str(day % 5 == 0).lower()}\n")
        Path(desk, "inbox").mkdir()
        for name, rows in files_of(market, day).items():
            rows.write_parquet(Path(desk, "inbox", name))
        as_of = ("--as-of", str(DAYS[day]))
        steps = (
            [("run", *as_of)] if flow else [("ingest", "inbox"), ("score",), ("forecast", *as_of)]
        )
        costs = [command(desk, *step) for step in steps]
    return Cost(sum(each.seconds for each in costs), max(each.gigabytes for each in costs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="Keeps the year, so that it is lived only once.")
    parser.add_argument("--tickers", type=int, default=500)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    market, folder = simulate(arguments.tickers, 44, end=DAYS[-1]), arguments.folder
    if not (folder / "before-250.duckdb").exists():
        live_through(market, folder)
    for what, flow in (("ingest, score and forecast", False), ("run", True)):
        for days in PAIRS if arguments.repeats else ():
            rounds = [
                [cost_of(market, folder, day, flow) for day in days]
                for _ in range(arguments.repeats)
            ]
            early, late = map(median_cost, zip(*rounds, strict=True))
            times, memory = late.seconds / early.seconds, late.gigabytes / early.gigabytes
            print(f"Simulated, {what}. Day {days[0]}: {early}. Day {days[1]}: {late}.")
            print(f"  {times:.2f} times the time, and {memory:.2f} times the memory", flush=True)


if __name__ == "__main__":
    main()
