"""`forecomb signals`, weekly over ten years of a simulated market with only a consensus."""

import argparse
import resource
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.measure import command
from forecomb import simulate

PERIOD = ["ticker", "period_end"]


def weekly_consensus(estimates: pl.DataFrame) -> pl.DataFrame:
    """A vendor's consensus: the mean of the latest ten estimates, in each week that has one."""
    return (
        estimates.sort(*PERIOD, "estimate_date", "analyst")
        .with_columns(consensus=pl.col("estimate").rolling_mean(10, min_samples=1).over(PERIOD))
        .group_by(*PERIOD, week=pl.col("estimate_date").dt.truncate("1w"), maintain_order=True)
        .agg(pl.col("consensus").last(), consensus_date=pl.col("estimate_date").last())
        .drop("week")
    )


def processor_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tickers", type=int, default=500)
    market = simulate(parser.parse_args().tickers, 44, horizons=4)
    figures = weekly_consensus(market.estimates)
    with tempfile.TemporaryDirectory() as folder:
        figures.write_parquet(Path(folder, "simulated-figures.parquet"))
        market.actuals.write_parquet(Path(folder, "simulated-actuals.parquet"))
        command(folder, "ingest", "simulated-figures.parquet", "simulated-actuals.parquet")
        replay = ("signals", "--until", "2025-12-31", "--every", "week", "--output", "out.parquet")
        command(folder, *replay, "--since", "2025-12-31")  # Compiles, on a first run.
        before = processor_seconds()
        cost = command(folder, *replay, "--since", "2016-01-01")
        rows = pl.read_parquet(Path(folder, "out.parquet")).height
    print(
        f"{rows:,} rows from {figures.height:,} loaded: {cost}, "
        f"{processor_seconds() - before:.0f} processor seconds"
    )


if __name__ == "__main__":
    main()
