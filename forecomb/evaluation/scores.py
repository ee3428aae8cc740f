"""Each prediction against its actual: beat, meet, hit, win and errors."""

import polars as pl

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
    final_call = (_gap(forecast, final) > TIE).fill_null(pl.col("calls_beat"))
    return predictions.with_columns(
        beat=_beats(consensus),
        meet=_meets(consensus),
        hit=pl.col("calls_beat") == _beats(consensus),
        win=_wins(consensus),
        error=_error(forecast),
        consensus_error=_error(consensus),
        loss=_error(forecast) * ~_meets(forecast),
        consensus_loss=_error(consensus) * ~_meets(consensus),
        covered=actual.is_between("lower", "upper"),
        width=_gap(pl.col("upper"), pl.col("lower")),
        final_beat=_beats(final),
        final_hit=final_call == _beats(final),
        final_win=_wins(final),
        published=pl.col("benchmark") == "published",
        overlap=overlap(predictions),
    )


def _meets(value: pl.Expr) -> pl.Expr:
    """Whether the actual equals `value`. A series quoted in cents need only agree to the cent."""
    same_tick = _ticks(value) == _ticks(pl.col("actual"))
    return (_error(value) <= TIE) | same_tick.fill_null(False)


def _ticks(value: pl.Expr) -> pl.Expr:
    """The value in whole ticks (cents), or null for a series that has no tick.

    Halves round away from zero, as in a quoted figure. Rounding to six decimals first makes 1.005
    count as a half, although its float is a little less.
    """
    return (value / pl.col("tick")).round(6).round(mode="half_away_from_zero")


def _beats(consensus: pl.Expr) -> pl.Expr:
    return (pl.col("actual") > consensus) & ~_meets(consensus)


def _wins(consensus: pl.Expr) -> pl.Expr:
    """Whether the forecast is strictly closer than the consensus. A meet cannot be won."""
    return _error(pl.col("forecast")) < _error(consensus) * ~_meets(consensus) - TIE


def _error(value: pl.Expr) -> pl.Expr:
    return _gap(pl.col("actual"), value).abs()


def _gap(one: pl.Expr, other: pl.Expr) -> pl.Expr:
    """`one` minus `other` on the window's scale, or on levels if a value has no logarithm."""
    logs = (pl.col("scale") == "log") & (pl.col("actual") > 0) & (other > 0)
    return pl.when(logs).then((one / other).log()).otherwise((one - other) / pl.col("unit"))
