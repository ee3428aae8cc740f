"""How often screening sets an estimate aside, and how often a forecast is suspect."""

import argparse
import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

import forecomb
from benchmarks.measure import command
from forecomb.settings import make_settings
from forecomb.store.database import Database
from forecomb.windows.loading import load_panel


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="It has estimates.csv* and actuals.csv*.")
    parser.add_argument("day", type=date.fromisoformat, help="The day of the live forecasts.")
    arguments = parser.parse_args()
    folder, day = arguments.folder.resolve(), arguments.day
    files = [str(next(folder.glob(f"{name}.csv*"))) for name in ("estimates", "actuals")]
    with tempfile.TemporaryDirectory() as scratch:
        db = Path(scratch, "forecomb.duckdb")
        command(scratch, "ingest", *files)
        command(scratch, "backtest", "--methods", "always-beat")
        command(scratch, "forecast", "--methods", "always-beat", "--as-of", str(day))
        rows = forecomb.read_view("predictions", db).filter(method="always-beat")
        settings = make_settings({"db": db})
        panel = load_panel(Database(settings), date.today(), settings)
    suspect = pl.col("status").str.starts_with("suspect:")
    shares = rows.group_by("measure", "mode").agg(pl.len(), n=suspect.sum(), share=suspect.mean())
    print(shares.sort("measure", "mode"))
    reason = pl.col("status").str.replace_all(r" in \d+ periods?| \(.*?\)", "")
    print(rows.filter(suspect).group_by("measure", "mode", reason).len().sort(pl.all()))
    measures, history = np.array(panel.names)[panel.series, 1], panel.history
    for measure in np.unique(measures):
        aside = (measures[history.screened.period] == measure).sum()
        total = aside + np.diff(history.start)[measures == measure].sum()
        off = panel.bases.off[measures == measure].sum()
        print(
            f"{measure}: {aside} of {total:,} estimates set aside; {off} actuals on another basis"
        )


if __name__ == "__main__":
    with pl.Config(tbl_rows=50, fmt_str_lengths=100, tbl_width_chars=160):
        main()
