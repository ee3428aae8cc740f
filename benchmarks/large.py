"""The whole job on a simulated market, and on one ten times its size, step by step."""

import argparse
import tempfile
from datetime import date
from pathlib import Path

import polars as pl

from benchmarks.folds import print_table
from benchmarks.measure import Cost, command
from forecomb import simulate

CAP = 8.0  # Gigabytes. A step that passes it is stopped.
TICKERS_PER_FILE = 1500


def write_market(folder: Path, tickers: int) -> None:
    """The history, in several files; a day's revisions of a fifth; and a fiftieth's releases."""
    today = date.today()
    estimates, actuals, _ = simulate(tickers, 40, end=today)
    for name in ("history", "revisions", "inbox"):
        (folder / name).mkdir()
    part = pl.col("ticker").rank("dense") // TICKERS_PER_FILE
    for (number,), rows in estimates.group_by(part.alias("part")):
        rows.write_parquet(folder / "history" / f"simulated-estimates-{number}.parquet")
    actuals.write_parquet(folder / "history" / "simulated-actuals.parquet")
    latest = estimates.join(actuals, on=["ticker", "period_end"], how="anti")
    latest = latest.sort(pl.all()).unique("ticker", keep="last", maintain_order=True)
    revised = latest.gather_every(5).with_columns(pl.col("estimate") * 1.004, estimate_date=today)
    revised.write_parquet(folder / "revisions" / "simulated-revisions.parquet")
    ended = latest.filter(pl.col("period_end") < today).head(tickers // 50)
    released = ended.select("ticker", "period_end", actual="estimate", release_date=today)
    released.write_parquet(folder / "inbox" / "simulated-releases.parquet")


def steps(tickers: int) -> dict[str, Cost]:
    asked = {
        "`ingest` of the history": ("ingest", "history"),
        "`forecast`, a full refit": ("forecast",),
        "`ingest` of a day's revisions": ("ingest", "revisions"),
        "`forecast`, after them": ("forecast",),
        "`run`, with new releases": ("run", "--settle", "0"),
        "`upcoming`": ("upcoming",),
        "`explain`": ("explain", "SIM0001"),
    }
    costs = {}
    with tempfile.TemporaryDirectory() as folder:
        write_market(Path(folder), tickers)
        for name, arguments in asked.items():
            costs[name] = command(folder, *arguments, cap=CAP)
            print(f"{tickers:,} tickers, {name}: {costs[name]}", flush=True)
    return costs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tickers", type=int, default=3000, help="The smaller market's size.")
    tickers = parser.parse_args().tickers
    small, large = steps(tickers), steps(10 * tickers)
    print_table(
        ["Step", f"{tickers:,}", f"{10 * tickers:,}", "Processor time", "Memory"],
        (
            [
                *(name, str(cost), str(large[name])),
                f"{large[name].processor_seconds / cost.processor_seconds:.1f}",
                f"{large[name].gigabytes / cost.gigabytes:.1f}",
            ]
            for name, cost in small.items()
        ),
    )


if __name__ == "__main__":
    main()
