"""The variance of a sum over calendar quarters, when one quarter's forecasts overlap the next's.

A forecast at horizon 3 is made before two earlier releases, and misses their news. So do the
forecasts of the two quarters before it, and the errors of all three are correlated.

These expressions aggregate a group's quarterly rows, which are in time order and have the columns
`quarter` and `overlap`.
"""

import polars as pl

from forecomb.measures import Measure

_DAYS_IN_A_QUARTER = 91


def overlap(predictions: pl.DataFrame) -> pl.Expr:
    """How many whole quarters before its release each prediction stood."""
    spans = {name: Measure.parse(name).span.quarters for name in set(predictions["measure"])}
    span = pl.col("measure").replace_strict(spans, return_dtype=pl.Int32)
    return (pl.col("horizon") - 1) * span + pl.col("lead_days") // _DAYS_IN_A_QUARTER


def with_lags(quarterly: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """Sort the rows by time, and add `lags`: how many of its group's later rows a row overlaps.

    That is fewer than its `overlap` if the rows are more than a quarter apart, as years are.
    """
    quarter = pl.col("quarter")
    spacing = (4 * quarter.dt.year() + quarter.dt.quarter()).diff().median().fill_null(1)
    lags = (pl.col("overlap").max() // spacing).cast(pl.Int32).over(by)
    return quarterly.sort("quarter").with_columns(
        lags=lags if quarterly["overlap"].sum() else pl.lit(0)
    )


def variance_of_sum(centred: pl.Expr, most_lags: int, next_lag: float = 0.0) -> pl.Expr:
    """With the covariances of overlapping quarters, if they add to it, and a share of the next.

    The correction for small samples is Harvey, Leybourne and Newbold's. `most_lags` is the largest
    `lags` of any group.
    """
    lags, rows = pl.col("lags").first(), centred.count().cast(pl.Float64)
    covariances = pl.sum_horizontal(
        (lags + 1 + next_lag - lag).clip(0, 1) * (centred * centred.shift(lag)).sum()
        for lag in range(1, most_lags + 2)
    )
    correction = rows**2 / ((rows - lags) * (rows - lags - 1))
    return ((centred**2).sum() + 2 * covariances.clip(0)) * correction


def degrees_of_freedom(rows: pl.Expr) -> pl.Expr:
    """One less than the number of quarters that do not overlap. Null if that is under two."""
    freedom = rows / (pl.col("lags").first() + 1) - 1
    return pl.when(freedom >= 1).then(freedom)
