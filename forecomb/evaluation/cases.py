"""Which cases a board compares methods on, so that trying one method changes no other's figures.

A record's cases are those of one method, its anchor. The methods that were run with the anchor
are its members. Any other is a guest, which is measured against them and has no say in them.
"""

import polars as pl

from forecomb.evaluation.keys import METHOD, RECORD, SERIES

RETIRED_AFTER_DAYS = 120
_LIVE = pl.col("mode") == "live"
# Live forecasts of one period may be from different days, each with its own day's consensus.
_CASE = [*RECORD, *SERIES, "period_end", "benchmark", "fold_consensus"]


def placed(scored: pl.DataFrame) -> pl.DataFrame:
    """Add `retired`, `on_board`, `arrival` (0 for a member), and two rivals' errors."""
    idle = pl.col("as_of").max().over(RECORD) - pl.col("as_of").max().over(*RECORD, *METHOD)
    scored = scored.with_columns(
        retired=_LIVE & (idle.dt.total_days() > RETIRED_AFTER_DAYS),
        fold_consensus=pl.when(_LIVE).then(0.0).otherwise("consensus"),
    )
    anchor = scored.join(_anchors(scored), on=[*RECORD, *METHOD], how="semi", nulls_equal=True)
    scored = _joined(scored, anchor, _CASE, on_board=pl.lit(True))
    scored = _joined(scored, anchor, [*RECORD, "run_id"], with_anchor=pl.lit(True))
    scored = _joined(scored, scored.filter(method="auto"), _CASE, auto_error=pl.col("error"))
    scored = _joined(
        scored,
        scored.filter(method="bias-adjusted"),
        _CASE,
        bias_adjusted_loss=pl.col("loss"),
    )
    with_anchor = pl.col("with_anchor").is_not_null().any().over(*RECORD, "method")
    first_run = pl.col("run_id").min().over(*RECORD, "method")
    return scored.with_columns(
        on_board=pl.col("on_board").is_not_null(),
        arrival=pl.when(pl.coalesce("in_study", with_anchor)).then(0).otherwise(first_run),
    )


def _anchors(scored: pl.DataFrame) -> pl.DataFrame:
    """Each record's anchor.

    A backtest refits always-beat only with all its members. Live runs all refit the yardsticks, so
    there it is the other method with the most cases.
    """
    method = pl.col("method")
    preferred = (
        pl.when(_LIVE)
        .then(~method.is_in(["always-beat", "bias-adjusted"]))
        .otherwise(method == "always-beat")
    )
    return (
        scored.remove("retired")
        .group_by(*RECORD, *METHOD)
        .agg(pl.len(), pl.col("in_study").first())
        .sort("in_study", preferred, "len", method == "auto", *METHOD, descending=True)
        .unique(RECORD, keep="first")
    )


def _joined(
    scored: pl.DataFrame, source: pl.DataFrame, on: list[str], **column: pl.Expr
) -> pl.DataFrame:
    return scored.join(source.select(*on, **column).unique(on), on=on, how="left")
