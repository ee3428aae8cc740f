"""auto's record at each horizon, and what forecasting four costs beside one."""

import argparse
import shutil
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.folds import folds_of, print_table
from benchmarks.measure import command
from forecomb import simulate

RIVALS = ["median", "trimmed-mean", "recency", "bias-adjusted"]


def record(label: str, inputs: list, by: str, horizons: int) -> list[list[str]]:
    """A row for each horizon and value of `by`. An error is a mean of series' ratios."""
    rows = []
    for horizon in range(1, horizons + 1):
        folds = folds_of(inputs, methods=["auto", *RIVALS], horizon=horizon)
        for (name,), own in folds.drop_nulls("forecast").group_by(by):
            ratio = pl.col("error").sum() / pl.col("consensus_error").sum()
            series = own.group_by("method", "ticker").agg(ratio)
            errors = dict(series.group_by("method").agg(pl.col("error").log().mean().exp()).rows())
            auto, best = own.filter(method="auto"), min(RIVALS, key=errors.__getitem__)
            figures = [f"{errors[each]:.3f}" for each in ("auto", "median")]
            rival, covered = f"{errors[best]:.3f} `{best}`", f"{auto['covered'].mean():.1%}"
            rows.append(
                [f"{label} {name}", str(horizon), f"{auto.height:,}", *figures, rival, covered]
            )
    return sorted(rows)


def accuracy(survey: Path | None, apple: Path | None) -> None:
    rows = record("Simulated", list(simulate(40, 40, horizons=4)[:2]), "measure", 4)
    if survey:
        rows += record("Survey:", sorted(survey.glob("*.csv*")), "ticker", 5)
    if apple:
        rows += record("Apple:", sorted(apple.glob("*.csv*")), "measure", 4)
    print_table(["Data", "Horizon", "Folds", "`auto`", "`median`", "Best rival", "Covered"], rows)


def cost(tickers: int) -> None:
    """Full refits of one market, which has estimates for four quarters at a time."""
    market = simulate(tickers, 40, horizons=4)
    with tempfile.TemporaryDirectory() as folder:
        market.estimates.write_parquet(Path(folder, "simulated-estimates.parquet"))
        market.actuals.write_parquet(Path(folder, "simulated-actuals.parquet"))
        command(folder, "ingest", "simulated-estimates.parquet", "simulated-actuals.parquet")

        def refit(*flags: str) -> float:
            shutil.copy(Path(folder, "forecomb.duckdb"), Path(folder, "copy.duckdb"))
            asked = ("forecast", "--db", "copy.duckdb", "--as-of", "2025-12-31", *flags)
            return command(folder, *asked).seconds

        refit("--tickers", "SIM0001")  # Compiles, if this is the first run since installing.
        for label, flags in (("every method", ()), ("auto alone", ("--methods", "auto"))):
            one, four = (refit("--horizons", count, *flags) for count in "14")
            print(f"{label}: one horizon {one:.1f} s, four {four:.1f} s, {four / one:.2f} times")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["accuracy", "cost"])
    parser.add_argument("--survey", type=Path, help="The folder of the survey's later quarters.")
    parser.add_argument("--apple", type=Path, help="The folder of the crowd's estimates of Apple.")
    parser.add_argument("--tickers", type=int, default=1500, help="The size of the cost's market.")
    arguments = parser.parse_args()
    if arguments.what == "cost":
        cost(arguments.tickers)
    else:
        accuracy(arguments.survey, arguments.apple)


if __name__ == "__main__":
    main()
