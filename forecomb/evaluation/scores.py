"""Each prediction against its actual: beat, meet, hit, win and errors."""

import polars as pl

from forecomb.cents import whole_cents
from forecomb.combiners.base import TIE
from forecomb.evaluation.overlap import overlap

COLUMNS: list[str | pl.Expr] = [
    "prediction_id",
    "lead_days",
    "actual",
    "release_date",
    "beat",
    "meet",
    "hit",
    "win",
    "error",
    "consensus_error",
    "predicted_surprise",
    "covered",
    "width",
    "final_consensus",
    "final_beat",
    "final_hit",
    "final_win",
    "suspect",
    "other_settings",
    "horizon",
    "dates_assumed",
    pl.col("ticker").alias("known_as"),
    pl.col("measure", "period_end").name.prefix("known_"),
]


def score(predictions: pl.DataFrame) -> pl.DataFrame:
    """Add the outcomes, against the stored `consensus` and against the `final_consensus`.

    The significance tests compare `loss`. It is the absolute error, but zero where the value equals
    the actual to the cent, so that rounding gives nobody an edge.
    """
    actual, forecast = pl.col("actual"), pl.col("forecast")
    consensus, final = pl.col("consensus"), pl.col("final_consensus")
    meet, final_meet = _meets(predictions, "consensus"), _meets(predictions, "final_consensus")
    beat, final_beat = (actual > consensus) & ~meet, (actual > final) & ~final_meet
    final_call = (_gap(forecast, final) > TIE).fill_null(pl.col("calls_beat"))
    return predictions.with_columns(
        beat=beat,
        meet=meet,
        hit=pl.col("calls_beat") == beat,
        win=_wins(consensus, meet),
        error=_error(forecast),
        consensus_error=_error(consensus),
        loss=_error(forecast) * ~_meets(predictions, "forecast"),
        consensus_loss=_error(consensus) * ~meet,
        covered=actual.is_between("lower", "upper"),
        width=_gap(pl.col("upper"), pl.col("lower")),
        final_beat=final_beat,
        final_hit=final_call == final_beat,
        final_win=_wins(final, final_meet),
        published=pl.col("benchmark") == "published",
        overlap=overlap(predictions),
    )


def _meets(predictions: pl.DataFrame, column: str) -> pl.Expr:
    """Whether the actual equals that column. One quoted in cents need only agree to the cent."""
    value, actual, tick = (
        predictions[name].cast(pl.Float64).to_numpy() for name in (column, "actual", "tick")
    )
    same_cents = pl.Series(whole_cents(value, tick) == whole_cents(actual, tick))
    return (_error(pl.col(column)) <= TIE) | same_cents


def _wins(consensus: pl.Expr, meet: pl.Expr) -> pl.Expr:
    """Whether the forecast is strictly closer than the consensus. A meet cannot be won."""
    return _error(pl.col("forecast")) < _error(consensus) * ~meet - TIE


def _error(value: pl.Expr) -> pl.Expr:
    return _gap(pl.col("actual"), value).abs()


def _gap(one: pl.Expr, other: pl.Expr) -> pl.Expr:
    """`one` minus `other` on the window's scale, or on levels if a value has no logarithm."""
    logs = (pl.col("scale") == "log") & (pl.col("actual") > 0) & (other > 0)
    return pl.when(logs).then((one / other).log()).otherwise((one - other) / pl.col("unit"))
