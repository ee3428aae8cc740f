"""The scoreboard: scored predictions summed up by method, overall and for each series."""

import polars as pl

from forecomb.evaluation.keys import METHOD, RECORD, SERIES
from forecomb.evaluation.metrics import METRICS, summarise
from forecomb.evaluation.significance import uncertainty, with_verdicts

RETIRED_AFTER_DAYS = 120
_METRICS = [name for name in METRICS if name not in ("beat_rate", "mean_p_beat")]


def standings(scored: pl.DataFrame) -> pl.DataFrame:
    """The rows of the `standings` table."""
    # A method dropped from the live runs must not freeze the others' shared cases for good.
    idle = pl.col("as_of").max().over(RECORD) - pl.col("as_of").max().over(*RECORD, *METHOD)
    in_use = scored.filter(
        (pl.col("mode") == "backtest") | (idle.dt.total_days() <= RETIRED_AFTER_DAYS)
    )
    by_series = [*RECORD, *SERIES]
    tables = [
        _table(scored, scored, RECORD, "all"),
        _table(in_use, _shared(in_use, RECORD), RECORD, "shared"),
        _table(in_use, _shared(in_use, by_series), by_series, "shared"),
    ]
    return pl.concat(tables, how="diagonal").sort("cases", *by_series, *METHOD)


def _shared(scored: pl.DataFrame, group: list[str]) -> pl.DataFrame:
    """The ticker-periods that every method in the group has."""
    methods = scored.select(*group, *METHOD).unique().group_by(group).len("methods")
    return scored.join(methods, on=group).filter(
        pl.len().over(*RECORD, *SERIES, "period_end") == pl.col("methods")
    )


def _table(scored: pl.DataFrame, cases: pl.DataFrame, group: list[str], label: str) -> pl.DataFrame:
    keys = [*group, *METHOD]
    summary = (
        scored.group_by(keys)
        .len("n_scored")
        .join(summarise(cases, keys, _METRICS), on=keys, how="left", nulls_equal=True)
        .join(uncertainty(cases, keys), on=keys, how="left", nulls_equal=True)
        .with_columns(pl.col("n", "quarters", "fallbacks").fill_null(0), cases=pl.lit(label))
    )
    return with_verdicts(summary, RECORD)
