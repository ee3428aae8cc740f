"""Telling an edge from luck. A calendar quarter is the unit, as tickers move together in it."""

import polars as pl
from scipy.special import ndtri, stdtr

from forecomb.combiners.base import INTERVAL, TIE

FEWEST_QUARTERS = 8
LEVEL = 0.05
BETTER = "significant edge"


def uncertainty(scored: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """Each group's intervals for its rates, and the statistic of its test."""
    has_forecast = pl.when(pl.col("error").count() > 0)
    quarterly = scored.group_by(*by, quarter=pl.col("period_end").dt.truncate("1q")).agg(
        n=pl.len(),
        hit=pl.col("hit").sum(),
        win=has_forecast.then(pl.col("win").sum()),
        difference=has_forecast.then((pl.col("error") - pl.col("consensus_error")).sum()),
    )
    return (
        quarterly.sort("quarter")
        .group_by(by)
        .agg(
            *rate_interval("hit"),
            *rate_interval("win"),
            quarters=pl.len(),
            dm_statistic=diebold_mariano(pl.col("difference")),
        )
    )


def rate_interval(name: str) -> list[pl.Expr]:
    """A Wilson interval from quarterly counts in `name` and `n`, widened for their clustering."""
    count, n, quarters = pl.col(name), pl.col("n"), pl.len()
    rate = count.sum() / n.sum()
    clustered = ((count - rate * n) ** 2).sum() * quarters / (quarters - 1)
    inflation = (clustered / (n.sum() * rate * (1 - rate))).fill_nan(1).clip(1)
    spread = float(ndtri(INTERVAL[1])) ** 2 * inflation / n.sum()
    reach = (spread * rate * (1 - rate) + spread**2 / 4).sqrt()
    known = pl.when((quarters > 1) & (count.count() > 0))
    return [
        known.then((rate + spread / 2 + sign * reach) / (1 + spread)).alias(f"{name}_rate_{end}")
        for end, sign in (("lower", -1), ("upper", 1))
    ]


def diebold_mariano(differences: pl.Expr) -> pl.Expr:
    """The statistic for quarterly loss differences in time order, corrected for small samples.

    Staggered fiscal calendars tie a quarter to the next, so one Bartlett lag may add variance.
    """
    quarters = differences.count()
    centred = differences - differences.mean()
    lagged = (centred * centred.shift()).sum().clip(0)
    variance = ((centred**2).sum() + lagged) / (quarters - 1)
    statistic = differences.mean() / ((variance + TIE**2) / quarters).sqrt()
    return pl.when(quarters >= FEWEST_QUARTERS).then(statistic)


def with_verdicts(standings: pl.DataFrame, family: list[str]) -> pl.DataFrame:
    """One-sided p-values, with Holm's correction over all the tests in a family."""
    freedom = standings["quarters"].to_numpy() - 1.0
    p_values = pl.Series(stdtr(freedom, standings["dm_statistic"].to_numpy())).fill_nan(None)
    p = pl.col("p_value")
    holm = ((p.count() - pl.int_range(pl.len())) * p).cum_max().clip(0, 1)
    return (
        standings.with_columns(p_value=p_values)
        .sort("p_value", nulls_last=True)
        .with_columns(p_adjusted=holm.over(family))
        .with_columns(
            verdict=pl.when(pl.col("quarters") < FEWEST_QUARTERS)
            .then(pl.lit("too few cases"))
            .when(p.is_null())
            .then(pl.lit("no point forecast"))
            .when(pl.col("p_adjusted") < LEVEL)
            .then(pl.lit(BETTER))
            .otherwise(pl.lit("no clear edge"))
        )
    )
