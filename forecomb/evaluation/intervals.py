"""Confidence intervals for hit and win rates.

Tickers move together within a calendar quarter, so the variance is clustered by quarter.
"""

import polars as pl

from forecomb.combiners.base import INTERVAL
from forecomb.evaluation.keys import QUARTER
from forecomb.evaluation.overlap import degrees_of_freedom, variance_of_sum, with_lags

_RATES = ("hit", "win")


def rate_intervals(scored: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """90% Wilson intervals on the effective number of cases, with Student's t over quarters."""
    from scipy.special import stdtrit  # Here, so that a scoring with nothing new starts without it.

    quarterly = scored.group_by(*by, QUARTER).agg(
        *(pl.col(name).sum() for name in _RATES),
        *(pl.col(name).count().alias(f"{name}_n") for name in _RATES),
        pl.col("overlap").max(),
    )
    quarterly = with_lags(quarterly, by)
    most_lags = max(quarterly["lags"].unique(), default=0)
    groups = quarterly.group_by(by).agg(
        *(each for name in _RATES for each in _rate_and_cases(name, most_lags)),
        quarters=pl.len(),
        freedom=degrees_of_freedom(pl.len()),
    )
    critical = pl.Series(stdtrit(groups["freedom"].to_numpy(), INTERVAL[1])).fill_nan(None)
    return groups.with_columns(critical=critical).select(
        *by, "quarters", *(end for name in _RATES for end in _wilson(name))
    )


def _rate_and_cases(name: str, most_lags: int) -> list[pl.Expr]:
    """The rate and its effective number of cases: n over the design effect, which is at least 1."""
    count, n = pl.col(name), pl.col(f"{name}_n")
    rate = count.sum() / n.sum()
    clustered = variance_of_sum(count - rate * n, most_lags)
    design_effect = (clustered / (n.sum() * rate * (1 - rate))).fill_nan(1).clip(1)
    return [rate.fill_nan(None).alias(name), (n.sum() / design_effect).alias(f"{name}_n")]


def _wilson(name: str) -> list[pl.Expr]:
    """The lower and upper ends of a rate's Wilson interval."""
    rate, z2_over_n = pl.col(name), pl.col("critical") ** 2 / pl.col(f"{name}_n")
    half_width = (z2_over_n * rate * (1 - rate) + z2_over_n**2 / 4).sqrt()
    return [
        ((rate + z2_over_n / 2 + sign * half_width) / (1 + z2_over_n)).alias(f"{name}_rate_{end}")
        for end, sign in (("lower", -1), ("upper", 1))
    ]
