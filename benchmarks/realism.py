"""The simulator beside real companies' revenue, on the traits that matter to a forecast."""

import argparse
from pathlib import Path

import polars as pl

import forecomb

PERIOD = ["ticker", "period_end"]
FEWEST_PERIODS = 20


def traits(estimates: pl.DataFrame, actuals: pl.DataFrame) -> dict[str, float]:
    """Surprises are the log of the actual over the median of the analysts' last estimates."""
    estimate, surprise = pl.col("estimate").log(), pl.col("surprise")
    last = (
        estimates.filter(pl.col("estimate") > 0)
        .sort("estimate_date")
        .unique([*PERIOD, "analyst"], keep="last")
        .with_columns(distance=estimate - estimate.median().over(PERIOD))
    )
    distance = pl.col("distance").abs()
    periods = (
        last.group_by(PERIOD)
        .agg(
            centre=estimate.median(),
            analysts=pl.len(),
            dispersion=distance.median(),
            far=(distance > 10 * distance.median()).mean(),
        )
        .join(actuals.filter(pl.col("actual") > 0), on=PERIOD)
        .filter(pl.len().over("ticker") >= FEWEST_PERIODS)
        .sort(PERIOD)
        .with_columns(surprise=pl.col("actual").log() - pl.col("centre"))
        .with_columns(usual=surprise.abs().median().over("ticker"))
        .with_columns(
            excess=((surprise - surprise.median().over("ticker")) / pl.col("usual")).clip(-3, 3)
        )
    )
    excess, wide = pl.col("excess"), pl.col("analysts") >= 5
    quarter = pl.col("period_end").dt.truncate("1q")
    others = (excess.sum().over(quarter) - excess) / (pl.len().over(quarter) - 1).clip(1)
    tickers = periods.group_by("ticker").agg(pl.col("usual").first(), beats=(surprise > 0).mean())
    by_period = periods.select(
        (surprise > 0).mean().alias("Share of beats"),
        *(surprise.quantile(q).alias(f"Surprise, {q:.0%} point") for q in (0.1, 0.5, 0.9)),
        (surprise.abs() > 5 * pl.col("usual"))
        .mean()
        .alias("Share over 5 times the ticker's usual"),
        *(
            pl.corr(excess, excess.shift(lag).over("ticker")).alias(f"Autocorrelation at lag {lag}")
            for lag in (1, 4)
        ),
        pl.corr(excess, others).alias("Correlation with other tickers'"),
        *(
            pl.col("analysts").quantile(q).alias(f"Analysts, {q:.0%} point")
            for q in (0.1, 0.5, 0.9)
        ),
        (pl.col("dispersion") / pl.col("usual"))
        .filter(wide)
        .median()
        .alias("Dispersion over the usual surprise"),
        pl.col("far").filter(wide).mean().alias("Share of estimates 10 dispersions out"),
    )
    by_ticker = tickers.select(
        pl.col("usual").log().std().alias("Spread of tickers' log usual surprise"),
        (pl.col("beats") > 0.85).mean().alias("Share of tickers that beat over 85%"),
    )
    return by_period.row(0, named=True) | by_ticker.row(0, named=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="Has estimates.csv.gz and actuals.csv.gz.")
    folder = parser.parse_args().folder
    frames = (
        pl.read_csv(folder / f"{name}.csv.gz", try_parse_dates=True).filter(measure="revenue")
        for name in ("estimates", "actuals")
    )
    real, simulated = traits(*frames), traits(*forecomb.simulate(240, 60)[:2])
    print("| Trait | Real | Simulated |\n|---|--:|--:|")
    for name, value in real.items():
        print(f"| {name} | {value:.3g} | {simulated[name]:.3g} |")


if __name__ == "__main__":
    main()
