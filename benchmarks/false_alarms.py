"""How often the tests claim an edge in efficient simulated markets, at each horizon.

The markets are backtested together, and tested apart. No real method is quite as good as an
efficient consensus, which makes a false alarm hard to raise. So one more rule is tested, always
calling a miss: it is exactly as good as always-beat, and its results overlap in full.
"""

import argparse
import tempfile
from pathlib import Path

import polars as pl
from scipy.special import stdtr

from forecomb import simulate
from forecomb.evaluation.significance import LEVEL, statistics
from forecomb.settings import make_settings
from forecomb.steps.backtest import backtest
from forecomb.steps.ingest import ingest_frame
from forecomb.steps.score import score
from forecomb.store.database import MemoryDatabase
from forecomb.store.reports import view

HORIZONS, TICKERS = 4, 5


def scored_folds(markets: int) -> pl.DataFrame:
    """Auto's folds at every horizon, with the columns that the tests read."""
    settings, estimates, actuals = make_settings({"methods": ["auto"], "workers": 1}), [], []
    for seed in range(markets):
        market = simulate(TICKERS, seed=1000 + seed, efficient=True, horizons=HORIZONS)
        estimates.append(market.estimates.with_columns(pl.col("ticker") + f"X{seed}"))
        actuals.append(market.actuals.with_columns(pl.col("ticker") + f"X{seed}"))
    with tempfile.TemporaryDirectory() as scratch:
        database = MemoryDatabase(Path(scratch))
        for frames in (estimates, actuals):
            ingest_frame(database, "simulated", pl.concat(frames), settings)
        for horizon in range(1, HORIZONS + 1):
            backtest(database, settings, horizon=horizon)
        score(database, settings)
        folds = view(database, "scored_by_horizon").filter(method="auto", suspect=False)
    return folds.with_columns(
        market=pl.col("ticker").str.split("X").list.last(),
        loss="error",
        consensus_loss="consensus_error",
        bias_adjusted_loss=pl.lit(None, pl.Float64),
        published=False,
        fell_back=pl.col("status").str.contains("fallback"),
        overlap=pl.col("horizon") - 1,
    )


def alarms(folds: pl.DataFrame, test: str, sides: tuple[int, ...] = (1,)) -> str:
    """The share of one-sided tests that pass, before any correction for other methods."""
    found = statistics(folds, ["market"]).drop_nulls(f"dm_statistic{test}")
    freedom, statistic = (found[name + test].to_numpy() for name in ("freedom", "dm_statistic"))
    passed = sum((stdtr(freedom, side * statistic) < LEVEL).mean() for side in sides)
    return f"{passed / len(sides):.1%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--markets", type=int, default=100)
    markets = parser.parse_args().markets
    print(f"Simulated: {markets} efficient markets of {TICKERS} tickers.")
    print("| Horizon | `auto`'s error | `auto`'s hits | An equal rule | Overlap ignored |")
    for (horizon,), folds in (
        scored_folds(markets).sort("horizon").group_by("horizon", maintain_order=True)
    ):
        always_miss = folds.with_columns(hit=~pl.col("beat"))
        cells = [
            alarms(folds, ""),
            alarms(folds, "_vs_always_beat"),
            alarms(always_miss, "_vs_always_beat", sides=(1, -1)),
            alarms(always_miss.with_columns(overlap=0), "_vs_always_beat", sides=(1, -1)),
        ]
        print(f"| {horizon} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
