"""Simulated crowds with a short history, on which auto starts cold."""

from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.folds import PERIOD, cells, folds_of, print_table

TICKERS, QUARTERS, WINDOW = 29, 12, 6
CONTRIBUTORS, ESTIMATES_A_QUARTER = 3000, 100
SEEDS = range(100, 104)


class Crowd(NamedTuple):
    """Each field is in units of a company's volatility."""

    first_bias: float  # How far the actual tends to be above the crowd in the first `WINDOW`.
    later_bias: float  # And in the quarters that are scored.
    disagreement: float = 0.6


CROWDS = {
    "Unbiased": Crowd(0.0, 0.0),
    "Unbiased, and far apart": Crowd(0.0, 0.0, disagreement=2.5),
    "A little too low": Crowd(0.2, 0.2),
    "Too low at first, then unbiased": Crowd(0.6, 0.0),
    "As low as brokers": Crowd(0.7, 0.7),
}


def cold_start() -> None:
    """auto against the median of each kind of crowd."""
    rows = []
    for name, crowd in CROWDS.items():
        folds = pl.concat(against_the_median(crowd, seed) for seed in SEEDS)
        rows.append([name, *cells(folds, ["folds", "summed", "covered"])])
    print_table(["Simulated crowd", "`auto`: folds", "summed", "covered"], rows)


def against_the_median(crowd: Crowd, seed: int) -> pl.DataFrame:
    """auto's folds on one crowd, with the median estimate as their consensus."""
    folds = folds_of(
        *simulate_crowd(crowd, seed),
        methods=["auto", "median"],
        window=WINDOW,
        estimate_date="+10",
        release_date="+30",
        workers=1,
    )
    medians = folds.filter(method="median").select(*PERIOD, consensus="forecast")
    return folds.filter(method="auto").drop("consensus").join(medians, on=PERIOD)


def simulate_crowd(crowd: Crowd, seed: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Undated estimates of EPS, and actuals. Few contributors are regulars, and a few are wild."""
    rng = np.random.default_rng(seed)
    shape = TICKERS, QUARTERS
    level = rng.lognormal(0.2, 0.6, (TICKERS, 1)) * np.exp(rng.normal(0.02, 0.08, shape).cumsum(1))
    volatility = level * 0.07 * rng.lognormal(0, 0.5, (TICKERS, 1))
    bias = np.where(np.arange(QUARTERS) < WINDOW, crowd.first_bias, crowd.later_bias)
    shared, habit = rng.normal(0, 0.3, QUARTERS), rng.normal(0, 0.2, (TICKERS, 1))
    actuals = level + volatility * (bias + shared + habit + 0.75 * rng.standard_t(4, shape))

    keenness = 1 / np.arange(10, CONTRIBUTORS + 10)
    chance = (
        keenness / keenness.sum() * ESTIMATES_A_QUARTER * rng.lognormal(0, 0.5, (TICKERS, 1, 1))
    )
    ticker, quarter, who = np.nonzero(rng.random((*shape, CONTRIBUTORS)) < chance)
    noise = rng.lognormal(0, 0.4, CONTRIBUTORS)[who] * rng.standard_t(3, len(who))
    noise += (rng.random(len(who)) < 0.03) * rng.normal(-3, 8, len(who))
    estimates = level[ticker, quarter] + volatility[ticker, quarter] * crowd.disagreement * noise

    ends = pl.date_range(date(2021, 3, 1), date(2030, 1, 1), "3mo", eager=True).dt.month_end()

    def rows(tickers: np.ndarray, quarters: np.ndarray, **columns: np.ndarray) -> pl.DataFrame:
        keys = {"ticker": tickers, "period_end": ends.gather(quarters)}
        return pl.DataFrame(keys | columns).with_columns(
            ticker=pl.format("SIM{}-{}", pl.lit(seed), "ticker"), measure=pl.lit("eps")
        )

    return (
        rows(
            ticker, quarter, analyst=np.char.add("C", who.astype(str)), estimate=estimates.round(2)
        ),
        rows(*np.indices(shape).reshape(2, -1), actual=actuals.ravel().round(2)),
    )
