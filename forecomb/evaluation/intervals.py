"""Intervals for hit and win rates. A calendar quarter is the unit, as tickers move together."""

import polars as pl
from scipy.special import stdtrit

from forecomb.combiners.base import INTERVAL
from forecomb.evaluation.keys import QUARTER

_RATES = ("hit", "win")


def rate_intervals(scored: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """Wilson intervals with Student's t, widened by the variance between quarters."""
    quarterly = scored.group_by(*by, QUARTER).agg(
        *(pl.col(name).sum() for name in _RATES),
        *(pl.col(name).count().alias(f"{name}_n") for name in _RATES),
    )
    groups = quarterly.group_by(by).agg(
        *(each for name in _RATES for each in _rate_and_cases(name)), quarters=pl.len()
    )
    critical = pl.Series(stdtrit(groups["quarters"].to_numpy() - 1.0, INTERVAL[1])).fill_nan(None)
    return groups.with_columns(critical=critical).select(
        *by, "quarters", *(end for name in _RATES for end in _wilson(name))
    )


def _rate_and_cases(name: str) -> list[pl.Expr]:
    """The rate, and how many independent cases would pin it down as well."""
    count, n, quarters = pl.col(name), pl.col(f"{name}_n"), pl.len()
    rate = count.sum() / n.sum()
    clustered = ((count - rate * n) ** 2).sum() * quarters / (quarters - 1)
    inflation = (clustered / (n.sum() * rate * (1 - rate))).fill_nan(1).clip(1)
    return [rate.fill_nan(None).alias(name), (n.sum() / inflation).alias(f"{name}_n")]


def _wilson(name: str) -> list[pl.Expr]:
    rate, spread = pl.col(name), pl.col("critical") ** 2 / pl.col(f"{name}_n")
    reach = (spread * rate * (1 - rate) + spread**2 / 4).sqrt()
    return [
        ((rate + spread / 2 + sign * reach) / (1 + spread)).alias(f"{name}_rate_{end}")
        for end, sign in (("lower", -1), ("upper", 1))
    ]
