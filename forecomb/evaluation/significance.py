"""Telling an edge from luck. A calendar quarter is the unit, as tickers move together in it."""

import polars as pl
from scipy.special import stdtr

from forecomb.combiners.base import TIE
from forecomb.evaluation.keys import QUARTER, SERIES

FEWEST_QUARTERS = 8
LEVEL = 0.05
BETTER = "significant edge"
WORSE = "worse"
# The tests against the consensus and each yardstick, by how their columns' names end.
_TESTS = ("", "_vs_bias_adjusted", "_vs_always_beat")


def statistics(scored: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """Each group's Diebold-Mariano statistics. A negative one is better than the rival.

    Fallbacks are not the method's own work, and our mean is too easy a rival to pool with a
    published consensus, so neither counts.
    """
    published, method = pl.col("published"), pl.col("method")
    tested = scored.filter(~pl.col("fell_back"), published | ~published.any().over(by))
    differences = (
        _scaled(pl.col("consensus_loss"), by),
        pl.when(method != "bias-adjusted").then(_scaled(pl.col("bias_adjusted_loss"), by)),
        # On a meet, merely repeating the consensus would outdo always-beat.
        pl.when(method != "always-beat", ~pl.col("meet")).then(
            pl.col("beat").cast(int) - pl.col("hit").cast(int)
        ),
    )
    named = {f"d{test}": each for test, each in zip(_TESTS, differences, strict=True)}
    return (
        tested.select(*by, QUARTER, **named)
        .group_by(*by, "quarter")
        .agg(pl.when(pl.col(name).count() > 0).then(pl.col(name).sum()) for name in named)
        .sort("quarter")
        .group_by(by)
        .agg(
            *(_diebold_mariano(f"d{test}").alias(f"dm_statistic{test}") for test in _TESTS),
            *(pl.col(f"d{test}").count().alias(f"tested{test}") for test in _TESTS),
        )
    )


def _scaled(rival: pl.Expr, by: list[str]) -> pl.Expr:
    """The loss less the rival's, over the series' mean loss for the two of them.

    So each series has the same say, however volatile, and the scale favours neither side.
    """
    scale = ((pl.col("loss") + rival) / 2).mean().over(list(dict.fromkeys([*by, *SERIES])))
    difference = pl.col("loss") - rival
    return pl.when(difference.abs() <= TIE).then(0.0).otherwise(difference / scale)


def _diebold_mariano(name: str) -> pl.Expr:
    """The statistic for quarterly loss differences in time order, corrected for small samples.

    Staggered fiscal calendars tie a quarter to the next, so one Bartlett lag may add variance.
    """
    differences = pl.col(name).drop_nulls()
    quarters = differences.count()
    centred = differences - differences.mean()
    lagged = (centred * centred.shift()).sum().clip(0)
    variance = ((centred**2).sum() + lagged) / (quarters - 1)
    statistic = differences.mean() / ((variance + TIE**2) / quarters).sqrt()
    return pl.when(quarters >= FEWEST_QUARTERS).then(statistic)


def with_verdicts(standings: pl.DataFrame, family: list[str]) -> pl.DataFrame:
    """Turn the statistics into p-values, corrected for all the tests in a family, and verdicts."""
    method, pointed = pl.col("method"), pl.col("win_rate").is_not_null()
    applies = (pl.lit(True), pointed & (method != "bias-adjusted"), method != "always-beat")
    for test, applicable in zip(_TESTS, applies, strict=True):
        statistic = standings[f"dm_statistic{test}"].to_numpy()
        freedom = standings[f"tested{test}"].to_numpy() - 1.0
        better, worse = (pl.Series(stdtr(freedom, sign * statistic)) for sign in (1, -1))
        adjusted = _adjusted(standings, better, family)
        verdict = _verdict(adjusted, _adjusted(standings, worse, family), needs_forecast=not test)
        standings = standings.with_columns(
            better.fill_nan(None).alias(f"p_value{test}"),
            adjusted.alias(f"p_adjusted{test}"),
            pl.when(applicable).then(verdict).alias(f"verdict{test}"),
        )
    return standings.drop("^tested.*$", "^(dm_statistic|p_value)_vs_.*$")


def _adjusted(standings: pl.DataFrame, p_values: pl.Series, family: list[str]) -> pl.Series:
    """Holm's correction among the members. A guest gets Bonferroni's, for all tests up to its own.

    So a method that is tried later changes no earlier method's verdict.
    """
    p, arrival = pl.col("p"), pl.col("arrival")
    holm = ((p.count() - pl.int_range(pl.len())) * p).cum_max().over(*family, "arrival")
    tests_so_far = pl.when(p.is_not_null()).then(arrival).rank("max").over(family)
    return (
        standings.select(*family, arrival, p=p_values.fill_nan(None))
        .with_row_index()
        .sort(p, nulls_last=True)
        .with_columns(pl.when(arrival == 0).then(holm).otherwise(p * tests_so_far).alias("p"))
        .sort("index")["p"]
        .clip(0, 1)
    )


def _verdict(better: pl.Series, worse: pl.Series, needs_forecast: bool) -> pl.Expr:
    return (
        pl.when(2 * pl.col("fallbacks") > pl.col("n"))
        .then(pl.lit("mostly fallbacks"))
        .when(pl.col("quarters") < FEWEST_QUARTERS)
        .then(pl.lit("too few cases"))
        .when(pl.col("win_rate").is_null() & needs_forecast)
        .then(pl.lit("no point forecast"))
        .when(better.is_null())
        .then(pl.lit("too few cases"))
        .when(better < LEVEL)
        .then(pl.lit(BETTER))
        .when(worse < LEVEL)
        .then(pl.lit(WORSE))
        .otherwise(pl.lit("no clear edge"))
    )
