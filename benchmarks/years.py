"""Forecasts of fiscal years, with their quarters loaded and without.

FOLDER has the brokers' quarters, and their years in annual/. With no folder, the market is
simulated, and has true dates, so that years can be forecast while several quarters are open.
"""

import argparse
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

import forecomb
from benchmarks.folds import PERIOD, by_measure, folds_of, is_chosen, read, side_by_side

END = date(2025, 12, 31)
LEADS = {"1": 1, "2": 135, "3": 225, "4": 315}  # By how many quarters are then open.
SCORES = ["folds", "error", "hit", "covered"]


def simulated_years(
    tickers: int, quarters: int, *, seed: int, end: date = END, horizons: int = 4
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The estimates and actuals of a simulated market's quarters, and of its years.

    An analyst's year is the released quarters plus their own estimates of the others, and some
    noise. They revise it less often than the quarters, and some days later.
    """
    estimates, actuals, _ = forecomb.simulate(
        tickers, quarters, seed=seed, end=end, horizons=horizons
    )
    quarter, year = ["ticker", "period_end"], ["ticker", "year"]
    calendar = (
        estimates.select(quarter)
        .unique()
        .join(actuals, on=quarter, how="left")
        .with_columns(year=pl.col("period_end").dt.year())
        .filter(pl.len().over(year) == 4)
        .sort(quarter)
    )
    years = calendar.group_by(year, maintain_order=True).agg(
        pl.col("period_end", "release_date").last(), pl.col("actual").sum()
    )
    rng = np.random.default_rng(seed)
    days = estimates.join(calendar, on=quarter).select(*year, "analyst", day="estimate_date")
    days = days.unique().sort(pl.all())
    days = days.with_columns(
        pl.col("day") + pl.duration(days=pl.Series(rng.integers(1, 20, days.height))),
        noise=rng.lognormal(0, 0.003, days.height),
    ).filter(rng.random(days.height) < 0.6)
    known = pl.when(pl.col("release_date") <= pl.col("day")).then("actual").otherwise("estimate")
    of_years = (
        days.unique([*year, "analyst", "day"], keep="first")
        .join(calendar, on=year)
        .sort("day")
        .join_asof(
            estimates.sort("estimate_date"),
            left_on="day",
            right_on="estimate_date",
            by=[*quarter, "analyst"],
            check_sortedness=False,
        )
        .group_by(*year, "analyst", "day")
        .agg(estimate=(known * pl.col("noise")).sum().round(2), complete=known.count() == 4)
        .join(years, on=year)
        .filter("complete", pl.col("day") < pl.col("release_date").fill_null(end))
        .with_columns(estimate_date="day")
        .sort(*year, "analyst", "day")
    )
    return tuple(
        pl.concat(
            [
                short.with_columns(measure=pl.lit("revenue")),
                long.select(short.columns).with_columns(measure=pl.lit("revenue-year")),
            ]
        )
        for short, long in ((estimates, of_years), (actuals, years.drop_nulls("release_date")))
    )


def _runs(frames: list[pl.DataFrame], **options: object) -> dict[str, pl.DataFrame]:
    """auto's folds of the years, from these estimates and actuals."""
    of_years = pl.col("measure").str.ends_with("-year")
    loaded = {"alone": [frame.filter(of_years) for frame in frames], "with quarters": frames}
    return {
        label: folds_of(*each, methods=["auto"], workers=1, **options)
        .filter(of_years, method="auto")
        .sort(PERIOD)
        for label, each in loaded.items()
    }


def real(folder: Path) -> None:
    frames = [
        pl.concat(
            [
                read(folder, name),
                read(folder / "annual", name).with_columns(pl.col("measure") + "-year"),
            ],
            how="diagonal_relaxed",
        )
        for name in ("estimates", "actuals")
    ]
    runs, chosen = _runs(frames), pl.col("ticker").map_elements(is_chosen, pl.Boolean)
    companies = {"All": pl.lit(True), "Held out": ~chosen}
    rows = {
        f"{which}, {label}": by_measure(folds.filter(kept))
        for which, kept in companies.items()
        for label, folds in runs.items()
    }
    side_by_side("Companies' years", rows, SCORES)


def simulated() -> None:
    frames = list(simulated_years(30, 60, seed=100))
    rows = {
        f"{count}, at a lead of {lead}": {
            label.capitalize(): folds for label, folds in _runs(frames, lead=lead).items()
        }
        for count, lead in LEADS.items()
    }
    side_by_side("Open quarters", rows, SCORES)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    folder = parser.parse_args().folder
    real(folder) if folder else simulated()


if __name__ == "__main__":
    main()
