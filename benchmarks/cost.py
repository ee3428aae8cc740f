"""What runs cost. With another install of forecomb, the two are measured by turns."""

import argparse
import shutil
import tempfile
from datetime import date, timedelta
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from benchmarks.measure import FORECOMB, Cost, command, median_cost
from forecomb import simulate

END = date(2025, 11, 12)


class Pair:
    """Any other install, and this one, each with a folder of its own."""

    def __init__(self, folder: Path, other: Path | None, repeats: int) -> None:
        self.data, self.repeats = folder, repeats
        self.sides = ({folder / "other": other} if other else {}) | {folder / "this": FORECOMB}
        for side in self.sides:
            shutil.rmtree(side, ignore_errors=True)
            side.mkdir()

    def run(self, *arguments: str | Path) -> list[Cost]:
        return [command(side, *map(str, arguments), program=it) for side, it in self.sides.items()]

    def load(self, **frames: pl.DataFrame) -> None:
        for name, frame in frames.items():
            frame.write_parquet(self.data / f"simulated-{name}.parquet")
        self.run("ingest", *(self.data / f"simulated-{name}.parquet" for name in frames))

    def sizes(self) -> np.ndarray:
        """Each file's megabytes, and those of them that are in use: (sides, 2)."""
        query = (
            "SELECT total_blocks * block_size, used_blocks * block_size FROM pragma_database_size()"
        )
        found = []
        for side in self.sides:
            with duckdb.connect(side / "forecomb.duckdb", read_only=True) as connection:
                found += connection.execute(query).fetchall()
        return np.array(found) / 1e6

    def compare(self, what: str, *arguments: str) -> None:
        """Each repeat starts from the databases as they are now."""
        databases = [side / "forecomb.duckdb" for side in self.sides]
        before = [database.read_bytes() for database in databases]
        costs = []
        for _ in range(self.repeats):
            for database, content in zip(databases, before, strict=True):
                database.write_bytes(content)
            costs.append(self.run(*arguments))
        show(what, costs)


def show(what: str, costs: list[list[Cost]]) -> None:
    *others, this = map(median_cost, zip(*costs, strict=True))
    print(f"{what}: {this}", flush=True)
    for other in others:
        ratios = ", ".join(f"{theirs.seconds / ours.seconds:.2f}" for theirs, ours in costs)
        print(
            f"  the other: {other}, or {other.seconds / this.seconds:.2f} times as long ({ratios})"
        )


def day(pair: Pair, tickers: int) -> None:
    """Each repeat is the next day, since what one adds to a file depends on its free blocks."""
    market = simulate(tickers, 40, end=END)
    pair.load(estimates=market.estimates, actuals=market.actuals)
    full = pair.run("forecast", "--as-of", str(END))
    standing = market.estimates.join(market.actuals, on=["ticker", "period_end"], how="anti")
    standing = standing.sort(pl.all()).unique("ticker", keep="last", maintain_order=True)
    count, costs, grown = tickers // 5, [], []
    for passed in range(1, pair.repeats + 1):
        raised, today = pl.col("estimate") * (1 + 0.004 * passed), END + timedelta(passed)
        revised = standing.sample(count, seed=passed - 1)
        pair.load(day=revised.with_columns(raised.round(2), estimate_date=today))
        before = pair.sizes()
        costs.append(pair.run("forecast", "--as-of", str(today)))
        grown.append(pair.sizes() - before)
    show(f"A full refit of {tickers:,} simulated tickers", [full])
    show(f"The next days, each with a revised estimate for {count} of them", costs)
    print(
        f"  over the full refit: {median_cost(c[-1] for c in costs).seconds / full[-1].seconds:.2f}"
    )
    for side, (whole, used) in zip(pair.sides, np.transpose(grown, (1, 2, 0)), strict=True):
        print(f"  {side.name} adds {whole.round(1)} MB; in use, {used.round(1)}: {used.mean():.2f}")


def refit(pair: Pair, tickers: int) -> None:
    market = simulate(tickers, 40, end=END)
    pair.load(estimates=market.estimates, actuals=market.actuals)
    pair.compare(f"A full refit of {tickers:,} simulated tickers", "forecast", "--as-of", str(END))


def brokers(pair: Pair, folder: Path) -> None:
    """Without the published consensus, which format 1 cannot hold."""
    pair.run("ingest", *(folder.resolve() / f"{name}.csv.gz" for name in ("estimates", "actuals")))
    pair.compare("The backtest of the brokers' estimates", "backtest")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, nargs="?", help="Another install's forecomb command.")
    parser.add_argument("--day", type=int, default=1500, help="Tickers; 0 leaves it out.")
    parser.add_argument("--refit", type=int, default=5000, help="Tickers; 0 leaves it out.")
    parser.add_argument("--brokers", type=Path, help="The folder of the brokers' estimates.")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        asked = (Path(folder), arguments.other and arguments.other.resolve(), arguments.repeats)
        pair, small = Pair(*asked), simulate(3, 16)
        pair.load(estimates=small.estimates, actuals=small.actuals)
        pair.run("forecast", "--as-of", END)  # Compiles, if this is the first run since installing.
        for measure in (day, refit, brokers):
            if given := getattr(arguments, measure.__name__):
                measure(Pair(*asked), given)


if __name__ == "__main__":
    main()
