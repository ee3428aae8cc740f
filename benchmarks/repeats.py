"""Load a simulated download, then the same rows ten more times, and watch the file's size."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.ingest import ROWS_PER_TICKER
from benchmarks.measure import command
from forecomb import simulate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    rows = parser.parse_args().rows
    estimates = simulate(rows // ROWS_PER_TICKER + 1, 40).estimates.head(rows)
    with tempfile.TemporaryDirectory() as folder:
        sizes = []
        for repeat in range(11):
            # In another order each time, or the file would be known by its bytes.
            shuffled = estimates.sample(fraction=1, shuffle=True, seed=repeat)
            shuffled.write_csv(Path(folder, "download.csv"))
            cost = command(folder, "ingest", "download.csv", "--full")
            sizes.append(Path(folder, "forecomb.duckdb").stat().st_size)
            growth = sizes[-1] / sizes[0] - 1
            print(f"Repeat {repeat}: {cost}; {sizes[-1] / 1e6:.1f} MB, {growth:+.1%}", flush=True)


if __name__ == "__main__":
    main()
