"""Test whether a method's edge could be luck.

Tickers move together within a calendar quarter, so each quarter is one observation.
"""

import polars as pl

from forecomb.combiners.base import TIE
from forecomb.evaluation.keys import QUARTER, SERIES
from forecomb.evaluation.metrics import HIT_OVER_ALWAYS_BEAT
from forecomb.evaluation.overlap import degrees_of_freedom, variance_of_sum, with_lags

FEWEST_QUARTERS = 8
LEVEL = 0.05
BETTER = "significant edge"
WORSE = "worse"
# The suffixes of each test's columns. The rivals are the consensus and the two yardsticks.
_TESTS = ("", "_vs_bias_adjusted", "_vs_always_beat")


def statistics(scored: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """Each group's Diebold-Mariano statistics. A negative one means better than the rival.

    The tests of errors leave fallbacks out, as they are not the method's own work. If a group has
    cases against a published consensus, only those count, because our own mean is an easier rival.
    The test of hits is of the figure that the board shows, so it has every case.
    """
    published, method = pl.col("published"), pl.col("method")
    counts = ~pl.col("fell_back") & (published | ~published.any().over(by))
    tested = scored.with_columns(loss=pl.when(counts).then("loss"))
    # Any copy of the consensus hits on a meet, so a record of little else is no evidence.
    enough_surprises = QUARTER.filter(~pl.col("meet")).n_unique().over(by) >= FEWEST_QUARTERS
    differences = (
        _loss_difference(pl.col("consensus_loss"), by),
        pl.when(method != "bias-adjusted").then(_loss_difference(pl.col("bias_adjusted_loss"), by)),
        pl.when(method != "always-beat", enough_surprises).then(-HIT_OVER_ALWAYS_BEAT),
    )
    named = {f"d{test}": each for test, each in zip(_TESTS, differences, strict=True)}
    quarterly = (
        tested.select(*by, QUARTER, "overlap", **named)
        .group_by(*by, "quarter")
        .agg(
            *(pl.when(pl.col(name).count() > 0).then(pl.col(name).sum()) for name in named),
            pl.col("overlap").max(),
        )
    )
    quarterly = with_lags(quarterly, by)
    most_lags = max(quarterly["lags"].unique(), default=0)
    return quarterly.group_by(by).agg(
        each for test in _TESTS for each in _diebold_mariano(test, most_lags)
    )


def _loss_difference(rival: pl.Expr, by: list[str]) -> pl.Expr:
    """The method's loss minus the rival's, divided by their mean loss on the series.

    The division gives a volatile series no more weight than a calm one. The divisor averages both
    losses so that it favours neither.
    """
    scale = ((pl.col("loss") + rival) / 2).mean().over(list(dict.fromkeys([*by, *SERIES])))
    difference = pl.col("loss") - rival
    return pl.when(difference.abs() <= TIE).then(0.0).otherwise(difference / scale)


def _diebold_mariano(test: str, most_lags: int) -> list[pl.Expr]:
    """The statistic for quarterly loss differences in time order, and its degrees of freedom.

    Fiscal quarters straddle calendar quarters, so a difference may be correlated with one more than
    those that it overlaps. That one gets half weight, as in Bartlett's kernel.
    """
    differences = pl.col(f"d{test}").drop_nulls()
    quarters, freedom = differences.count(), degrees_of_freedom(differences.count())
    variance = variance_of_sum(differences - differences.mean(), most_lags, next_lag=0.5)
    statistic = differences.sum() / (variance + quarters * TIE**2).sqrt()
    enough = (quarters >= FEWEST_QUARTERS) & freedom.is_not_null()
    return [
        pl.when(enough).then(statistic).alias(f"dm_statistic{test}"),
        freedom.alias(f"freedom{test}"),
    ]


def with_verdicts(standings: pl.DataFrame, family: list[str]) -> pl.DataFrame:
    """Turn the statistics into p-values and verdicts.

    Rows that agree in the `family` columns are corrected together for multiple testing.
    """
    from scipy.special import stdtr  # Here, so that a scoring with nothing new starts without it.

    method, has_forecast = pl.col("method"), pl.col("win_rate").is_not_null()
    applies = (pl.lit(True), has_forecast & (method != "bias-adjusted"), method != "always-beat")
    for test, applicable in zip(_TESTS, applies, strict=True):
        statistic = standings[f"dm_statistic{test}"].to_numpy()
        freedom = standings[f"freedom{test}"].to_numpy()
        better, worse = (pl.Series(stdtr(freedom, sign * statistic)) for sign in (1, -1))
        adjusted = _adjusted(standings, better, family)
        verdict = _verdict(adjusted, _adjusted(standings, worse, family), needs_forecast=not test)
        standings = standings.with_columns(
            better.fill_nan(None).alias(f"p_value{test}"),
            adjusted.alias(f"p_adjusted{test}"),
            pl.when(applicable).then(verdict).alias(f"verdict{test}"),
        )
    return standings.drop("^freedom.*$", "^(dm_statistic|p_value)_vs_.*$")


def _adjusted(standings: pl.DataFrame, p_values: pl.Series, family: list[str]) -> pl.Series:
    """Correct p-values for multiple testing, so that adding a method changes no earlier verdict.

    The original methods get Holm's correction among themselves. A method added later gets
    Bonferroni's, for all the tests made up to its run: after two original methods, the first one
    added has its p-value multiplied by 3, and the next by 4.
    """
    p, added_in_run = pl.col("p"), pl.col("added_in_run")
    holm = ((p.count() - pl.int_range(pl.len())) * p).cum_max().over(*family, "added_in_run")
    tests_so_far = pl.when(p.is_not_null()).then(added_in_run).rank("max").over(family)
    return (
        standings.select(*family, added_in_run, p=p_values.fill_nan(None))
        .with_row_index()
        .sort(p, nulls_last=True)
        .with_columns(pl.when(added_in_run == 0).then(holm).otherwise(p * tests_so_far).alias("p"))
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
