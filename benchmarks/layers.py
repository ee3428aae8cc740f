"""What each layer that avoids work buys: the same job with it, and with it taken out."""

import argparse
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from datetime import date, timedelta
from pathlib import Path
from typing import Any
from unittest.mock import patch

import polars as pl

from forecomb import simulate
from forecomb.fitting import refit
from forecomb.fitting.changes import Changes
from forecomb.fitting.refit import Refitted
from forecomb.settings import make_settings
from forecomb.steps.backtest import backtest
from forecomb.steps.forecast import forecast
from forecomb.steps.ingest import ingest_frame
from forecomb.store import predictions
from forecomb.store.database import Database

END = date(2025, 11, 12)
Job = Callable[[Database], Refitted]


def at(path: Path) -> Database:
    return Database(make_settings({"db": path}))


def forecast_on(day: date) -> Job:
    return lambda database: forecast(database, make_settings({"workers": 1}), as_of=day)


def backtest_auto(database: Database) -> Refitted:
    return backtest(database, make_settings({"workers": 1, "methods": ["auto"]}))


def cost(job: Job, start: Path, change: AbstractContextManager[Any]) -> tuple[float, int]:
    """Processor seconds and predictions stored, on a copy of the database."""
    copy = Path(shutil.copy(start, start.with_stem("copy")))
    with change:
        began = time.process_time()
        stored = job(at(copy)).stored
        return time.process_time() - began, stored


def compare(layer: str, job: Job, start: Path, removed: AbstractContextManager[Any]) -> None:
    (kept, few), (without, many) = cost(job, start, nullcontext()), cost(job, start, removed)
    print(f"{layer}: {kept:.1f} s with, {without:.1f} s without: {without / kept:.1f} times")
    print(f"  It stores {few:,} predictions with, and {many:,} without.", flush=True)


@contextmanager
def no_run_hash() -> Iterator[None]:
    latest = predictions.latest_run
    with patch.object(predictions, "latest_run", lambda *given: (0, "", latest(*given)[2])):
        yield


def revise(database: Database, open_estimates: pl.DataFrame, day: date, tickers: int) -> None:
    """One analyst revises for each of a fifth of the tickers."""
    revised = open_estimates.sample(fraction=1, shuffle=True, seed=day.day)
    revised = revised.unique("ticker", maintain_order=True).head(tickers // 5)
    revised = revised.with_columns(pl.col("estimate") * 1.004, estimate_date=day)
    ingest_frame(database, f"simulated {day}", revised, make_settings({}))


def after_a_crash(start: Path) -> None:
    """A full refit that stops just before it stores anything, and is then run again."""
    with patch.object(predictions, "store_run", side_effect=InterruptedError):
        began = time.process_time()
        with suppress(InterruptedError):
            forecast_on(END)(at(start))
        first = time.process_time() - began
    began = time.process_time()
    forecast_on(END)(at(start))
    again = time.process_time() - began
    print(f"The spool: {again:.1f} s to resume, {first:.1f} s to refit: {first / again:.1f} times")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tickers", type=int, default=1000)
    tickers = parser.parse_args().tickers
    market, tomorrow = simulate(tickers, 40, end=END), END + timedelta(1)
    open_estimates = market.estimates.join(market.actuals, on=["ticker", "period_end"], how="anti")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "simulated.duckdb"
        at(path).create()
        for frame in (market.estimates, market.actuals):
            ingest_frame(at(path), "simulated", frame, make_settings({}))
        warm_up = make_settings({"workers": 1})
        forecast(at(path), warm_up, as_of=END - timedelta(400), tickers=["SIM0001"])
        after_a_crash(path)
        backtest_auto(at(path))
        compare("The run's hash, on a repeated backtest", backtest_auto, path, no_run_hash())
        compare("The run's hash, on a repeated forecast", forecast_on(END), path, no_run_hash())

        revise(at(path), open_estimates, tomorrow, tickers)
        read_all = patch.object(Changes, "tickers_to_read", return_value=None)
        compare("Ticker hashes and pools, on a day", forecast_on(tomorrow), path, read_all)
        no_weights = patch.object(refit, "_earlier", return_value={})
        compare("Stored weights, on a day", forecast_on(tomorrow), path, no_weights)
        no_keys = patch.object(predictions, "standing_keys", return_value=set())
        compare("Fit keys, on the 1st of a month", forecast_on(date(2025, 12, 1)), path, no_keys)

        first_run = at(path).rows("SELECT max(run_id) FROM runs")[0][0]
        for passed in range(1, 6):
            revise(at(path), open_estimates, END + timedelta(passed), tickers)
            forecast_on(END + timedelta(passed))(at(path))
        for table in ("stored_estimates", "target_estimates", "stored_predictions"):
            part = Path(folder) / f"{table}.parquet"
            rows = at(path).frame(f"FROM {table} WHERE run_id > $first", first=first_run)
            rows.write_parquet(part)
            size = part.stat().st_size / 1e6
            print(f"Five days add {rows.height:,} rows to {table}: {size:.2f} MB as Parquet")


if __name__ == "__main__":
    main()
