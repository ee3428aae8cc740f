"""The scoreboard's metrics, as aggregations of scored predictions."""

from collections.abc import Sequence

import polars as pl

# One case's edge: the board shows its mean, and tests that same mean. Always-beat hits on a beat.
HIT_OVER_ALWAYS_BEAT = pl.col("hit").cast(pl.Int32) - pl.col("beat").cast(pl.Int32)


def _metrics() -> dict[str, pl.Expr]:
    beat, hit, p_beat, error = pl.col("beat"), pl.col("hit"), pl.col("p_beat"), pl.col("error")
    published = pl.col("published")
    trailing_error = (pl.col("trailing_beat_rate") - beat).filter(p_beat.is_not_null())
    return {
        "n": pl.len(),
        "hit_rate": hit.mean(),
        "win_rate": pl.col("win").mean(),
        "beat_rate": beat.mean(),
        "mae_ratio": _over_consensus(error),
        "auto_mae_ratio": pl.when(pl.col("auto_error").null_count() == 0).then(
            _over_consensus(pl.col("auto_error"))
        ),
        "hit_over_always_beat": HIT_OVER_ALWAYS_BEAT.mean(),
        "misses_caught": hit.filter(~beat).mean(),
        "mean_p_beat": p_beat.mean(),
        "brier": ((p_beat - beat) ** 2).mean(),
        "trailing_brier": (trailing_error**2).mean(),
        "interval_coverage": pl.col("covered").mean(),
        "interval_width": pl.col("width").mean(),
        "fallbacks": pl.col("fell_back").sum(),
        "assumed_dates": pl.col("dates_assumed").sum(),
        "against": pl.when(published.all())
        .then(pl.lit("published"))
        .when(published.any())
        .then(pl.lit("mixed"))
        .otherwise(pl.lit("mean")),
    }


def _over_consensus(error: pl.Expr) -> pl.Expr:
    """The sum of these errors over the sum of the consensus's, on the same cases.

    It is null if every actual met the consensus: the divisor would then be only rounding error.
    """
    known = error.is_not_null()
    consensus_error = pl.col("consensus_error").filter(known).sum()
    return pl.when((known & ~pl.col("meet")).any()).then(error.sum() / consensus_error)


METRICS = _metrics()


def summarise(scored: pl.DataFrame, by: Sequence[str], metrics: Sequence[str]) -> pl.DataFrame:
    """These metrics for each group of scored predictions."""
    return scored.group_by(by).agg(**{name: METRICS[name] for name in metrics})
