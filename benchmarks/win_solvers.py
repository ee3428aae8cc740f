"""The default solver of `win` against the paper's COBYLA: loss in sample, win rate out of it."""

import argparse
import tempfile
from pathlib import Path

import polars as pl

import forecomb
from benchmarks.measure import command


def compare(name: str, estimates: pl.DataFrame, actuals: pl.DataFrame) -> None:
    for solver in ("gradient", "cobyla"):
        with tempfile.TemporaryDirectory() as folder:
            estimates.write_parquet(Path(folder, "estimates.parquet"))
            actuals.write_parquet(Path(folder, "actuals.parquet"))
            command(folder, "ingest", "estimates.parquet", "actuals.parquet")
            cost = command(folder, "backtest", "--methods", "win", "--solver", solver)
            db = Path(folder, "forecomb.duckdb")
            details = forecomb.read_view("predictions", db).filter(method="win")["details"]
            scores = forecomb.read_view("scoreboard", db).filter(method="win")
        loss = details.str.json_path_match("$.loss").cast(pl.Float64).mean()
        print(
            f"{name}, {solver}: mean loss {loss:.3f}, win rate {scores['win_rate'].mean():.1%}, "
            f"MAE ratio {scores['mae_ratio'].mean():.3f}, {cost.seconds:.0f} s",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--survey", type=Path, help="A folder with estimates.csv and actuals.csv.")
    folder = parser.parse_args().survey
    if folder:
        compare(
            "Survey", pl.read_csv(folder / "estimates.csv"), pl.read_csv(folder / "actuals.csv")
        )
    for name, efficient in (("Simulated, biased", False), ("Simulated, efficient", True)):
        compare(name, *forecomb.simulate(seed=100, efficient=efficient)[:2])


if __name__ == "__main__":
    main()
