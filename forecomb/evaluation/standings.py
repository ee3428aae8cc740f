"""The scoreboard: scored predictions summed up by method, overall and for each series."""

import polars as pl

from forecomb.evaluation.significance import diebold_mariano, rate_interval, with_verdicts

RETIRED_AFTER_DAYS = 120
_RECORD = ["mode", "replay"]  # Never pooled.
_SERIES = ["ticker", "measure"]
_METHOD = ["method", "discount"]


def standings(scored: pl.DataFrame) -> pl.DataFrame:
    """The rows of the `standings` table."""
    # A method dropped from the live runs must not freeze the others' shared cases for good.
    idle = pl.col("as_of").max().over(_RECORD) - pl.col("as_of").max().over(*_RECORD, *_METHOD)
    in_use = scored.filter(
        (pl.col("mode") == "backtest") | (idle.dt.total_days() <= RETIRED_AFTER_DAYS)
    )
    by_series = [*_RECORD, *_SERIES]
    tables = [
        _table(scored, scored, _RECORD, "all"),
        _table(in_use, _shared(in_use, _RECORD), _RECORD, "shared"),
        _table(in_use, _shared(in_use, by_series), by_series, "shared"),
    ]
    # Parallel sums can differ in their last bits from one run to the next.
    return (
        pl.concat(tables, how="diagonal")
        .with_columns(pl.col(pl.Float64).exclude("discount").round(12))
        .sort("cases", *by_series, *_METHOD)
    )


def _shared(scored: pl.DataFrame, group: list[str]) -> pl.DataFrame:
    """The ticker-periods that every method in the group has."""
    methods = scored.select(*group, *_METHOD).unique().group_by(group).len("methods")
    return scored.join(methods, on=group).filter(
        pl.len().over(*_RECORD, *_SERIES, "period_end") == pl.col("methods")
    )


def _table(scored: pl.DataFrame, cases: pl.DataFrame, group: list[str], label: str) -> pl.DataFrame:
    keys = [*group, *_METHOD]
    summary = (
        scored.group_by(keys)
        .len("n_scored")
        .join(_summarise(cases, keys), on=keys, how="left", nulls_equal=True)
        .with_columns(pl.col("n", "quarters", "fallbacks").fill_null(0), cases=pl.lit(label))
    )
    return with_verdicts(summary, _RECORD)


def _summarise(cases: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    beat, p_beat, error = pl.col("beat"), pl.col("p_beat"), pl.col("error")
    consensus_error = pl.col("consensus_error").filter(error.is_not_null()).sum()
    trailing = pl.col("trailing_beat_rate").filter(p_beat.is_not_null())
    totals = cases.group_by(keys).agg(
        n=pl.len(),
        hit_rate=pl.col("hit").mean(),
        win_rate=pl.col("win").mean(),
        mae_ratio=pl.when(consensus_error > 0).then(error.sum() / consensus_error),
        hit_over_always_beat=pl.col("hit").mean() - beat.mean(),
        misses_caught=pl.col("hit").filter(~beat).mean(),
        brier=((p_beat - beat) ** 2).mean(),
        trailing_brier=((trailing - beat.filter(p_beat.is_not_null())) ** 2).mean(),
        interval_coverage=pl.col("covered").mean(),
        interval_width=pl.col("width").mean(),
        fallbacks=pl.col("fell_back").sum(),
    )
    has_forecast = pl.when(error.count() > 0)
    quarterly = cases.group_by(*keys, quarter=pl.col("period_end").dt.truncate("1q")).agg(
        n=pl.len(),
        hit=pl.col("hit").sum(),
        win=has_forecast.then(pl.col("win").sum()),
        difference=has_forecast.then(error.sum() - consensus_error),
    )
    luck = (
        quarterly.sort("quarter")
        .group_by(keys)
        .agg(
            *rate_interval("hit"),
            *rate_interval("win"),
            quarters=pl.len(),
            dm_statistic=diebold_mariano(pl.col("difference")),
        )
    )
    return totals.join(luck, on=keys, nulls_equal=True)
