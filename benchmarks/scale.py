"""Whole commands on simulated markets: the paper's study, and live refits of many tickers."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.measure import command
from forecomb import simulate


def load(folder: str, tickers: int, quarters: int) -> None:
    market = simulate(tickers, quarters)
    market.estimates.write_parquet(Path(folder, "simulated-estimates.parquet"))
    market.actuals.write_parquet(Path(folder, "simulated-actuals.parquet"))
    command(folder, "ingest", "simulated-estimates.parquet", "simulated-actuals.parquet")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tickers", type=int, nargs="*", default=[500, 5000])
    sizes = parser.parse_args().tickers
    with tempfile.TemporaryDirectory() as folder:
        load(folder, 23, 36)
        command(folder, "forecast")  # Compiles, if this is the first run since installing.
        print(f"The 23 by 24 study, every method: {command(folder, 'backtest')}")
        print(f"--help: {command(folder, '--help').seconds:.2f} s")
        print(
            f"sql: {command(folder, 'sql', 'SELECT * FROM scoreboard').seconds:.2f} s", flush=True
        )
    first = None
    for tickers in sizes:
        with tempfile.TemporaryDirectory() as folder:
            load(folder, tickers, 40)
            cost = command(folder, "forecast")
            first = first or cost.seconds
            print(f"Live refit of {tickers:,}: {cost}; {cost.seconds / first:.1f} times the first")
            print(f"  again, with nothing new: {command(folder, 'forecast')}", flush=True)


if __name__ == "__main__":
    main()
