"""The rows behind the scoreboard views: each method overall, by series and by measure."""

import polars as pl

from forecomb.evaluation.intervals import rate_intervals
from forecomb.evaluation.keys import METHOD, ON_THE_EVE, RECORD, SERIES
from forecomb.evaluation.metrics import METRICS, summarise
from forecomb.evaluation.shared_cases import with_shared_cases
from forecomb.evaluation.significance import statistics, with_verdicts

FEWEST_FOR_A_RATIO = 4  # On fewer cases, one lucky consensus makes a series' ratio huge.
_METRICS = [name for name in METRICS if name not in ("beat_rate", "mean_p_beat")]
_COUNTS = ["n", "quarters", "fallbacks", "assumed_dates"]


def standings(scored: pl.DataFrame) -> pl.DataFrame:
    """The rows of the `standings` table."""
    scored = with_shared_cases(scored)
    in_use = scored.remove("retired")
    # If the reference method has no case in a series, each method keeps its own cases there.
    alone = ~pl.col("on_board").any().over(*RECORD, *SERIES)
    tables = [
        _table("all", scored.filter(ON_THE_EVE), [], pl.lit(True)),
        _table("shared", in_use.filter(ON_THE_EVE), [], pl.col("on_board")),
        _table("shared", in_use.filter(ON_THE_EVE), SERIES, pl.col("on_board") | alone),
        _table("shared", in_use, ["measure"], pl.col("on_board")),
        _table("one consensus", in_use, ["measure", "published"], pl.col("on_board")),
    ]
    numbered = (table.with_columns(table=place) for place, table in enumerate(tables))
    rows = with_verdicts(pl.concat(numbered, how="diagonal"), ["table", *RECORD])
    return rows.drop("table", "added_in_run").sort("cases", *RECORD, *SERIES, "against", *METHOD)


def _table(label: str, scored: pl.DataFrame, parts: list[str], counted: pl.Expr) -> pl.DataFrame:
    """A row for each track record, method and value of the `parts` columns.

    The figures cover only the cases for which `counted` is true. `label` fills the column `cases`,
    by which the views pick their rows.
    """
    keys, cases = [*RECORD, *parts, *METHOD], scored.filter(counted)
    table = scored.group_by(keys).agg(
        n_scored=pl.len(), added_in_run=pl.col("added_in_run").first()
    )
    for figures in (
        summarise(cases, keys, _METRICS),
        _mean_over_series(cases, keys),
        rate_intervals(cases, keys),
        statistics(cases, keys),
    ):
        table = table.join(figures, on=keys, how="left", nulls_equal=True)
    table = table.with_columns(pl.col(_COUNTS).fill_null(0))
    if "published" in parts:
        # A method with no counted cases has no `against` yet, and needs one to be listed.
        table = table.with_columns(against=METRICS["against"].over("published"))
    most_cases = pl.col("n").filter(pl.col("added_in_run") == 0).max().over(*RECORD, *parts)
    return table.with_columns(
        cases=pl.lit(label),
        added_later=pl.col("added_in_run") > 0,
        partial=(pl.col("n") < most_cases).fill_null(False) | (pl.col("n") == 0),
    ).drop("published", strict=False)


def _mean_over_series(cases: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    by_series = summarise(cases, list(dict.fromkeys([*keys, *SERIES])), ["n", "mae_ratio"])
    ratios = pl.col("mae_ratio").filter(pl.col("n") >= FEWEST_FOR_A_RATIO)
    return by_series.group_by(keys).agg(mean_mae_ratio=ratios.mean())
