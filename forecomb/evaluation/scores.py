"""Each prediction against its actual: beat, hit, win and errors."""

import polars as pl

from forecomb.combiners.base import TIE

COLUMNS = [
    "prediction_id",
    "actual",
    "release_date",
    "beat",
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
]


def score(predictions: pl.DataFrame) -> pl.DataFrame:
    """Add the outcomes, against the stored `consensus` and against the `final_consensus`."""
    actual, forecast = pl.col("actual"), pl.col("forecast")
    consensus, final = pl.col("consensus"), pl.col("final_consensus")
    beat, final_beat = _gap(actual, consensus) > TIE, _gap(actual, final) > TIE
    final_call = (_gap(forecast, final) > TIE).fill_null(pl.col("calls_beat"))
    error = _gap(actual, forecast).abs()
    return predictions.with_columns(
        beat=beat,
        hit=pl.col("calls_beat") == beat,
        win=error < _gap(actual, consensus).abs() - TIE,
        error=error,
        consensus_error=_gap(actual, consensus).abs(),
        predicted_surprise=pl.when(consensus != 0).then((forecast - consensus) / consensus.abs()),
        covered=actual.is_between("lower", "upper"),
        width=_gap(pl.col("upper"), pl.col("lower")),
        final_beat=final_beat,
        final_hit=final_call == final_beat,
        final_win=error < _gap(actual, final).abs() - TIE,
    )


def _gap(one: pl.Expr, other: pl.Expr) -> pl.Expr:
    """`one` minus `other` on the fitting scale; on levels if the actual has no log."""
    logs = (pl.col("scale") == "log") & (pl.col("actual") > 0) & (other > 0)
    return pl.when(logs).then((one / other).log()).otherwise((one - other) / pl.col("unit"))
